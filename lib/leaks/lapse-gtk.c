/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds the few functions of GTK 4 that a dissection needs, at run time. */

#include "lapse-gtk-private.h"

#include "lapse-process-private.h"

static gpointer
call (const char *name, GObject *widget)
{
  gpointer (*func) (GObject *) = lapse_find_symbol (name);

  return func != NULL ? func (widget) : NULL;
}

/* GTK 3 has the type too, but not that function. */
gboolean
lapse_gtk_is_widget (GObject *object)
{
  GType type = g_type_from_name ("GtkWidget");

  return type != G_TYPE_INVALID && g_type_is_a (G_OBJECT_TYPE (object), type) &&
         lapse_find_symbol ("gtk_widget_observe_controllers") != NULL;
}

GObject *
lapse_gtk_get_parent (GObject *widget)
{
  return call ("gtk_widget_get_parent", widget);
}

static GPtrArray *
list_items (GListModel *model)
{
  GPtrArray *items = g_ptr_array_new_with_free_func (g_object_unref);
  gpointer item;

  while ((item = g_list_model_get_item (model, items->len)) != NULL)
    g_ptr_array_add (items, item);

  return items;
}

gboolean
lapse_gtk_is_toplevel (GObject *widget)
{
  GListModel *(*get_toplevels) (void) = lapse_find_symbol ("gtk_window_get_toplevels");
  g_autoptr (GPtrArray) toplevels = list_items (get_toplevels ());

  return g_ptr_array_find (toplevels, widget, NULL);
}

/* GtkBuilder makes up an id for an object that has none. */
const char *
lapse_gtk_get_id (GObject *widget)
{
  const char *id = call ("gtk_buildable_get_buildable_id", widget);

  return id != NULL && !g_str_has_prefix (id, "___object_") ? id : NULL;
}

GPtrArray *
lapse_gtk_list_children (GObject *widget)
{
  GPtrArray *children = g_ptr_array_new_with_free_func (g_object_unref);

  for (GObject *child = call ("gtk_widget_get_first_child", widget); child != NULL;
       child = call ("gtk_widget_get_next_sibling", child))
    g_ptr_array_add (children, g_object_ref (child));

  return children;
}

GPtrArray *
lapse_gtk_list_controllers (GObject *widget)
{
  g_autoptr (GListModel) controllers = call ("gtk_widget_observe_controllers", widget);

  return list_items (controllers);
}
