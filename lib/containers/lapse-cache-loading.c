/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCache's calls that ask for a load: blocking, asynchronous, and to refresh. */

#include "lapse-cache-private.h"
#include "lapse-loader-private.h"
#include "lapse-pygobject-private.h"
#include "lapse-scope-private.h"
#include "lapse-upkeep-private.h"

/* A binding's function for a blocking load. */
typedef struct
{
  LapseLoadFunc load;
  gpointer user_data;
} BoundFunc;

/* The callback of a caller that works for another load. */
typedef struct
{
  LapseLoad *parent;
  GAsyncReadyCallback callback;
  gpointer user_data;
} Sequel;

static GObject *
load_blocking (LapseMap *map,
               const LapseKey *key,
               LapseLoadFunc load,
               gboolean (*keep_waiting) (gpointer user_data),
               gpointer user_data,
               GCancellable *cancellable,
               GError **error)
{
  LapseWaiter *waiter = lapse_waiter_new (NULL, G_PRIORITY_DEFAULT, cancellable, NULL, NULL);
  GObject *value = NULL;

  if (!lapse_waiter_join (waiter, lapse_loader_obtain (map), key, &value, error))
    return value;

  lapse_waiter_block (waiter, load, keep_waiting, user_data);
  return lapse_waiter_leave (waiter, error);
}

GObject *
lapse_cache_load_missing (LapseCache *self,
                          const GValue *key,
                          LapseLoadFunc load,
                          gboolean (*keep_waiting) (gpointer user_data),
                          gpointer user_data,
                          GCancellable *cancellable,
                          GError **error)
{
  LapseMap *map = self->container.map;
  g_auto (LapseKey) parsed = { 0 };

  if (!lapse_key_parse (&parsed, &map->table.keys, LAPSE_GVALUE_CALL, key) ||
      g_cancellable_set_error_if_cancelled (cancellable, error))
    return NULL;

  return load_blocking (map, &parsed, load, keep_waiting, user_data, cancellable, error);
}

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

  return value != NULL ? value
                       : load_blocking (map, &key, load, NULL, user_data, cancellable, error);
}

static GObject *
call_bound_func (GCancellable *cancellable, gpointer data, GError **error)
{
  BoundFunc *func = data;
  GObject *value = func->load (cancellable, func->user_data, error);

  return lapse_python_is_stopping () ? NULL : value;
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
 * does not call @load. It never waits for a turn: a load that has not begun, it
 * runs itself. A failure reaches all who wait.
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

  return lookup_or_load (self, LAPSE_GVALUE_CALL, key, call_bound_func,
                         &(BoundFunc){ load, user_data }, cancellable, error);
}

static void
return_outcome (GTask *task, GObject *value, GError *error)
{
  if (value != NULL)
    g_task_return_pointer (task, value, g_object_unref);
  else
    g_task_return_error (task, error);
}

static void
complete_task (gpointer data)
{
  LapseWaiter *waiter = data;
  g_autoptr (GTask) task = waiter->data;
  GError *error = NULL;
  GObject *value = lapse_waiter_leave (waiter, &error);

  return_outcome (task, value, error);
}

static void
wait_for_load (LapseMap *map,
               LapseCall call,
               const LapseKey *key,
               GTask *task,
               gboolean is_prefetch)
{
  LapseWaiter *waiter = lapse_waiter_new (g_task_get_context (task), g_task_get_priority (task),
                                          g_task_get_cancellable (task), complete_task, task);
  GObject *value = NULL;
  GError *error = NULL;

  waiter->is_independent = is_prefetch;

  /* A loader may ask for another key, which GJS survives only once this call has returned. */
  waiter->may_run_inline = !call.gvalues || !lapse_gjs_is_loaded ();

  if (!lapse_waiter_join (waiter, lapse_loader_obtain (map), key, &value, &error))
    {
      return_outcome (task, value, error);
      return;
    }

  g_object_ref (task);
  lapse_waiter_proceed (waiter);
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
            int priority,
            GCancellable *cancellable,
            GAsyncReadyCallback callback,
            gpointer user_data)
{
  g_auto (LapseKey) key = { 0 };

  if (!lapse_key_parse (&key, &self->container.map->table.keys, call, given))
    return;

  g_autoptr (GTask) task = task_new (self, cancellable, callback, user_data);

  g_task_set_source_tag (task, lapse_cache_load_async);
  g_task_set_priority (task, priority);
  if (g_task_return_error_if_cancelled (task))
    return;

  GObject *value = lapse_map_lookup_object (self->container.map, &key);

  if (value != NULL)
    return_outcome (task, value, NULL);
  else
    wait_for_load (self->container.map, call, &key, task, callback == NULL);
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
 * failure reaches all who wait. Cancelling stops the load only if nobody else
 * waits for it.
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

  load_async (self, LAPSE_C_CALL, key, G_PRIORITY_DEFAULT, cancellable, callback, user_data);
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

  load_async (self, LAPSE_GVALUE_CALL, key, G_PRIORITY_DEFAULT, cancellable, callback, user_data);
}

/**
 * lapse_cache_load_with_priority_async: (skip)
 * @self: a cache
 * @key: the key
 * @io_priority: as in GIO: `G_PRIORITY_DEFAULT` is 0, and lower is more urgent
 * @cancellable: (nullable): a way to stop waiting
 * @callback: (type Gio.AsyncReadyCallback) (nullable) (closure user_data)
 *   (scope async): called on the thread-default main context
 * @user_data: data for @callback
 *
 * Like [method@Lapse.Cache.load_async], with a priority.
 *
 * Loads that wait for a turn start by priority, and then in the order in which they
 * were asked for. Each has the priority of its most urgent waiter. Finish the call
 * with [method@Lapse.Cache.load_finish].
 *
 * Since: 1.2
 */
void
lapse_cache_load_with_priority_async (LapseCache *self,
                                      gconstpointer key,
                                      int io_priority,
                                      GCancellable *cancellable,
                                      GAsyncReadyCallback callback,
                                      gpointer user_data)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable));

  load_async (self, LAPSE_C_CALL, key, io_priority, cancellable, callback, user_data);
}

/**
 * lapse_cache_load_with_priority_async_gvalue: (rename-to lapse_cache_load_with_priority_async)
 * @self: a cache
 * @key: the key
 * @io_priority: as in GIO: `G_PRIORITY_DEFAULT` is 0, and lower is more urgent
 * @cancellable: (nullable): a way to stop waiting
 * @callback: (type Gio.AsyncReadyCallback) (nullable) (closure user_data)
 *   (scope async): called on the thread-default main context
 * @user_data: data for @callback
 *
 * Like [method@Lapse.Cache.load_async], with a priority among the loads that wait
 * for a turn. Finish the call with [method@Lapse.Cache.load_finish].
 *
 * Since: 1.2
 */
void
lapse_cache_load_with_priority_async_gvalue (LapseCache *self,
                                             const GValue *key,
                                             int io_priority,
                                             GCancellable *cancellable,
                                             GAsyncReadyCallback callback,
                                             gpointer user_data)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable));

  load_async (self, LAPSE_GVALUE_CALL, key, io_priority, cancellable, callback, user_data);
}

/**
 * lapse_cache_load_finish:
 * @self: a cache
 * @result: the result that the callback received
 * @error: where to put the loader's error, a [error@Lapse.Error] or
 *   `G_IO_ERROR_CANCELLED`
 *
 * Finishes [method@Lapse.Cache.load_async] or
 * [method@Lapse.Cache.load_with_priority_async].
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

static void
refresh (LapseCache *self, LapseCall call, gconstpointer given)
{
  LapseMap *map = self->container.map;
  g_auto (LapseKey) key = { 0 };

  if (!lapse_key_parse (&key, &map->table.keys, call, given))
    return;

  lapse_upkeep_tend_key (map, &key);
  lapse_refresh (lapse_loader_obtain (map), &key, TRUE);
}

/**
 * lapse_cache_refresh: (skip)
 * @self: a cache
 * @key: the key
 *
 * Asks the cache's loader for @key again, even if it has a value or has just failed.
 *
 * The old value is served meanwhile, and stays if the load fails. If @key is being
 * loaded already, that load does for both. Storing or removing @key beats it, as it
 * does any load.
 *
 * Since: 1.2
 */
void
lapse_cache_refresh (LapseCache *self, gconstpointer key)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  refresh (self, LAPSE_C_CALL, key);
}

/**
 * lapse_cache_refresh_gvalue: (rename-to lapse_cache_refresh)
 * @self: a cache
 * @key: the key
 *
 * Asks the cache's loader for @key again. The old value is served meanwhile, and
 * stays if the load fails.
 *
 * Since: 1.2
 */
void
lapse_cache_refresh_gvalue (LapseCache *self, const GValue *key)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  refresh (self, LAPSE_GVALUE_CALL, key);
}

void
lapse_cache_load_on_behalf (LapseCache *self,
                            GCancellable *lent,
                            const GValue *key,
                            int priority,
                            GCancellable *cancellable,
                            GAsyncReadyCallback callback,
                            gpointer user_data)
{
  LapseLoad *parent = lent != NULL ? lapse_load_dup_parent (lent) : NULL;
  LapseLoadScope scope;

  if (parent != NULL)
    lapse_load_scope_enter (&scope, parent);

  lapse_cache_load_with_priority_async_gvalue (self, key, priority, cancellable, callback,
                                               user_data);
  if (parent != NULL)
    {
      lapse_load_scope_leave (&scope);
      lapse_load_unref (parent);
    }
}
