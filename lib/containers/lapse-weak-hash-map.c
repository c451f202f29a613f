/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseWeakHashMap: its construction. */

#include "lapse-weak-hash-map.h"

#include "lapse-container-private.h"

/**
 * LapseWeakHashMap:
 *
 * A map from objects to values that does not keep the objects alive.
 *
 * When a key dies its entry goes, and its value is released at once, on the
 * thread that killed it. `NULL` is a key too, and never dies.
 *
 * Of two equal keys the map keeps the first, so the entry goes with that one
 * even if the second lives on. A value that holds its own key keeps the entry
 * until it is removed: let it hold a [class@Lapse.WeakReference] instead.
 *
 * Values are copied or referenced, and never `NULL`. C passes them as it would to
 * a `GHashTable`: integers up to a `long` in the pointer, and 64-bit and
 * floating-point numbers by address. Those come back in memory to `g_free()`.
 *
 * Every method may be called from any thread.
 */
struct _LapseWeakHashMap
{
  LapseContainer container;
};

/**
 * LapseWeakHashMap:value-type:
 *
 * The type of the values. With `G_TYPE_NONE`, the default, values of every type can
 * be mixed, and C must pass them as `GValue`s.
 */

/**
 * LapseWeakHashMap:identity:
 *
 * Whether `GFile`, `GIcon` and [class@Lapse.Box] keys are compared by identity, as
 * other objects are.
 */

/**
 * LapseWeakHashMap:initial-capacity:
 *
 * How many entries to expect. It is only a hint: with more than 0 the table is set
 * up at once, and it grows and shrinks by itself either way.
 */

G_DEFINE_FINAL_TYPE (LapseWeakHashMap, lapse_weak_hash_map, G_TYPE_OBJECT)

static void
lapse_weak_hash_map_class_init (LapseWeakHashMapClass *klass)
{
  lapse_container_class_init (G_OBJECT_CLASS (klass), &lapse_weak_keys_shape);
}

static void
lapse_weak_hash_map_init (LapseWeakHashMap *self)
{
  self->container.map = lapse_map_new (&lapse_weak_keys_shape, NULL);
}

/**
 * lapse_weak_hash_map_new:
 * @value_type: the type of the values, or `G_TYPE_NONE` for any
 *
 * Creates an empty map.
 *
 * Returns: (transfer full): the map
 */
LapseWeakHashMap *
lapse_weak_hash_map_new (GType value_type)
{
  g_return_val_if_fail (lapse_type_is_storable (value_type), NULL);

  return g_object_new (LAPSE_TYPE_WEAK_HASH_MAP, "value-type", value_type, NULL);
}

/**
 * lapse_weak_hash_map_new_full: (skip)
 * @value_type: the type of the values, or `G_TYPE_NONE` for any
 * @key_hash: (nullable): hashes a key
 * @key_equal: (nullable): compares two keys
 *
 * Creates an empty map that compares keys in the caller's own way, or in the
 * usual way if both functions are `NULL`. They never see the `NULL` key.
 *
 * Returns: (transfer full): the map
 */
LapseWeakHashMap *
lapse_weak_hash_map_new_full (GType value_type, GHashFunc key_hash, GEqualFunc key_equal)
{
  g_return_val_if_fail (lapse_type_is_storable (value_type), NULL);
  g_return_val_if_fail ((key_hash == NULL) == (key_equal == NULL), NULL);

  return lapse_container_set_key_funcs (lapse_weak_hash_map_new (value_type), key_hash, key_equal);
}
