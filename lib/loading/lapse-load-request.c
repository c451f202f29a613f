/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseLoadRequest: what a loader answers. */

#include "lapse-load-request-private.h"

/**
 * LapseLoadRequest:
 *
 * What a cache asks of its loader: the value for one key.
 *
 * Answer it once, now or later, with [method@Lapse.LoadRequest.return_value] or
 * [method@Lapse.LoadRequest.return_error], and hold it until then. If it is
 * dropped unanswered, the load fails with `LAPSE_ERROR_NO_VALUE`.
 *
 * Every method may be called from any thread.
 */
struct _LapseLoadRequest
{
  GObject parent_instance;

  /* Whoever takes it out answers. A script may keep the request long after, but not the value. */
  _Atomic (LapseLoad *) load;
  GValue key;
  GCancellable *cancellable;
};

G_DEFINE_FINAL_TYPE (LapseLoadRequest, lapse_load_request, G_TYPE_OBJECT)

static gboolean
answer (LapseLoadRequest *self, GObject *value, const GError *error)
{
  g_autoptr (LapseLoad) load = atomic_exchange (&self->load, NULL);

  if (load == NULL)
    return FALSE;

  lapse_load_finish (load, value != NULL ? g_object_ref (value) : NULL,
                     error != NULL ? g_error_copy (error) : NULL);
  return TRUE;
}

static void
lapse_load_request_finalize (GObject *object)
{
  LapseLoadRequest *self = LAPSE_LOAD_REQUEST (object);

  answer (self, NULL, NULL);
  g_value_unset (&self->key);
  g_clear_object (&self->cancellable);

  G_OBJECT_CLASS (lapse_load_request_parent_class)->finalize (object);
}

static void
lapse_load_request_class_init (LapseLoadRequestClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = lapse_load_request_finalize;
}

static void
lapse_load_request_init (LapseLoadRequest *self)
{
}

LapseLoadRequest *
lapse_load_request_new (LapseLoad *load)
{
  LapseLoadRequest *self = g_object_new (LAPSE_TYPE_LOAD_REQUEST, NULL);

  atomic_init (&self->load, lapse_load_ref (load));
  lapse_key_get_value (&load->entry->key, &load->loader->map->table.keys, &self->key);
  self->cancellable = g_object_ref (load->cancellable);

  return self;
}

/**
 * lapse_load_request_get_key:
 * @self: a request
 *
 * Gets the key to load.
 *
 * Returns: (transfer none): the key
 */
const GValue *
lapse_load_request_get_key (LapseLoadRequest *self)
{
  g_return_val_if_fail (LAPSE_IS_LOAD_REQUEST (self), NULL);
  g_return_val_if_fail (G_IS_VALUE (&self->key), NULL);

  return &self->key;
}

/**
 * lapse_load_request_get_cancellable:
 * @self: a request
 *
 * Gets what is cancelled once nobody waits for the load any more, or it has timed
 * out.
 *
 * Pass it to any further load that this one needs. That also lets Lapse see
 * a cycle of loads, and keeps [property@Lapse.Cache:max-running-loads] from holding
 * that load back.
 *
 * Returns: (transfer none): the load's cancellable
 */
GCancellable *
lapse_load_request_get_cancellable (LapseLoadRequest *self)
{
  g_return_val_if_fail (LAPSE_IS_LOAD_REQUEST (self), NULL);

  return self->cancellable;
}

/**
 * lapse_load_request_return_value:
 * @self: a request that has not been answered
 * @value: (type GObject.Object) (nullable) (transfer none): the value; `NULL`
 *   fails the load with `LAPSE_ERROR_NO_VALUE`
 *
 * Gives the value to all who wait, and stores it unless the key has been
 * invalidated meanwhile. After a timeout it is dropped.
 *
 * Storing can evict other values, and those are released on this thread.
 */
void
lapse_load_request_return_value (LapseLoadRequest *self, gpointer value)
{
  g_return_if_fail (LAPSE_IS_LOAD_REQUEST (self));
  g_return_if_fail (value == NULL || G_IS_OBJECT (value));

  if (!answer (self, value, NULL))
    g_critical ("%s: the request has been answered already", G_STRFUNC);
}

/**
 * lapse_load_request_return_error:
 * @self: a request that has not been answered
 * @error: why the load failed
 *
 * Gives a copy of the error to all who wait. The cache remembers it only with
 * [property@Lapse.Cache:max-failure-age].
 */
void
lapse_load_request_return_error (LapseLoadRequest *self, const GError *error)
{
  g_return_if_fail (LAPSE_IS_LOAD_REQUEST (self));
  g_return_if_fail (error != NULL);

  if (!answer (self, NULL, error))
    g_critical ("%s: the request has been answered already", G_STRFUNC);
}
