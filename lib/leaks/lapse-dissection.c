/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds what holds an object by cutting one link at a time and watching its reference count: first
 * each source and handler, then whatever its dispose releases, then each of a widget's parts. */

#include "lapse-dissection-private.h"

#include "lapse-collector-private.h"
#include "lapse-gtk-private.h"
#include "lapse-hints-private.h"
#include "lapse-hush-private.h"
#include "lapse-settling-private.h"

/* In a script every cut needs its collections, or a later one could be blamed for it. When this many
 * are spent, the dissection stops. */
#define MAX_COLLECTIONS (64 * LAPSE_MAX_COLLECTIONS)

typedef struct Part Part;

/* The object itself, or one of its descendants or their controllers. */
struct Part
{
  GObject *object; /* held, except for the object itself: a collector must be able to free it */
  Part *owner;     /* NULL for the object itself */
  char *path;      /* from the object to a widget, or NULL */
  char *name;
};

typedef struct
{
  LapseSuspect *suspect;
  GPtrArray *hints;
  GPtrArray *parts; /* each before those that it owns */
  guint count;      /* of references, when last looked at; 0 if it is all over */
  guint collections;
} Dissection;

/* Finalization waits for the anchor's lock, so the object's memory is there. */
static gboolean
read_count (LapseWatch *watch, gpointer data)
{
  Dissection *self = data;
  GObject *object = lapse_suspect_get_address (self->suspect);

  self->count = (guint) g_atomic_int_get (&object->ref_count);
  return FALSE;
}

/* Returns whether the object has fewer references than at the last look. */
static gboolean
look (Dissection *self)
{
  guint before = self->count;

  for (guint i = 0; i < LAPSE_MAX_COLLECTIONS; i++)
    {
      if (!lapse_suspect_is_alive (self->suspect) || !lapse_settle_once ())
        break;
      self->collections++;
    }

  self->count = 0;
  if (lapse_suspect_is_alive (self->suspect))
    lapse_anchor_visit (self->suspect->anchor, read_count, self);

  gboolean has_fallen = self->count < before;

  if (self->collections > MAX_COLLECTIONS)
    self->count = 0;

  return has_fallen;
}

/* The same, after a cut in the object itself. That may only have let a script's wrapper go, whose
 * reference was a result of the leak and not its cause. */
static gboolean
look_past_wrapper (Dissection *self)
{
  return look (self) && !(lapse_collector_is_present () && lapse_suspect_is_alive (self->suspect));
}

static Part *
add_part (Dissection *self, GObject *object, Part *owner, char *path, char *name)
{
  Part *part = g_new (Part, 1);

  *part = (Part){ owner != NULL ? g_object_ref (object) : object, owner, path, name };
  g_ptr_array_add (self->parts, part);
  return part;
}

static void
part_free (gpointer data)
{
  Part *part = data;

  if (part->owner != NULL)
    g_clear_object (&part->object);
  g_free (part->path);
  g_free (part->name);
  g_free (part);
}

static char *
make_path (Part *owner, GObject *child)
{
  GString *path = g_string_new (owner->path);
  const char *id = lapse_gtk_get_id (child);

  g_string_append_printf (path, "%s%s", owner->path != NULL ? " > " : "",
                          G_OBJECT_TYPE_NAME (child));
  if (id != NULL)
    g_string_append_printf (path, " \"%s\"", id);

  return g_string_free (path, FALSE);
}

static void
add_parts_of_widget (Dissection *self, Part *widget)
{
  g_autoptr (GPtrArray) controllers = lapse_gtk_list_controllers (widget->object);
  g_autoptr (GPtrArray) children = lapse_gtk_list_children (widget->object);

  for (guint i = 0; i < controllers->len; i++)
    {
      const char *type_name = G_OBJECT_TYPE_NAME (controllers->pdata[i]);

      add_part (self, controllers->pdata[i], widget, NULL,
                widget->owner != NULL ? g_strdup_printf ("the %s of %s", type_name, widget->name)
                                      : g_strdup_printf ("its %s", type_name));
    }

  for (guint i = 0; i < children->len; i++)
    {
      char *path = make_path (widget, children->pdata[i]);
      char *name = g_strdup_printf ("its child %s", path);

      add_parts_of_widget (self, add_part (self, children->pdata[i], widget, path, name));
    }
}

/* GLib tells no handler's detail, but those of "notify" can be guessed. */
static char *
name_signal (GObject *emitter, guint signal, gulong handler, GSignalMatchType match)
{
  const char *name = g_signal_name (signal);
  guint n_pspecs = 0;
  g_autofree GParamSpec **pspecs =
      g_str_equal (name, "notify")
          ? g_object_class_list_properties (G_OBJECT_GET_CLASS (emitter), &n_pspecs)
          : NULL;

  for (guint i = 0; i < n_pspecs; i++)
    if (g_signal_handler_find (emitter, match | G_SIGNAL_MATCH_DETAIL, signal,
                               g_param_spec_get_name_quark (pspecs[i]), NULL, NULL,
                               NULL) == handler)
      return g_strconcat ("notify::", pspecs[i]->name, NULL);

  return g_strdup (name);
}

static void
cut_handlers_of_signal (Dissection *self, Part *part, guint signal, GSignalMatchType match)
{
  gulong handler;

  while (self->count > 0 &&
         (handler = g_signal_handler_find (part->object, match, signal, 0, NULL, NULL, NULL)) != 0)
    {
      g_autofree char *name = name_signal (part->object, signal, handler, match);

      /* The handler may have the emitter's last reference. */
      g_signal_handler_disconnect (g_object_ref (part->object), handler);
      g_object_unref (part->object);

      if (part->owner != NULL ? look (self) : look_past_wrapper (self))
        lapse_hints_take (self->hints,
                          g_strdup_printf ("A handler of \"%s\" on %s held it", name, part->name));
    }
}

static void
cut_handlers_of_type (Dissection *self, Part *part, GType type, GSignalMatchType match)
{
  guint n_signals;
  g_autofree guint *signals = g_signal_list_ids (type, &n_signals);

  for (guint i = 0; i < n_signals; i++)
    cut_handlers_of_signal (self, part, signals[i], match);
}

/* The handlers whose data is a part are how a widget works inside, and hold nothing above it. They
 * are left in place, and blocked so that the search passes over them. Returns how many there are. */
static guint
apply_to_inner_handlers (
    Part *part,
    guint (*apply) (gpointer, GSignalMatchType, guint, GQuark, GClosure *, gpointer, gpointer))
{
  guint count = 0;

  for (Part *data = part; data->owner != NULL; data = data->owner)
    count += apply (part->object, G_SIGNAL_MATCH_DATA, 0, 0, NULL, NULL, data->object);

  return count;
}

static void
cut_handlers (Dissection *self, Part *part)
{
  GType type = G_OBJECT_TYPE (part->object);
  g_autofree GType *interfaces = g_type_interfaces (type, NULL);
  gboolean has_inner = apply_to_inner_handlers (part, g_signal_handlers_block_matched) > 0;
  GSignalMatchType match = G_SIGNAL_MATCH_ID | (has_inner ? G_SIGNAL_MATCH_UNBLOCKED : 0);

  for (; type != G_TYPE_INVALID; type = g_type_parent (type))
    cut_handlers_of_type (self, part, type, match);
  for (GType *interface = interfaces; *interface != G_TYPE_INVALID; interface++)
    cut_handlers_of_type (self, part, *interface, match);

  apply_to_inner_handlers (part, g_signal_handlers_unblock_matched);
}

/* GTK forbids disposing a widget that has a parent, and a window that is open is not a cycle. */
static char *
find_holder_in_gtk (GObject *widget)
{
  GObject *parent = lapse_gtk_get_parent (widget);

  if (parent != NULL)
    return g_strdup_printf ("Its parent, a %s, holds it", G_OBJECT_TYPE_NAME (parent));

  return lapse_gtk_is_toplevel (widget) ? g_strdup ("GTK holds it, as a window not yet destroyed")
                                        : NULL;
}

static char *
name_source (GMainContext *context, GSource *source, gpointer data)
{
  const char *name = g_source_get_name (source);
  const char *kind = "source";

  if (g_main_context_find_source_by_funcs_user_data (context, &g_timeout_funcs, data) == source)
    kind = "timeout";
  else if (g_main_context_find_source_by_funcs_user_data (context, &g_idle_funcs, data) == source)
    kind = "idle source";

  g_autofree char *valid = name != NULL ? g_utf8_make_valid (name, -1) : NULL;

  return valid != NULL ? g_strdup_printf ("the %s \"%s\"", kind, valid)
                       : g_strconcat (*kind == 'i' ? "an " : "a ", kind, NULL);
}

/* Cuts the sources whose callbacks are given the object, unless another thread runs them. */
static void
cut_sources (Dissection *self, GObject *object, GMainContext *context)
{
  GSource *source;

  if (!g_main_context_acquire (context))
    return;

  while (self->count > 0 &&
         (source = g_main_context_find_source_by_user_data (context, object)) != NULL)
    {
      g_autofree char *name = name_source (context, source, object);

      g_source_destroy (source);
      if (look (self))
        lapse_hints_take (self->hints, g_strdup_printf ("The callback of %s held it", name));
    }

  g_main_context_release (context);
}

static void
cut_all (Dissection *self, GObject *object)
{
  g_autoptr (GMainContext) context = g_main_context_ref_thread_default ();

  cut_sources (self, object, context);
  if (context != g_main_context_default ())
    cut_sources (self, object, g_main_context_default ());

  for (guint i = 0; i < self->parts->len && self->count > 0; i++)
    cut_handlers (self, self->parts->pdata[i]);

  if (self->count > 0 && !lapse_suspect_is_disposed (self->suspect))
    {
      g_object_run_dispose (object);
      if (look_past_wrapper (self))
        g_ptr_array_add (self->hints, g_strdup ("Something that its dispose releases held it"));
    }

  /* The dispose took the parts off their owner, and each goes when it is released here. */
  for (guint i = 1; i < self->parts->len && self->count > 0; i++)
    {
      Part *part = self->parts->pdata[i];

      g_clear_object (&part->object);
      if (look (self))
        lapse_hints_take (self->hints, g_strdup_printf ("It was held by %s", part->name));
    }
}

void
lapse_dissect (LapseSuspect *suspect, GPtrArray *hints)
{
  Dissection self = { .suspect = suspect, .hints = hints };
  GObject *object = lapse_suspect_get_address (suspect);

  /* What goes by itself must not be laid to the first cut. */
  look (&self);
  if (self.count == 0)
    return;

  gboolean is_widget = lapse_gtk_is_widget (object);
  char *holder = is_widget ? find_holder_in_gtk (object) : NULL;

  if (holder != NULL)
    {
      lapse_hints_take (hints, holder);
      return;
    }

  lapse_hush_begin ();
  self.parts = g_ptr_array_new_with_free_func (part_free);

  Part *root = add_part (&self, object, NULL, NULL, g_strdup ("the object itself"));

  if (is_widget)
    add_parts_of_widget (&self, root);
  cut_all (&self, object);

  g_ptr_array_unref (self.parts);
  lapse_hush_end ();
}
