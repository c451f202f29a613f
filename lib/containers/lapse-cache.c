/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCache: its construction, properties and signal. */

#include "lapse-cache-private.h"

#include "lapse-loader-private.h"
#include "lapse-removal-private.h"
#include "lapse-upkeep-private.h"

/**
 * LapseCache:
 *
 * A map from keys to objects that does not keep the objects alive.
 *
 * An entry goes when its value dies, and the cleanup thread frees what is left.
 * The cache can be searched in both directions, by key and by value.
 *
 * ```c
 * g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
 *
 * lapse_cache_insert (cache, "cover", texture);
 * g_autoptr (GdkTexture) found = lapse_cache_lookup (cache, "cover");
 * ```
 *
 * It can also keep the most valuable values alive
 * ([property@Lapse.Cache:max-retained-cost]), load a missing one once for all who
 * ask ([method@Lapse.Cache.lookup_or_load], [method@Lapse.Cache.load_async]) and
 * expire entries ([property@Lapse.Cache:max-age]). Storing or removing a key
 * keeps its running load from storing anything.
 *
 * Keys are copied or referenced. C passes them as it would to a `GHashTable`:
 * integers up to a `long` in the pointer, and 64-bit and floating-point numbers
 * by address. A key must not hold its value, or the value never dies.
 *
 * Every method may be called from any thread.
 */

/**
 * LapseCache:key-type:
 *
 * The type of the keys. With `G_TYPE_NONE`, the default, keys of every kind can be
 * mixed, and C must pass them as `GValue`s.
 */

/**
 * LapseCache:identity:
 *
 * Whether `GFile`, `GIcon` and [class@Lapse.Box] keys are compared by identity, as
 * other objects are.
 */

/**
 * LapseCache:initial-capacity:
 *
 * How many entries to expect. It is only a hint: with more than 0 the table is set
 * up at once, and it grows and shrinks by itself either way.
 */

/**
 * LapseCache:main-context:
 *
 * Where objects are released and [signal@Lapse.Cache::removed] is emitted when no
 * call is the cause. By default, the thread-default context at construction.
 */

enum
{
  PROP_MAX_RETAINED_COST = LAPSE_PROP_OWN,
  PROP_MIN_RETAINED_COST,
  PROP_MAX_AGE,
  PROP_MAX_IDLE,
  PROP_MAX_RUNNING_LOADS,
  PROP_LOAD_TIMEOUT,
  PROP_MAX_FAILURE_AGE,
  PROP_REFRESH_AGE,
};

G_DEFINE_FINAL_TYPE (LapseCache, lapse_cache, G_TYPE_OBJECT)

static void
lapse_cache_dispose (GObject *object)
{
  LapseLoader *loader = lapse_loader_peek (lapse_container_get_map (object));

  /* In this order the refreshes that wait are given up, and not started without a loader. */
  lapse_container_dispose (object);
  if (loader != NULL)
    lapse_loader_set_func (loader, FALSE, NULL, NULL, NULL);
}

static void
lapse_cache_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseCache *self = LAPSE_CACHE (object);

  if (id == PROP_MAX_RETAINED_COST)
    g_value_set_uint64 (value, lapse_cache_get_max_retained_cost (self));
  else if (id == PROP_MAX_AGE)
    g_value_set_int64 (value, lapse_cache_get_max_age (self));
  else if (id == PROP_MAX_IDLE)
    g_value_set_int64 (value, lapse_cache_get_max_idle (self));
  else if (id == PROP_MIN_RETAINED_COST)
    g_value_set_uint64 (value, lapse_cache_get_min_retained_cost (self));
  else if (id == PROP_MAX_RUNNING_LOADS)
    g_value_set_uint (value, lapse_cache_get_max_running_loads (self));
  else if (id == PROP_LOAD_TIMEOUT)
    g_value_set_int64 (value, lapse_cache_get_load_timeout (self));
  else if (id == PROP_MAX_FAILURE_AGE)
    g_value_set_int64 (value, lapse_cache_get_max_failure_age (self));
  else if (id == PROP_REFRESH_AGE)
    g_value_set_int64 (value, lapse_cache_get_refresh_age (self));
  else
    lapse_container_get_property (object, id, value, pspec);
}

static void
lapse_cache_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseCache *self = LAPSE_CACHE (object);

  if (id == PROP_MAX_RETAINED_COST)
    lapse_cache_set_max_retained_cost (self, g_value_get_uint64 (value));
  else if (id == PROP_MAX_AGE)
    lapse_cache_set_max_age (self, g_value_get_int64 (value));
  else if (id == PROP_MAX_IDLE)
    lapse_cache_set_max_idle (self, g_value_get_int64 (value));
  else if (id == PROP_MIN_RETAINED_COST)
    lapse_cache_set_min_retained_cost (self, g_value_get_uint64 (value));
  else if (id == PROP_MAX_RUNNING_LOADS)
    lapse_cache_set_max_running_loads (self, g_value_get_uint (value));
  else if (id == PROP_LOAD_TIMEOUT)
    lapse_cache_set_load_timeout (self, g_value_get_int64 (value));
  else if (id == PROP_MAX_FAILURE_AGE)
    lapse_cache_set_max_failure_age (self, g_value_get_int64 (value));
  else if (id == PROP_REFRESH_AGE)
    lapse_cache_set_refresh_age (self, g_value_get_int64 (value));
  else
    lapse_container_set_property (object, id, value, pspec);
}

static void
install_duration (GObjectClass *klass, guint id, const char *name)
{
  g_object_class_install_property (
      klass, id, g_param_spec_int64 (name, NULL, NULL, 0, G_MAXINT64, 0, LAPSE_PARAM_CHANGING));
}

static void
lapse_cache_class_init (LapseCacheClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  lapse_container_class_init (object_class, &lapse_weak_values_shape);
  object_class->dispose = lapse_cache_dispose;
  object_class->get_property = lapse_cache_get_property;
  object_class->set_property = lapse_cache_set_property;

  /**
   * LapseCache:max-retained-cost:
   *
   * The total cost of the values to keep alive when nobody else does. With 0,
   * the default, the cache is purely weak.
   *
   * A value that loses its place, to others or to memory pressure, stays in the
   * cache for as long as it lives. One that costs more than this gets no place.
   */
  g_object_class_install_property (object_class, PROP_MAX_RETAINED_COST,
                                   g_param_spec_uint64 ("max-retained-cost", NULL, NULL, 0,
                                                        G_MAXUINT64, 0, LAPSE_PARAM_CHANGING));

  /**
   * LapseCache:min-retained-cost:
   *
   * The cost that memory pressure leaves retained, such as a screenful. The budget
   * and the limits on time still apply. With 0, the default, pressure can take all.
   *
   * Since: 1.2
   */
  g_object_class_install_property (object_class, PROP_MIN_RETAINED_COST,
                                   g_param_spec_uint64 ("min-retained-cost", NULL, NULL, 0,
                                                        G_MAXUINT64, 0, LAPSE_PARAM_CHANGING));

  /**
   * LapseCache:max-age:
   *
   * How long after its insertion an entry goes, even if its value lives, in
   * microseconds. With 0, the default, there is no limit.
   */
  install_duration (object_class, PROP_MAX_AGE, "max-age");

  /**
   * LapseCache:max-idle:
   *
   * How long after its last lookup the cache stops keeping a value alive, in
   * microseconds. That can be up to a sixteenth late. With 0, the default, there
   * is no limit.
   */
  install_duration (object_class, PROP_MAX_IDLE, "max-idle");

  /**
   * LapseCache:max-running-loads:
   *
   * How many asynchronous loads run at once. The others wait for their turn. With 0,
   * the default, there is no limit, or for a thread loader one for each processor.
   *
   * A load that others wait for starts over the limit where that could deadlock.
   *
   * Since: 1.2
   */
  g_object_class_install_property (
      object_class, PROP_MAX_RUNNING_LOADS,
      g_param_spec_uint ("max-running-loads", NULL, NULL, 0, G_MAXUINT, 0, LAPSE_PARAM_CHANGING));

  /**
   * LapseCache:load-timeout:
   *
   * How long a load may run, in microseconds. Then it fails with
   * `G_IO_ERROR_TIMED_OUT`, is cancelled, and frees its key and its turn. Its late
   * answer is dropped. Waiting for a turn does not count. With 0, the default, there
   * is no limit.
   *
   * Since: 1.2
   */
  install_duration (object_class, PROP_LOAD_TIMEOUT, "load-timeout");

  /**
   * LapseCache:max-failure-age:
   *
   * For how long a key whose load has failed gives the same error without loading,
   * in microseconds. With 0, the default, no failure is remembered.
   *
   * A failure is no entry, but storing or removing its key clears it. Cancellations
   * and `LAPSE_ERROR_DEADLOCK` are never remembered, and of the rest the latest 4,096.
   *
   * Since: 1.2
   */
  install_duration (object_class, PROP_MAX_FAILURE_AGE, "max-failure-age");

  /**
   * LapseCache:refresh-age:
   *
   * The age, in microseconds, from which a hit on an entry also starts a
   * [method@Lapse.Cache.refresh], at a low priority. With 0, the default, none does.
   *
   * Since: 1.2
   */
  install_duration (object_class, PROP_REFRESH_AGE, "refresh-age");

  /**
   * LapseCache::removed:
   * @self: the cache
   * @key: the entry's key
   * @cause: why it went
   *
   * Emitted on [property@Lapse.Cache:main-context] some time after an entry has
   * gone. By then the key may have another value. A disposed cache emits nothing.
   */
  lapse_removed_signal = g_signal_new (
      "removed", G_TYPE_FROM_CLASS (klass), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 2,
      G_TYPE_VALUE | G_SIGNAL_TYPE_STATIC_SCOPE, LAPSE_TYPE_REMOVAL_CAUSE);
}

static void
lapse_cache_init (LapseCache *self)
{
  LapseMap *map = lapse_map_new (&lapse_weak_values_shape, &lapse_s3fifo_policy);

  map->emitter = G_OBJECT (self);
  self->container.map = map;
  lapse_detect_gjs ();
}

/**
 * lapse_cache_new:
 * @key_type: `G_TYPE_STRING`, a numeric type, `G_TYPE_BYTES`, `G_TYPE_VARIANT`,
 *   `LAPSE_TYPE_TUPLE`, an object type, or `G_TYPE_NONE` for any of these
 *
 * Creates an empty cache.
 *
 * Returns: (transfer full): the cache
 */
LapseCache *
lapse_cache_new (GType key_type)
{
  g_return_val_if_fail (lapse_type_is_key (key_type), NULL);

  return g_object_new (LAPSE_TYPE_CACHE, "key-type", key_type, NULL);
}

/**
 * lapse_cache_new_full: (skip)
 * @key_type: says how to copy and free a key; `G_TYPE_POINTER` for not at all
 * @key_hash: hashes a key
 * @key_equal: compares two keys
 *
 * Creates an empty cache that compares keys in the caller's own way.
 *
 * Returns: (transfer full): the cache
 */
LapseCache *
lapse_cache_new_full (GType key_type, GHashFunc key_hash, GEqualFunc key_equal)
{
  g_return_val_if_fail (key_type != G_TYPE_NONE && lapse_type_is_storable (key_type), NULL);
  g_return_val_if_fail (key_hash != NULL && key_equal != NULL, NULL);

  return lapse_container_set_key_funcs (g_object_new (LAPSE_TYPE_CACHE, "key-type", key_type, NULL),
                                        key_hash, key_equal);
}

/**
 * lapse_cache_new_with_key_funcs: (skip)
 * @key_hash: hashes a key
 * @key_equal: compares two keys
 * @key_copy: copies a key, or takes a reference to it
 * @key_free: frees what @key_copy returned
 *
 * Creates an empty cache for keys that have no `GType`, such as a plain structure.
 *
 * The keys get a boxed type, which [property@Lapse.Cache:key-type] gives. In
 * snapshots, signals and requests, read them with `g_value_get_boxed()`.
 *
 * Returns: (transfer full): the cache
 *
 * Since: 1.2
 */
LapseCache *
lapse_cache_new_with_key_funcs (GHashFunc key_hash,
                                GEqualFunc key_equal,
                                GBoxedCopyFunc key_copy,
                                GBoxedFreeFunc key_free)
{
  g_return_val_if_fail (key_copy != NULL && key_free != NULL, NULL);

  return lapse_cache_new_full (lapse_type_for_key_funcs (key_copy, key_free), key_hash, key_equal);
}

/**
 * lapse_cache_set_cost_func:
 * @self: a cache
 * @func: (nullable) (scope notified) (closure user_data) (destroy destroy): gives a
 *   value its cost
 * @user_data: data for @func
 * @destroy: (nullable): frees @user_data
 *
 * Sets how values that are stored from now on get their costs. Without a function
 * each costs 1. [func@Lapse.cost_in_bytes] is a ready one.
 */
void
lapse_cache_set_cost_func (LapseCache *self,
                           LapseCostFunc func,
                           gpointer user_data,
                           GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_callback_cell_set (&lapse_container_get_map (self)->cost_func, G_CALLBACK (func), user_data,
                           destroy);
}

/**
 * lapse_cache_set_age_func:
 * @self: a cache
 * @func: (nullable) (scope notified) (closure user_data) (destroy destroy): gives an
 *   entry its longest age
 * @user_data: data for @func
 * @destroy: (nullable): frees @user_data
 *
 * Sets how the entries that are stored from now on get ages of their own, in the
 * place of [property@Lapse.Cache:max-age].
 *
 * Since: 1.2
 */
void
lapse_cache_set_age_func (LapseCache *self,
                          LapseAgeFunc func,
                          gpointer user_data,
                          GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_callback_cell_set (&lapse_container_get_map (self)->age_func, G_CALLBACK (func), user_data,
                           destroy);
}

/**
 * lapse_cache_get_max_retained_cost:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:max-retained-cost].
 *
 * Returns: the budget
 */
guint64
lapse_cache_get_max_retained_cost (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return atomic_load (&lapse_container_get_map (self)->retention.budget);
}

/**
 * lapse_cache_set_max_retained_cost:
 * @self: a cache
 * @cost: the budget
 *
 * Sets [property@Lapse.Cache:max-retained-cost].
 */
void
lapse_cache_set_max_retained_cost (LapseCache *self, guint64 cost)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  if (lapse_retention_set_budget (lapse_container_get_map (self), cost))
    g_object_notify (G_OBJECT (self), "max-retained-cost");
}

/**
 * lapse_cache_get_min_retained_cost:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:min-retained-cost].
 *
 * Returns: what memory pressure leaves
 *
 * Since: 1.2
 */
guint64
lapse_cache_get_min_retained_cost (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return atomic_load (&lapse_container_get_map (self)->retention.floor);
}

/**
 * lapse_cache_set_min_retained_cost:
 * @self: a cache
 * @cost: what memory pressure leaves
 *
 * Sets [property@Lapse.Cache:min-retained-cost].
 *
 * Since: 1.2
 */
void
lapse_cache_set_min_retained_cost (LapseCache *self, guint64 cost)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  if (atomic_exchange (&lapse_container_get_map (self)->retention.floor, cost) != cost)
    g_object_notify (G_OBJECT (self), "min-retained-cost");
}

/**
 * lapse_cache_get_max_age:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:max-age].
 *
 * Returns: the limit in microseconds, or 0 for none
 */
GTimeSpan
lapse_cache_get_max_age (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return atomic_load (&lapse_container_get_map (self)->upkeep.max_age);
}

/**
 * lapse_cache_set_max_age:
 * @self: a cache
 * @max_age: the limit in microseconds, or 0 for none
 *
 * Sets [property@Lapse.Cache:max-age].
 */
void
lapse_cache_set_max_age (LapseCache *self, GTimeSpan max_age)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (max_age >= 0);

  LapseMap *map = lapse_container_get_map (self);

  if (lapse_upkeep_set_age (map, &map->upkeep.max_age, max_age))
    g_object_notify (G_OBJECT (self), "max-age");
}

/**
 * lapse_cache_get_max_idle:
 * @self: a cache
 *
 * Gets [property@Lapse.Cache:max-idle].
 *
 * Returns: the limit in microseconds, or 0 for none
 */
GTimeSpan
lapse_cache_get_max_idle (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return atomic_load (&lapse_container_get_map (self)->retention.max_idle);
}

/**
 * lapse_cache_set_max_idle:
 * @self: a cache
 * @max_idle: the limit in microseconds, or 0 for none
 *
 * Sets [property@Lapse.Cache:max-idle].
 */
void
lapse_cache_set_max_idle (LapseCache *self, GTimeSpan max_idle)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (max_idle >= 0);

  if (lapse_upkeep_set_max_idle (lapse_container_get_map (self), max_idle))
    g_object_notify (G_OBJECT (self), "max-idle");
}

/**
 * lapse_cache_get_statistics:
 * @self: a cache
 *
 * Takes a snapshot of the counters.
 *
 * Returns: (transfer full): the snapshot
 */
LapseStatistics *
lapse_cache_get_statistics (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  LapseMap *map = lapse_container_get_map (self);
  LapseStatistics *statistics = lapse_bulk_get_statistics (map);

  if (lapse_loader_peek (map) != NULL)
    lapse_loader_get_statistics (lapse_loader_peek (map), statistics);

  return statistics;
}

/**
 * lapse_cache_flush:
 * @self: a cache
 *
 * Does the cleanup that is pending, or waits for whoever is doing it.
 *
 * On the thread of [property@Lapse.Cache:main-context] it also emits the pending
 * [signal@Lapse.Cache::removed] signals.
 */
void
lapse_cache_flush (LapseCache *self)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_upkeep_flush (lapse_container_get_map (self));
}

/**
 * lapse_cache_stop:
 * @self: a cache
 *
 * Flushes the cache, and takes it off the cleanup thread for good.
 *
 * The cache still works, and cleans up in its own calls. There is no need to call
 * this before dropping a cache.
 */
void
lapse_cache_stop (LapseCache *self)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_upkeep_stop (lapse_container_get_map (self));
}
