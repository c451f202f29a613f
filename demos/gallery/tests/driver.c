/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "driver.h"

#include "gallery-cache.h"

/* Not gtk_test_init (), which wants en_US.UTF-8, and so formats numbers by what is installed. */
void
init_gallery_tests (int *argc, char ***argv)
{
  g_test_init (argc, argv, NULL);
  g_setenv ("LC_ALL", "C.UTF-8", TRUE);
  gtk_init ();
}

static void
set_up (Gallery *self, gconstpointer data)
{
  self->cache = gallery_cache_new ();
  self->window = gallery_window_new (self->cache);
  g_object_add_weak_pointer (G_OBJECT (self->window), (gpointer *) &self->window);
}

void
close_window (Gallery *self)
{
  gtk_window_destroy (GTK_WINDOW (self->window));
  ITERATE_UNTIL (g_main_context_default (), self->window == NULL);
}

static void
tear_down (Gallery *self, gconstpointer data)
{
  if (self->window != NULL)
    close_window (self);

  g_object_add_weak_pointer (G_OBJECT (self->cache), (gpointer *) &self->cache);
  g_object_unref (self->cache);
  ITERATE_UNTIL (g_main_context_default (), self->cache == NULL);
}

void
add_gallery_test (const char *path, void (*test) (Gallery *self, gconstpointer data))
{
  g_test_add (path, Gallery, NULL, set_up, test, tear_down);
}

static void
collect (GtkWidget *widget, GType type, gboolean only_in_view, GPtrArray *found)
{
  if (only_in_view && !gtk_widget_get_mapped (widget))
    return;
  if (g_type_is_a (G_OBJECT_TYPE (widget), type))
    g_ptr_array_add (found, widget);

  for (GtkWidget *child = gtk_widget_get_first_child (widget); child != NULL;
       child = gtk_widget_get_next_sibling (child))
    collect (child, type, only_in_view, found);
}

GPtrArray *
find_all (Gallery *self, GType type)
{
  GPtrArray *found = g_ptr_array_new ();

  collect (GTK_WIDGET (self->window), type, TRUE, found);
  return found;
}

gpointer
find_one (Gallery *self, GType type)
{
  g_autoptr (GPtrArray) found = find_all (self, type);

  g_assert_cmpuint (found->len, ==, 1);
  return found->pdata[0];
}

gpointer
find_by_id (Gallery *self, const char *id)
{
  g_autoptr (GPtrArray) widgets = g_ptr_array_new ();

  collect (GTK_WIDGET (self->window), GTK_TYPE_WIDGET, FALSE, widgets);
  for (guint i = 0; i < widgets->len; i++)
    if (g_strcmp0 (gtk_buildable_get_buildable_id (widgets->pdata[i]), id) == 0)
      return widgets->pdata[i];

  g_error ("No widget has the id %s", id);
}

const char *
get_text (Gallery *self, const char *id)
{
  return gtk_label_get_text (find_by_id (self, id));
}

const char *
get_caption (GtkWidget *thumbnail)
{
  return gtk_inscription_get_text (GTK_INSCRIPTION (gtk_widget_get_next_sibling (thumbnail)));
}

GtkAdjustment *
get_scroll_position (Gallery *self)
{
  return gtk_scrollable_get_vadjustment (find_one (self, GTK_TYPE_GRID_VIEW));
}

LapseStatistics
get_statistics (Gallery *self)
{
  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (self->cache);

  return *statistics;
}

static void
set_flag (gboolean *flag)
{
  *flag = TRUE;
}

void
wait_for_frame (Gallery *self)
{
  GdkFrameClock *clock = gtk_widget_get_frame_clock (GTK_WIDGET (self->window));
  gboolean painted = FALSE;
  gulong id = g_signal_connect_swapped (clock, "after-paint", G_CALLBACK (set_flag), &painted);

  gdk_frame_clock_request_phase (clock, GDK_FRAME_CLOCK_PHASE_AFTER_PAINT);
  ITERATE_UNTIL (g_main_context_default (), painted);
  g_signal_handler_disconnect (clock, id);
}

void
open_folder (Gallery *self, const char *path)
{
  g_autoptr (GFile) folder = path != NULL ? g_file_new_for_path (path) : NULL;
  GtkStack *pages = find_by_id (self, "pages");

  gallery_window_open (self->window, folder);
  gtk_window_present (GTK_WINDOW (self->window));
  ITERATE_UNTIL (g_main_context_default (),
                 !g_str_equal (gtk_stack_get_visible_child_name (pages), "busy") &&
                     gtk_widget_get_width (gtk_stack_get_visible_child (pages)) > 0);
  wait_for_frame (self);
}

void
scroll_to_page (Gallery *self, double page)
{
  GtkAdjustment *position = get_scroll_position (self);

  gtk_adjustment_set_value (position, page * gtk_adjustment_get_page_size (position));
  wait_for_frame (self);
}

static gboolean
is_settled (GtkWidget *thumbnail)
{
  return !gtk_widget_get_mapped (thumbnail) || gtk_widget_has_css_class (thumbnail, "failed") ||
         gallery_thumbnail_get_texture (GALLERY_THUMBNAIL (thumbnail)) != NULL;
}

guint
wait_for_thumbnails (Gallery *self)
{
  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  g_assert_cmpuint (thumbnails->len, >, 0);
  for (guint i = 0; i < thumbnails->len; i++)
    ITERATE_UNTIL (g_main_context_default (), is_settled (thumbnails->pdata[i]));

  return thumbnails->len;
}
