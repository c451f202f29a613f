/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseSoftHashMap: its construction and properties. */

#include "lapse-soft-hash-map.h"

#include "lapse-container-private.h"

/**
 * LapseSoftHashMap:
 *
 * A map from keys to objects that keeps the objects for as long as there is room.
 *
 * Each value has a [class@Lapse.SoftReference] in the map's pool. The most
 * recently used are also held strongly, and no pressure takes those. An entry
 * goes when its value dies.
 *
 * Keys are as in [class@Lapse.Cache].
 *
 * Every method may be called from any thread.
 */
struct _LapseSoftHashMap
{
  LapseContainer container;
};

/**
 * LapseSoftHashMap:key-type:
 *
 * The type of the keys. With `G_TYPE_NONE`, the default, keys of every kind can be
 * mixed, and C must pass them as `GValue`s.
 */

/**
 * LapseSoftHashMap:identity:
 *
 * Whether `GFile`, `GIcon` and [class@Lapse.Box] keys are compared by identity, as
 * other objects are.
 */

/**
 * LapseSoftHashMap:initial-capacity:
 *
 * How many entries to expect. It is only a hint: with more than 0 the table is set
 * up at once, and it grows and shrinks by itself either way.
 */

/**
 * LapseSoftHashMap:main-context:
 *
 * Where objects are released when no call is the cause. By default, the
 * thread-default context at construction.
 */

#define DEFAULT_HARD_SIZE 100

enum
{
  PROP_HARD_SIZE = LAPSE_PROP_OWN,
  PROP_POOL,
};

G_DEFINE_FINAL_TYPE (LapseSoftHashMap, lapse_soft_hash_map, G_TYPE_OBJECT)

static void
lapse_soft_hash_map_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseSoftHashMap *self = LAPSE_SOFT_HASH_MAP (object);

  if (id == PROP_HARD_SIZE)
    g_value_set_uint (value, lapse_soft_hash_map_get_hard_size (self));
  else if (id == PROP_POOL)
    g_value_set_object (value, self->container.map->pool);
  else
    lapse_container_get_property (object, id, value, pspec);
}

static void
lapse_soft_hash_map_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseSoftHashMap *self = LAPSE_SOFT_HASH_MAP (object);

  if (id == PROP_HARD_SIZE)
    lapse_soft_hash_map_set_hard_size (self, g_value_get_uint (value));
  else if (id != PROP_POOL)
    lapse_container_set_property (object, id, value, pspec);
  else if ((self->container.map->pool = g_value_dup_object (value)) == NULL)
    self->container.map->pool = g_object_ref (lapse_soft_pool_get_default ());
}

static void
lapse_soft_hash_map_class_init (LapseSoftHashMapClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  lapse_container_class_init (object_class, &lapse_soft_values_shape);
  object_class->get_property = lapse_soft_hash_map_get_property;
  object_class->set_property = lapse_soft_hash_map_set_property;

  /**
   * LapseSoftHashMap:hard-size:
   *
   * How many of the most recently inserted or looked-up entries to hold strongly.
   */
  g_object_class_install_property (object_class, PROP_HARD_SIZE,
                                   g_param_spec_uint ("hard-size", NULL, NULL, 0, G_MAXUINT,
                                                      DEFAULT_HARD_SIZE, LAPSE_PARAM_CHANGING));

  /**
   * LapseSoftHashMap:pool:
   *
   * The pool that holds the values, and that their costs count against. By
   * default, the default pool.
   */
  g_object_class_install_property (
      object_class, PROP_POOL,
      g_param_spec_object ("pool", NULL, NULL, LAPSE_TYPE_SOFT_POOL, LAPSE_PARAM_FIXED));
}

static void
lapse_soft_hash_map_init (LapseSoftHashMap *self)
{
  self->container.map = lapse_map_new (&lapse_soft_values_shape, &lapse_lru_policy);
  lapse_retention_set_budget (self->container.map, DEFAULT_HARD_SIZE);
}

static LapseSoftHashMap *
construct (GType key_type, guint hard_size)
{
  return g_object_new (LAPSE_TYPE_SOFT_HASH_MAP, "key-type", key_type, "hard-size", hard_size,
                       NULL);
}

/**
 * lapse_soft_hash_map_new:
 * @key_type: as for [ctor@Lapse.Cache.new]
 * @hard_size: how many entries to hold strongly
 *
 * Creates an empty map in the default pool.
 *
 * Returns: (transfer full): the map
 */
LapseSoftHashMap *
lapse_soft_hash_map_new (GType key_type, guint hard_size)
{
  g_return_val_if_fail (lapse_type_is_key (key_type), NULL);

  return construct (key_type, hard_size);
}

/**
 * lapse_soft_hash_map_new_full: (skip)
 * @key_type: says how to copy and free a key; `G_TYPE_POINTER` for not at all
 * @hard_size: how many entries to hold strongly
 * @key_hash: hashes a key
 * @key_equal: compares two keys
 *
 * Creates an empty map that compares keys in the caller's own way.
 *
 * Returns: (transfer full): the map
 */
LapseSoftHashMap *
lapse_soft_hash_map_new_full (GType key_type,
                              guint hard_size,
                              GHashFunc key_hash,
                              GEqualFunc key_equal)
{
  g_return_val_if_fail (key_type != G_TYPE_NONE && lapse_type_is_storable (key_type), NULL);
  g_return_val_if_fail (key_hash != NULL && key_equal != NULL, NULL);

  return lapse_container_set_key_funcs (construct (key_type, hard_size), key_hash, key_equal);
}

/**
 * lapse_soft_hash_map_new_with_key_funcs: (skip)
 * @hard_size: see [property@Lapse.SoftHashMap:hard-size]
 * @key_hash: hashes a key
 * @key_equal: compares two keys
 * @key_copy: copies a key, or takes a reference to it
 * @key_free: frees what @key_copy returned
 *
 * Creates an empty map for keys that have no `GType`, such as a plain structure.
 *
 * The keys get a boxed type, which [property@Lapse.SoftHashMap:key-type] gives. In
 * snapshots, signals and requests, read them with `g_value_get_boxed()`.
 *
 * Returns: (transfer full): the map
 *
 * Since: 1.2
 */
LapseSoftHashMap *
lapse_soft_hash_map_new_with_key_funcs (guint hard_size,
                                        GHashFunc key_hash,
                                        GEqualFunc key_equal,
                                        GBoxedCopyFunc key_copy,
                                        GBoxedFreeFunc key_free)
{
  g_return_val_if_fail (key_copy != NULL && key_free != NULL, NULL);

  return lapse_soft_hash_map_new_full (lapse_type_for_key_funcs (key_copy, key_free), hard_size,
                                       key_hash, key_equal);
}

/**
 * lapse_soft_hash_map_set_cost_func:
 * @self: a map
 * @func: (nullable) (scope notified) (closure user_data) (destroy destroy): gives a
 *   value its cost
 * @user_data: data for @func
 * @destroy: (nullable): frees @user_data
 *
 * Sets how values that are stored from now on get their costs. Without a function
 * each costs 1.
 */
void
lapse_soft_hash_map_set_cost_func (LapseSoftHashMap *self,
                                   LapseCostFunc func,
                                   gpointer user_data,
                                   GDestroyNotify destroy)
{
  g_return_if_fail (LAPSE_IS_SOFT_HASH_MAP (self));

  lapse_callback_cell_set (&lapse_container_get_map (self)->cost_func, G_CALLBACK (func), user_data,
                           destroy);
}

/**
 * lapse_soft_hash_map_get_hard_size:
 * @self: a map
 *
 * Gets [property@Lapse.SoftHashMap:hard-size].
 *
 * Returns: how many entries are held strongly
 */
guint
lapse_soft_hash_map_get_hard_size (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), 0);

  return (guint) atomic_load (&lapse_container_get_map (self)->retention.budget);
}

/**
 * lapse_soft_hash_map_set_hard_size:
 * @self: a map
 * @hard_size: how many entries are held strongly
 *
 * Sets [property@Lapse.SoftHashMap:hard-size].
 */
void
lapse_soft_hash_map_set_hard_size (LapseSoftHashMap *self, guint hard_size)
{
  g_return_if_fail (LAPSE_IS_SOFT_HASH_MAP (self));

  if (lapse_retention_set_budget (lapse_container_get_map (self), hard_size))
    g_object_notify (G_OBJECT (self), "hard-size");
}

/**
 * lapse_soft_hash_map_get_statistics:
 * @self: a map
 *
 * Takes a snapshot of the counters. What they call retained is what is held
 * strongly; the pool counts the rest.
 *
 * Returns: (transfer full): the snapshot
 */
LapseStatistics *
lapse_soft_hash_map_get_statistics (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_bulk_get_statistics (lapse_container_get_map (self));
}
