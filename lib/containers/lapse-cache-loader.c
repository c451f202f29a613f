/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCache's loader, and the settings that say when it runs. */

#include "lapse-cache-private.h"
#include "lapse-loader-private.h"
#include "lapse-upkeep-private.h"

/**
 * lapse_cache_set_loader:
 * @self: a cache
 * @loader: (nullable) (scope notified) (closure user_data) (destroy destroy): starts
 *   a load
 * @user_data: data for @loader
 * @destroy: (nullable): frees @user_data
 *
 * Sets how [method@Lapse.Cache.load_async], a refresh and a [class@Lapse.CacheSlot]
 * get a value. It takes the place of any thread loader.
 */
void
lapse_cache_set_loader (LapseCache *self,
                        LapseLoaderFunc loader,
                        gpointer user_data,
                        GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_loader_set_func (lapse_loader_obtain (self->container.map), FALSE, G_CALLBACK (loader),
                         user_data, destroy);
}

/**
 * lapse_cache_set_thread_loader:
 * @self: a cache
 * @loader: (nullable) (scope notified) (closure user_data) (destroy destroy): makes
 *   a value, on a worker thread
 * @user_data: data for @loader
 * @destroy: (nullable): frees @user_data
 *
 * Sets a loader that blocks, in the place of [method@Lapse.Cache.set_loader]'s.
 *
 * Up to [property@Lapse.Cache:max-running-loads] calls run at once, by default one
 * for each processor. Each result is stored on [property@Lapse.Cache:main-context],
 * or by a caller that is blocked waiting for it. JavaScript cannot run on a worker.
 *
 * Since: 1.2
 */
void
lapse_cache_set_thread_loader (LapseCache *self,
                               LapseThreadLoaderFunc loader,
                               gpointer user_data,
                               GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_loader_set_func (lapse_loader_obtain (self->container.map), TRUE, G_CALLBACK (loader),
                         user_data, destroy);
}

/**
 * lapse_cache_get_max_running_loads:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:max-running-loads].
 *
 * Returns: the limit, or 0 for the default
 *
 * Since: 1.2
 */
guint
lapse_cache_get_max_running_loads (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return (guint) lapse_loader_get_setting (self->container.map, LAPSE_MAX_RUNNING);
}

/**
 * lapse_cache_set_max_running_loads:
 * @self: a cache
 * @limit: the limit, or 0 for the default
 *
 * Sets [property@Lapse.Cache:max-running-loads].
 *
 * Since: 1.2
 */
void
lapse_cache_set_max_running_loads (LapseCache *self, guint limit)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  if (lapse_loader_set_setting (self->container.map, LAPSE_MAX_RUNNING, limit))
    g_object_notify (G_OBJECT (self), "max-running-loads");
}

/**
 * lapse_cache_get_load_timeout:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:load-timeout].
 *
 * Returns: the limit in microseconds, or 0 for none
 *
 * Since: 1.2
 */
GTimeSpan
lapse_cache_get_load_timeout (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return lapse_loader_get_setting (self->container.map, LAPSE_TIMEOUT);
}

/**
 * lapse_cache_set_load_timeout:
 * @self: a cache
 * @timeout: the limit in microseconds, or 0 for none
 *
 * Sets [property@Lapse.Cache:load-timeout].
 *
 * Since: 1.2
 */
void
lapse_cache_set_load_timeout (LapseCache *self, GTimeSpan timeout)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (timeout >= 0);

  if (lapse_loader_set_setting (self->container.map, LAPSE_TIMEOUT, timeout))
    g_object_notify (G_OBJECT (self), "load-timeout");
}

/**
 * lapse_cache_get_max_failure_age:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:max-failure-age].
 *
 * Returns: the time in microseconds, or 0 to remember none
 *
 * Since: 1.2
 */
GTimeSpan
lapse_cache_get_max_failure_age (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return lapse_loader_get_setting (self->container.map, LAPSE_MAX_FAILURE_AGE);
}

/**
 * lapse_cache_set_max_failure_age:
 * @self: a cache
 * @max_age: the time in microseconds, or 0 to remember none
 *
 * Sets [property@Lapse.Cache:max-failure-age].
 *
 * Since: 1.2
 */
void
lapse_cache_set_max_failure_age (LapseCache *self, GTimeSpan max_age)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (max_age >= 0);

  if (lapse_loader_set_setting (self->container.map, LAPSE_MAX_FAILURE_AGE, max_age))
    g_object_notify (G_OBJECT (self), "max-failure-age");
}

/**
 * lapse_cache_get_refresh_age:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:refresh-age].
 *
 * Returns: the age in microseconds, or 0 for none
 *
 * Since: 1.2
 */
GTimeSpan
lapse_cache_get_refresh_age (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return atomic_load (&self->container.map->upkeep.refresh_age);
}

/**
 * lapse_cache_set_refresh_age:
 * @self: a cache
 * @age: the age in microseconds, or 0 for none
 *
 * Sets [property@Lapse.Cache:refresh-age].
 *
 * Since: 1.2
 */
void
lapse_cache_set_refresh_age (LapseCache *self, GTimeSpan age)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (age >= 0);

  LapseMap *map = self->container.map;

  if (lapse_upkeep_set_age (map, &map->upkeep.refresh_age, age))
    g_object_notify (G_OBJECT (self), "refresh-age");
}
