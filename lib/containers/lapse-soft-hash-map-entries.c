/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseSoftHashMap's operations on its entries. */

#include "lapse-container-private.h"
#include "lapse-soft-hash-map.h"

/**
 * lapse_soft_hash_map_insert: (skip)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, in place of any other value.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_soft_hash_map_insert (LapseSoftHashMap *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_soft_hash_map_insert_gvalue: (rename-to lapse_soft_hash_map_insert)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, in place of any other value.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_soft_hash_map_insert_gvalue (LapseSoftHashMap *self, const GValue *key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_soft_hash_map_insert_with_cost: (skip)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 * @cost: what it costs to keep @value alive; 0 counts as 1
 *
 * Stores @value under @key, and does not ask the cost function.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_soft_hash_map_insert_with_cost (LapseSoftHashMap *self,
                                      gconstpointer key,
                                      gpointer value,
                                      guint64 cost)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value, MAX (cost, 1));
}

/**
 * lapse_soft_hash_map_insert_with_cost_gvalue: (rename-to lapse_soft_hash_map_insert_with_cost)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 * @cost: what it costs to keep @value alive; 0 counts as 1
 *
 * Stores @value under @key, and does not ask the cost function.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_soft_hash_map_insert_with_cost_gvalue (LapseSoftHashMap *self,
                                             const GValue *key,
                                             gpointer value,
                                             guint64 cost)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           MAX (cost, 1));
}

/**
 * lapse_soft_hash_map_exchange: (skip)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the old value, or
 *   `NULL` if the key was new
 */
gpointer
lapse_soft_hash_map_exchange (LapseSoftHashMap *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_soft_hash_map_exchange_gvalue: (rename-to lapse_soft_hash_map_exchange)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the old value, or
 *   `NULL` if the key was new
 */
gpointer
lapse_soft_hash_map_exchange_gvalue (LapseSoftHashMap *self, const GValue *key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_soft_hash_map_insert_if_absent: (skip)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value that the key
 *   has now
 */
gpointer
lapse_soft_hash_map_insert_if_absent (LapseSoftHashMap *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_soft_hash_map_insert_if_absent_gvalue: (rename-to lapse_soft_hash_map_insert_if_absent)
 * @self: a map
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value that the key
 *   has now
 */
gpointer
lapse_soft_hash_map_insert_if_absent_gvalue (LapseSoftHashMap *self,
                                             const GValue *key,
                                             gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_soft_hash_map_lookup: (skip)
 * @self: a map
 * @key: the key
 *
 * Takes a strong reference to the value of @key, which becomes the most recently
 * used.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there is none
 */
gpointer
lapse_soft_hash_map_lookup (LapseSoftHashMap *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_soft_hash_map_lookup_gvalue: (rename-to lapse_soft_hash_map_lookup)
 * @self: a map
 * @key: the key
 *
 * Takes a strong reference to the value of @key, which becomes the most recently
 * used.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there is none
 */
gpointer
lapse_soft_hash_map_lookup_gvalue (LapseSoftHashMap *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_soft_hash_map_contains: (skip)
 * @self: a map
 * @key: the key
 *
 * Checks for a key. This does not count as a use.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_soft_hash_map_contains (LapseSoftHashMap *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_soft_hash_map_contains_gvalue: (rename-to lapse_soft_hash_map_contains)
 * @self: a map
 * @key: the key
 *
 * Checks for a key. This does not count as a use.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_soft_hash_map_contains_gvalue (LapseSoftHashMap *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_soft_hash_map_remove: (skip)
 * @self: a map
 * @key: the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_soft_hash_map_remove (LapseSoftHashMap *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_soft_hash_map_remove_gvalue: (rename-to lapse_soft_hash_map_remove)
 * @self: a map
 * @key: the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_soft_hash_map_remove_gvalue (LapseSoftHashMap *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_soft_hash_map_steal: (skip)
 * @self: a map
 * @key: the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there was none
 */
gpointer
lapse_soft_hash_map_steal (LapseSoftHashMap *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_soft_hash_map_steal_gvalue: (rename-to lapse_soft_hash_map_steal)
 * @self: a map
 * @key: the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there was none
 */
gpointer
lapse_soft_hash_map_steal_gvalue (LapseSoftHashMap *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_soft_hash_map_contains_value:
 * @self: a map
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Checks for a value, by identity. It does not search the entries.
 *
 * Returns: whether some key has @value
 */
gboolean
lapse_soft_hash_map_contains_value (LapseSoftHashMap *self, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_soft_hash_map_insert_all:
 * @self: a map
 * @other: where to copy from
 *
 * Inserts every entry of @other, or none if any key has the wrong type.
 *
 * The values get their costs anew, from the cost function.
 */
void
lapse_soft_hash_map_insert_all (LapseSoftHashMap *self, LapseSoftHashMap *other)
{
  g_return_if_fail (LAPSE_IS_SOFT_HASH_MAP (self));
  g_return_if_fail (LAPSE_IS_SOFT_HASH_MAP (other));

  lapse_bulk_insert_all (lapse_container_get_map (self), LAPSE_C_CALL,
                         lapse_container_get_map (other));
}

/**
 * lapse_soft_hash_map_remove_if:
 * @self: a map
 * @predicate: (scope call) (closure user_data): chooses the entries
 * @user_data: data for @predicate
 *
 * Removes the entries that @predicate chooses.
 *
 * Returns: how many were removed
 */
guint
lapse_soft_hash_map_remove_if (LapseSoftHashMap *self, LapsePredicate predicate, gpointer user_data)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), 0);
  g_return_val_if_fail (predicate != NULL, 0);

  return lapse_bulk_remove_if (lapse_container_get_map (self), predicate, user_data);
}

/**
 * lapse_soft_hash_map_remove_all:
 * @self: a map
 *
 * Removes every entry.
 */
void
lapse_soft_hash_map_remove_all (LapseSoftHashMap *self)
{
  g_return_if_fail (LAPSE_IS_SOFT_HASH_MAP (self));

  lapse_bulk_remove_all (lapse_container_get_map (self));
}

/**
 * lapse_soft_hash_map_get_size:
 * @self: a map
 *
 * Counts the entries, in constant time.
 *
 * Returns: their number
 */
guint
lapse_soft_hash_map_get_size (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), 0);

  return lapse_bulk_get_size (lapse_container_get_map (self));
}

/**
 * lapse_soft_hash_map_get_keys:
 * @self: a map
 *
 * Takes a snapshot of the keys, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GValue): the keys, which the array
 *   owns
 */
GArray *
lapse_soft_hash_map_get_keys (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_bulk_get_typed (lapse_container_get_map (self));
}

/**
 * lapse_soft_hash_map_get_values:
 * @self: a map
 *
 * Takes a snapshot of the values, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GObject): the values, which the array
 *   owns
 */
GPtrArray *
lapse_soft_hash_map_get_values (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_bulk_get_objects (lapse_container_get_map (self));
}

/**
 * lapse_soft_hash_map_get_entries:
 * @self: a map
 *
 * Takes a snapshot of the entries, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type LapsePair): the entries, which the
 *   array owns
 */
GPtrArray *
lapse_soft_hash_map_get_entries (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_bulk_get_entries (lapse_container_get_map (self));
}

/**
 * lapse_soft_hash_map_to_string:
 * @self: a map
 *
 * Writes the entries out, sorted by the keys' text: `{a: 1, b: 2}`.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_soft_hash_map_to_string (LapseSoftHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_HASH_MAP (self), NULL);

  return lapse_bulk_to_string (lapse_container_get_map (self));
}
