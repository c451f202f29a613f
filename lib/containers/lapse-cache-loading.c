/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCache's loading calls. */

#include "lapse-cache-private.h"
#include "lapse-error-private.h"
#include "lapse-gjs-private.h"
#include "lapse-load-request-private.h"
#include "lapse-pygobject-private.h"

/* An asynchronous caller's result always comes from its own context's loop, never from inside
 * whatever finished or cancelled the load, which may be a script's garbage collector. */
typedef struct
{
  GSource source;
  LapseWaiter waiter;
  GTask *task;
} WaiterSource;

/* The callback of a caller that works for another load. */
typedef struct
{
  LapseLoad *parent;
  GAsyncReadyCallback callback;
  gpointer user_data;
} Sequel;

static GObject *
lookup_or_load (LapseCache *self,
                LapseCall call,
                gconstpointer given,
                LapseLoadFunc load,
                gpointer user_data,
                GCancellable *cancellable,
                GError **error)
{
  LapseMap *map = self->container.map;
  g_auto (LapseKey) key = { 0 };

  if (!lapse_key_parse (&key, &map->table.keys, call, given) ||
      g_cancellable_set_error_if_cancelled (cancellable, error))
    return NULL;

  GObject *value = lapse_map_lookup_object (map, &key);
  if (value != NULL)
    return value;

  LapseWaiter waiter = { 0 };

  value = lapse_waiter_join (&waiter, map, &key, cancellable, error);
  if (waiter.load == NULL)
    return value;

  if (waiter.started)
    {
      LapseLoadScope scope;
      GError *failure = NULL;

      lapse_load_scope_enter (&scope, waiter.load);
      value = load (lapse_load_get_cancellable (waiter.load), user_data, &failure);
      lapse_load_scope_leave (&scope);
      if (call.gvalues && lapse_python_is_stopping ())
        value = NULL;
      lapse_load_finish (waiter.load, value, failure);
    }

  return lapse_waiter_leave (&waiter, error);
}

/**
 * lapse_cache_lookup_or_load: (skip)
 * @self: a cache
 * @key: the key
 * @load: (scope call) (closure user_data): makes the value, on this thread
 * @user_data: data for @load
 * @cancellable: (nullable): a way to stop waiting
 * @error: where to put the loader's error, a [error@Lapse.Error] or
 *   `G_IO_ERROR_CANCELLED`
 *
 * Gets the value of @key, and loads it if there is none.
 *
 * If a load of @key is running, blocking or not, this waits for that one and
 * does not call @load. A failure reaches all who wait, and is not remembered.
 *
 * Cancelling stops the load only if nobody else waits for it. A caller whose
 * @load is running returns when that does.
 *
 * A wait that could never end fails with `LAPSE_ERROR_DEADLOCK`: a cycle of loads,
 * or an asynchronous load that runs on this thread's main context.
 *
 * Returns: (transfer full) (type GObject.Object): the value
 */
gpointer
lapse_cache_lookup_or_load (LapseCache *self,
                            gconstpointer key,
                            LapseLoadFunc load,
                            gpointer user_data,
                            GCancellable *cancellable,
                            GError **error)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);
  g_return_val_if_fail (load != NULL, NULL);
  g_return_val_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable), NULL);
  g_return_val_if_fail (error == NULL || *error == NULL, NULL);

  return lookup_or_load (self, LAPSE_C_CALL, key, load, user_data, cancellable, error);
}

/**
 * lapse_cache_lookup_or_load_gvalue: (rename-to lapse_cache_lookup_or_load)
 * @self: a cache
 * @key: the key
 * @load: (scope call) (closure user_data): makes the value, on this thread
 * @user_data: data for @load
 * @cancellable: (nullable): a way to stop waiting
 * @error: where to put the loader's error, a [error@Lapse.Error] or
 *   `G_IO_ERROR_CANCELLED`
 *
 * Gets the value of @key, and loads it if there is none, once for all who wait.
 *
 * Returns: (transfer full) (type GObject.Object): the value
 */
gpointer
lapse_cache_lookup_or_load_gvalue (LapseCache *self,
                                   const GValue *key,
                                   LapseLoadFunc load,
                                   gpointer user_data,
                                   GCancellable *cancellable,
                                   GError **error)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);
  g_return_val_if_fail (load != NULL, NULL);
  g_return_val_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable), NULL);
  g_return_val_if_fail (error == NULL || *error == NULL, NULL);

  return lookup_or_load (self, LAPSE_GVALUE_CALL, key, load, user_data, cancellable, error);
}

/**
 * lapse_cache_set_loader:
 * @self: a cache
 * @loader: (nullable) (scope notified) (closure user_data) (destroy destroy): starts
 *   a load
 * @user_data: data for @loader
 * @destroy: (nullable): frees @user_data
 *
 * Sets how [method@Lapse.Cache.load_async] gets the values that are missing.
 */
void
lapse_cache_set_loader (LapseCache *self,
                        LapseLoaderFunc loader,
                        gpointer user_data,
                        GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_callback_cell_set (&self->loader, G_CALLBACK (loader), user_data, destroy);
}

static void
return_outcome (GTask *task, GObject *value, GError *error)
{
  if (value != NULL)
    g_task_return_pointer (task, value, g_object_unref);
  else
    g_task_return_error (task, error);
}

static gboolean
waiter_source_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  WaiterSource *self = (WaiterSource *) source;
  g_autoptr (GTask) task = self->task;
  GError *error = NULL;
  GObject *value = lapse_waiter_leave (&self->waiter, &error);

  return_outcome (task, value, error);
  return G_SOURCE_REMOVE;
}

static void
run_loader (LapseCache *self, LapseLoad *load)
{
  g_autoptr (LapseCallback) loader = lapse_callback_cell_dup (&self->loader);

  if (loader == NULL)
    {
      lapse_load_finish (
          load, NULL,
          lapse_error_new (LAPSE_ERROR, LAPSE_ERROR_NO_LOADER, N_("The cache has no loader")));
      return;
    }

  g_autoptr (LapseLoadRequest) request = lapse_load_request_new (load);
  LapseLoadScope scope;

  lapse_load_scope_enter (&scope, load);
  ((LapseLoaderFunc) loader->func) (request, loader->user_data);
  lapse_load_scope_leave (&scope);
}

static gboolean
run_loader_for_waiter (gpointer data)
{
  WaiterSource *self = data;

  run_loader (g_task_get_source_object (self->task), self->waiter.load);
  lapse_waiter_attach (&self->waiter, g_task_get_context (self->task));
  return G_SOURCE_REMOVE;
}

static void
wait_for_load (LapseCache *self,
               LapseCall call,
               const LapseKey *key,
               GTask *task,
               gboolean is_prefetch)
{
  static GSourceFuncs funcs = { .dispatch = waiter_source_dispatch };
  g_autoptr (GSource) source = g_source_new (&funcs, sizeof (WaiterSource));
  LapseWaiter *waiter = &((WaiterSource *) source)->waiter;
  GError *error = NULL;

  waiter->source = source;
  waiter->is_prefetch = is_prefetch;
  GObject *value =
      lapse_waiter_join (waiter, self->container.map, key, g_task_get_cancellable (task), &error);

  if (waiter->load == NULL)
    {
      return_outcome (task, value, error);
      return;
    }

  ((WaiterSource *) source)->task = g_object_ref (task);
  g_source_set_static_name (source, "[lapse] load");

  /* A loader may ask for another key, which GJS survives only once this call has returned. */
  if (waiter->started && call.gvalues && lapse_gjs_is_loaded ())
    {
      g_autoptr (GSource) idle = g_idle_source_new ();

      g_source_set_priority (idle, G_PRIORITY_DEFAULT);
      g_source_set_callback (idle, run_loader_for_waiter, g_source_ref (source),
                             (GDestroyNotify) g_source_unref);
      g_source_attach (idle, g_task_get_context (task));
      return;
    }

  if (waiter->started)
    run_loader (self, waiter->load);

  lapse_waiter_attach (waiter, g_task_get_context (task));
}

/* The callback goes on with that load's work, whether the key hit, loaded or failed. */
static void
run_sequel (GObject *cache, GAsyncResult *result, gpointer data)
{
  g_autofree Sequel *sequel = data;
  LapseLoadScope scope;

  lapse_load_scope_enter (&scope, sequel->parent);
  sequel->callback (cache, result, sequel->user_data);
  lapse_load_scope_leave (&scope);
  lapse_load_unref (sequel->parent);
}

static GTask *
task_new (LapseCache *self,
          GCancellable *cancellable,
          GAsyncReadyCallback callback,
          gpointer user_data)
{
  Sequel sequel = { callback != NULL ? lapse_load_dup_parent (cancellable) : NULL, callback,
                    user_data };

  if (sequel.parent == NULL)
    return g_task_new (self, cancellable, callback, user_data);

  return g_task_new (self, cancellable, run_sequel, g_memdup2 (&sequel, sizeof sequel));
}

static void
load_async (LapseCache *self,
            LapseCall call,
            gconstpointer given,
            GCancellable *cancellable,
            GAsyncReadyCallback callback,
            gpointer user_data)
{
  g_auto (LapseKey) key = { 0 };

  if (!lapse_key_parse (&key, &self->container.map->table.keys, call, given))
    return;

  g_autoptr (GTask) task = task_new (self, cancellable, callback, user_data);

  g_task_set_source_tag (task, lapse_cache_load_async);
  if (g_task_return_error_if_cancelled (task))
    return;

  GObject *value = lapse_map_lookup_object (self->container.map, &key);

  if (value != NULL)
    return_outcome (task, value, NULL);
  else
    wait_for_load (self, call, &key, task, callback == NULL);
}

/**
 * lapse_cache_load_async: (skip)
 * @self: a cache
 * @key: the key
 * @cancellable: (nullable): a way to stop waiting
 * @callback: (scope async): called on the thread-default main context
 * @user_data: data for @callback
 *
 * Gets the value of @key, and asks the cache's loader for it if there is none.
 *
 * If a load of @key is running, blocking or not, this waits for that one. A
 * failure reaches all who wait, and is not remembered. Cancelling stops the load
 * only if nobody else waits for it.
 */
void
lapse_cache_load_async (LapseCache *self,
                        gconstpointer key,
                        GCancellable *cancellable,
                        GAsyncReadyCallback callback,
                        gpointer user_data)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable));

  load_async (self, LAPSE_C_CALL, key, cancellable, callback, user_data);
}

/**
 * lapse_cache_load_async_gvalue: (rename-to lapse_cache_load_async)
 * @self: a cache
 * @key: the key
 * @cancellable: (nullable): a way to stop waiting
 * @callback: (type Gio.AsyncReadyCallback) (nullable) (closure user_data)
 *   (scope async): called on the thread-default main context
 * @user_data: data for @callback
 *
 * Gets the value of @key, and asks the cache's loader for it if there is none,
 * once for all who wait.
 */
void
lapse_cache_load_async_gvalue (LapseCache *self,
                               const GValue *key,
                               GCancellable *cancellable,
                               GAsyncReadyCallback callback,
                               gpointer user_data)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable));

  load_async (self, LAPSE_GVALUE_CALL, key, cancellable, callback, user_data);
}

/**
 * lapse_cache_load_finish:
 * @self: a cache
 * @result: the result that the callback received
 * @error: where to put the loader's error, a [error@Lapse.Error] or
 *   `G_IO_ERROR_CANCELLED`
 *
 * Finishes [method@Lapse.Cache.load_async].
 *
 * Returns: (transfer full) (type GObject.Object): the value
 */
gpointer
lapse_cache_load_finish (LapseCache *self, GAsyncResult *result, GError **error)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);
  g_return_val_if_fail (g_task_is_valid (result, self), NULL);

  return g_task_propagate_pointer (G_TASK (result), error);
}
