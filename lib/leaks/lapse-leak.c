/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseLeak: the report on an object that should have been finalized. */

#include "lapse-leak-private.h"

#include "lapse-dissection-private.h"
#include "lapse-hints-private.h"

/**
 * LapseLeak:
 *
 * A [class@Lapse.LeakWatcher]'s report on an object that should have been
 * finalized.
 *
 * It neither holds the object nor hands it out. It describes the moment at
 * which it was made, and only [method@Lapse.Leak.dissect] changes it. Until
 * then any thread may read it.
 *
 * Since: 1.2
 */
struct _LapseLeak
{
  GObject parent_instance;

  LapseSuspect *suspect; /* NULL in one that no watcher made */
  GTimeSpan age;
  gboolean disposed;
  GPtrArray *hints;
};

enum
{
  PROP_TYPE_NAME = 1,
  PROP_DESCRIPTION,
  PROP_AGE,
  PROP_DISPOSED,
  PROP_HINTS,
  N_PROPS,
};

static GParamSpec *properties[N_PROPS];

G_DEFINE_FINAL_TYPE (LapseLeak, lapse_leak, G_TYPE_OBJECT)

static void
lapse_leak_finalize (GObject *object)
{
  LapseLeak *self = LAPSE_LEAK (object);

  g_clear_pointer (&self->suspect, lapse_suspect_unref);
  g_ptr_array_unref (self->hints);

  G_OBJECT_CLASS (lapse_leak_parent_class)->finalize (object);
}

static void
lapse_leak_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseLeak *self = LAPSE_LEAK (object);

  if (id == PROP_TYPE_NAME)
    g_value_set_string (value, lapse_leak_get_type_name (self));
  else if (id == PROP_DESCRIPTION)
    g_value_set_string (value, lapse_leak_get_description (self));
  else if (id == PROP_AGE)
    g_value_set_int64 (value, self->age);
  else if (id == PROP_DISPOSED)
    g_value_set_boolean (value, self->disposed);
  else
    g_value_set_boxed (value, lapse_leak_get_hints (self));
}

static void
lapse_leak_class_init (LapseLeakClass *klass)
{
  const GParamFlags flags = G_PARAM_READABLE | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->finalize = lapse_leak_finalize;
  object_class->get_property = lapse_leak_get_property;

  /**
   * LapseLeak:type-name:
   *
   * The name of the object's type.
   *
   * Since: 1.2
   */
  properties[PROP_TYPE_NAME] = g_param_spec_string ("type-name", NULL, NULL, "", flags);

  /**
   * LapseLeak:description:
   *
   * What [method@Lapse.LeakWatcher.expect_death] was told of the object.
   *
   * Since: 1.2
   */
  properties[PROP_DESCRIPTION] = g_param_spec_string ("description", NULL, NULL, NULL, flags);

  /**
   * LapseLeak:age:
   *
   * The microseconds from [method@Lapse.LeakWatcher.expect_death] to the report.
   *
   * Since: 1.2
   */
  properties[PROP_AGE] = g_param_spec_int64 ("age", NULL, NULL, 0, G_MAXINT64, 0, flags);

  /**
   * LapseLeak:disposed:
   *
   * Whether the object was disposed while it was watched. GLib keeps no record
   * of an earlier dispose.
   *
   * Since: 1.2
   */
  properties[PROP_DISPOSED] = g_param_spec_boolean ("disposed", NULL, NULL, FALSE, flags);

  /**
   * LapseLeak:hints:
   *
   * What is known to hold the object, in English sentences for a developer.
   * There may be none, and there may be holders that they do not name.
   *
   * Since: 1.2
   */
  properties[PROP_HINTS] = g_param_spec_boxed ("hints", NULL, NULL, G_TYPE_STRV, flags);

  g_object_class_install_properties (object_class, N_PROPS, properties);
}

static void
lapse_leak_init (LapseLeak *self)
{
  self->hints = g_ptr_array_new_null_terminated (1, g_free, TRUE);
}

GPtrArray *
lapse_leaks_new (GPtrArray *suspects)
{
  g_autoptr (GHashTable) hints = g_hash_table_new (NULL, NULL);
  g_autoptr (GPtrArray) all = g_ptr_array_new_with_free_func (g_object_unref);
  GPtrArray *leaks = g_ptr_array_new_with_free_func (g_object_unref);

  lapse_suspect_array_sift (suspects);
  if (suspects->len == 0)
    return leaks;

  for (guint i = 0; i < suspects->len; i++)
    {
      LapseLeak *self = g_object_new (LAPSE_TYPE_LEAK, NULL);

      self->suspect = lapse_suspect_ref (suspects->pdata[i]);
      self->age = g_get_monotonic_time () - self->suspect->since;
      self->disposed = lapse_suspect_is_disposed (self->suspect);
      g_hash_table_insert (hints, lapse_suspect_get_address (self->suspect), self->hints);
      g_ptr_array_add (all, self);

      lapse_hint_at_pools (self->suspect->anchor, self->hints);
    }

  lapse_hint_at_containers (hints);
  lapse_hint_at_python (hints);

  /* The hints of one that died meanwhile may be about another object at its address. */
  for (guint i = 0; i < all->len; i++)
    if (lapse_leak_is_alive (all->pdata[i]))
      g_ptr_array_add (leaks, g_object_ref (all->pdata[i]));

  return leaks;
}

gboolean
lapse_leak_is_alive (LapseLeak *self)
{
  return self->suspect != NULL && lapse_suspect_is_alive (self->suspect);
}

/**
 * lapse_leak_get_type_name:
 * @self: a leak
 *
 * Gets the name of the object's type.
 *
 * Returns: the name
 *
 * Since: 1.2
 */
const char *
lapse_leak_get_type_name (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), NULL);

  return self->suspect != NULL ? self->suspect->type_name : "";
}

/**
 * lapse_leak_get_description:
 * @self: a leak
 *
 * Gets [property@Lapse.Leak:description].
 *
 * Returns: (nullable): the description, if one was given
 *
 * Since: 1.2
 */
const char *
lapse_leak_get_description (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), NULL);

  return self->suspect != NULL ? self->suspect->description : NULL;
}

/**
 * lapse_leak_get_age:
 * @self: a leak
 *
 * Gets [property@Lapse.Leak:age].
 *
 * Returns: the age, in microseconds
 *
 * Since: 1.2
 */
GTimeSpan
lapse_leak_get_age (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), 0);

  return self->age;
}

/**
 * lapse_leak_get_disposed:
 * @self: a leak
 *
 * Gets [property@Lapse.Leak:disposed].
 *
 * Returns: whether the object was disposed while it was watched
 *
 * Since: 1.2
 */
gboolean
lapse_leak_get_disposed (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), FALSE);

  return self->disposed;
}

/**
 * lapse_leak_get_hints:
 * @self: a leak
 *
 * Gets [property@Lapse.Leak:hints].
 *
 * Returns: (transfer none) (array zero-terminated=1): the hints, which are
 *   valid until the leak is dissected
 *
 * Since: 1.2
 */
const char *const *
lapse_leak_get_hints (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), NULL);

  return (const char *const *) self->hints->pdata;
}

/**
 * lapse_leak_to_string:
 * @self: a leak
 *
 * Writes the leak out: a line about the object, and a line for each hint.
 *
 * Returns: (transfer full): the text, with no newline at its end
 *
 * Since: 1.2
 */
char *
lapse_leak_to_string (LapseLeak *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK (self), NULL);

  GString *text = g_string_new (lapse_leak_get_type_name (self));
  const char *description = lapse_leak_get_description (self);
  gint64 tenths = self->age / (G_TIME_SPAN_SECOND / 10);

  if (description != NULL)
    g_string_append_printf (text, " (%s)", description);

  g_string_append_printf (text, " %s after %" G_GINT64_FORMAT ".%d s",
                          self->disposed ? "was disposed, but is not finalized" : "is still alive",
                          tenths / 10, (int) (tenths % 10));

  for (guint i = 0; i < self->hints->len; i++)
    g_string_append_printf (text, "\n  %s", (const char *) self->hints->pdata[i]);

  return g_string_free (text, FALSE);
}

/**
 * lapse_leak_dissect:
 * @self: a leak
 *
 * Cuts the object's links one at a time, and adds a hint for each that turns
 * out to have held it.
 *
 * It removes the main loop's sources that have the object as their data,
 * disconnects the object's signal handlers and disposes it. For a GTK 4 widget
 * it also disconnects and releases the descendants and their event controllers.
 * So it finds cycles, but few holders outside. It does nothing if the object has
 * been finalized, and only says so if it is a widget that GTK still holds.
 *
 * This is for tests and debugging, since **it destroys the object**: whatever
 * still holds it is left with one that no longer works. It is safe only on the
 * object's own thread, while no other thread uses the object. GTK needs a frame
 * to finish with a widget that was removed, so dissect none before that.
 *
 * Since: 1.2
 */
void
lapse_leak_dissect (LapseLeak *self)
{
  g_return_if_fail (LAPSE_IS_LEAK (self));

  if (!lapse_leak_is_alive (self))
    return;

  /* The object's end may run code that drops the caller's reference. */
  g_autoptr (LapseLeak) held = g_object_ref (self);
  guint n_hints = self->hints->len;

  lapse_dissect (self->suspect, self->hints);
  if (self->hints->len > n_hints)
    g_object_notify_by_pspec (G_OBJECT (self), properties[PROP_HINTS]);
}
