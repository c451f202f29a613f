/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseConcurrentCache: its construction and properties. */

#include "lapse-concurrent-cache.h"

#include "lapse-container-private.h"
#include "lapse-weak-hash-map.h"

/**
 * LapseConcurrentCache:
 *
 * A map from objects to values in two generations, after the one in Tomcat.
 *
 * New entries go into eden, which holds their keys strongly. When eden is full
 * they all move to longterm, a [class@Lapse.WeakHashMap], where an entry lasts
 * while its key lives. A lookup there moves it back.
 *
 * So a key that nobody else holds dies at the move, with its entry, however much
 * it was used. That suits keys that are long-lived objects in their own right.
 * For keys made just to ask with, such as names or files, [class@Lapse.Cache]
 * with a budget is the better choice.
 *
 * Keys and values are as in [class@Lapse.WeakHashMap].
 *
 * Every method may be called from any thread.
 */
struct _LapseConcurrentCache
{
  LapseContainer container;

  /* It has every entry all the time, and eden is a set of holds on some of its keys. So a move
   * copies nothing, and can neither lose an insert nor bring back an old value. */
  LapseWeakHashMap *longterm;
};

/**
 * LapseConcurrentCache:value-type:
 *
 * The type of the values. With `G_TYPE_NONE`, the default, values of every type can
 * be mixed, and C must pass them as `GValue`s.
 */

/**
 * LapseConcurrentCache:identity:
 *
 * Whether `GFile`, `GIcon` and [class@Lapse.Box] keys are compared by identity, as
 * other objects are.
 */

/**
 * LapseConcurrentCache:initial-capacity:
 *
 * How many entries to expect. It is only a hint: with more than 0 the table is set
 * up at once, and it grows and shrinks by itself either way.
 */

#define DEFAULT_EDEN_SIZE 100

enum
{
  PROP_EDEN_SIZE = LAPSE_PROP_OWN,
};

G_DEFINE_FINAL_TYPE (LapseConcurrentCache, lapse_concurrent_cache, G_TYPE_OBJECT)

static void
lapse_concurrent_cache_finalize (GObject *object)
{
  g_object_unref (LAPSE_CONCURRENT_CACHE (object)->longterm);
  lapse_container_finalize (object);
}

static void
lapse_concurrent_cache_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  if (id == PROP_EDEN_SIZE)
    g_value_set_uint (value,
                      lapse_concurrent_cache_get_eden_size (LAPSE_CONCURRENT_CACHE (object)));
  else
    lapse_container_get_property (object, id, value, pspec);
}

static void
lapse_concurrent_cache_set_property (GObject *object,
                                     guint id,
                                     const GValue *value,
                                     GParamSpec *pspec)
{
  if (id == PROP_EDEN_SIZE)
    lapse_concurrent_cache_set_eden_size (LAPSE_CONCURRENT_CACHE (object),
                                          g_value_get_uint (value));
  else
    lapse_container_set_property (object, id, value, pspec);
}

static void
lapse_concurrent_cache_class_init (LapseConcurrentCacheClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  lapse_container_class_init (object_class, &lapse_weak_keys_shape);
  object_class->finalize = lapse_concurrent_cache_finalize;
  object_class->get_property = lapse_concurrent_cache_get_property;
  object_class->set_property = lapse_concurrent_cache_set_property;

  /**
   * LapseConcurrentCache:eden-size:
   *
   * How many entries eden holds. One more moves them all to longterm.
   */
  g_object_class_install_property (object_class, PROP_EDEN_SIZE,
                                   g_param_spec_uint ("eden-size", NULL, NULL, 0, G_MAXUINT,
                                                      DEFAULT_EDEN_SIZE, LAPSE_PARAM_CHANGING));
}

static void
lapse_concurrent_cache_init (LapseConcurrentCache *self)
{
  self->longterm = lapse_weak_hash_map_new (G_TYPE_NONE);
  self->container.map = lapse_map_ref (lapse_container_get_map (self->longterm));
  self->container.map->retention.funcs = &lapse_generation_policy;
  lapse_retention_set_budget (self->container.map, DEFAULT_EDEN_SIZE);
}

/**
 * lapse_concurrent_cache_new:
 * @value_type: the type of the values, or `G_TYPE_NONE` for any
 * @eden_size: how many entries eden holds
 *
 * Creates an empty cache.
 *
 * Returns: (transfer full): the cache
 */
LapseConcurrentCache *
lapse_concurrent_cache_new (GType value_type, guint eden_size)
{
  g_return_val_if_fail (lapse_type_is_storable (value_type), NULL);

  return g_object_new (LAPSE_TYPE_CONCURRENT_CACHE, "value-type", value_type, "eden-size",
                       eden_size, NULL);
}

/**
 * lapse_concurrent_cache_new_full: (skip)
 * @value_type: the type of the values, or `G_TYPE_NONE` for any
 * @eden_size: how many entries eden holds
 * @key_hash: (nullable): hashes a key
 * @key_equal: (nullable): compares two keys
 *
 * Creates an empty cache that compares keys in the caller's own way, or in the
 * usual way if both functions are `NULL`. They never see the `NULL` key.
 *
 * Returns: (transfer full): the cache
 */
LapseConcurrentCache *
lapse_concurrent_cache_new_full (GType value_type,
                                 guint eden_size,
                                 GHashFunc key_hash,
                                 GEqualFunc key_equal)
{
  g_return_val_if_fail (lapse_type_is_storable (value_type), NULL);
  g_return_val_if_fail ((key_hash == NULL) == (key_equal == NULL), NULL);

  return lapse_container_set_key_funcs (lapse_concurrent_cache_new (value_type, eden_size),
                                        key_hash, key_equal);
}

/**
 * lapse_concurrent_cache_get_eden_size:
 * @self: a cache
 *
 * Gets [property@Lapse.ConcurrentCache:eden-size].
 *
 * Returns: how many entries eden holds
 */
guint
lapse_concurrent_cache_get_eden_size (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), 0);

  return (guint) atomic_load (&lapse_container_get_map (self)->retention.budget);
}

/**
 * lapse_concurrent_cache_set_eden_size:
 * @self: a cache
 * @eden_size: how many entries eden holds
 *
 * Sets [property@Lapse.ConcurrentCache:eden-size].
 */
void
lapse_concurrent_cache_set_eden_size (LapseConcurrentCache *self, guint eden_size)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));

  if (lapse_retention_set_budget (lapse_container_get_map (self), eden_size))
    g_object_notify (G_OBJECT (self), "eden-size");
}

/**
 * lapse_concurrent_cache_get_statistics:
 * @self: a cache
 *
 * Takes a snapshot of the counters. What they call retained is eden, and an
 * eviction is a move to longterm.
 *
 * Returns: (transfer full): the snapshot
 */
LapseStatistics *
lapse_concurrent_cache_get_statistics (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_bulk_get_statistics (lapse_container_get_map (self));
}
