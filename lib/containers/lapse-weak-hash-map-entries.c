/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseWeakHashMap's operations on its entries. */

#include "lapse-container-private.h"
#include "lapse-weak-hash-map.h"

/**
 * lapse_weak_hash_map_insert: (skip)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, in place of any other value. If there is an equal key
 * already, that one stays.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_weak_hash_map_insert (LapseWeakHashMap *self, gpointer key, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_weak_hash_map_insert_gvalue: (rename-to lapse_weak_hash_map_insert)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, in place of any other value. If there is an equal key
 * already, that one stays.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_weak_hash_map_insert_gvalue (LapseWeakHashMap *self, gpointer key, const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_weak_hash_map_exchange: (skip)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable): the old value, or `NULL` if the key was new
 */
gpointer
lapse_weak_hash_map_exchange (LapseWeakHashMap *self, gpointer key, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_weak_hash_map_exchange_gvalue: (rename-to lapse_weak_hash_map_exchange)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable): the old value, or `NULL` if the key was new
 */
GValue *
lapse_weak_hash_map_exchange_gvalue (LapseWeakHashMap *self, gpointer key, const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_weak_hash_map_insert_if_absent: (skip)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable): the value that the key has now
 */
gpointer
lapse_weak_hash_map_insert_if_absent (LapseWeakHashMap *self, gpointer key, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_weak_hash_map_insert_if_absent_gvalue: (rename-to lapse_weak_hash_map_insert_if_absent)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable): the value that the key has now
 */
GValue *
lapse_weak_hash_map_insert_if_absent_gvalue (LapseWeakHashMap *self,
                                             gpointer key,
                                             const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_weak_hash_map_lookup: (skip)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Copies the value of @key.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there is none
 */
gpointer
lapse_weak_hash_map_lookup (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_weak_hash_map_lookup_gvalue: (rename-to lapse_weak_hash_map_lookup)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Copies the value of @key.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there is none
 */
GValue *
lapse_weak_hash_map_lookup_gvalue (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_weak_hash_map_contains:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Checks for a key.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_weak_hash_map_contains (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_weak_hash_map_remove:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_weak_hash_map_remove (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_weak_hash_map_steal: (skip)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there was none
 */
gpointer
lapse_weak_hash_map_steal (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_weak_hash_map_steal_gvalue: (rename-to lapse_weak_hash_map_steal)
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there was none
 */
GValue *
lapse_weak_hash_map_steal_gvalue (LapseWeakHashMap *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_weak_hash_map_contains_value: (skip)
 * @self: a map
 * @value: the value
 *
 * Searches every entry for a value, comparing as [class@Lapse.Box] does.
 *
 * Returns: whether some key has an equal value
 */
gboolean
lapse_weak_hash_map_contains_value (LapseWeakHashMap *self, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_weak_hash_map_contains_value_gvalue: (rename-to lapse_weak_hash_map_contains_value)
 * @self: a map
 * @value: the value
 *
 * Searches every entry for a value, comparing as [class@Lapse.Box] does.
 *
 * Returns: whether some key has an equal value
 */
gboolean
lapse_weak_hash_map_contains_value_gvalue (LapseWeakHashMap *self, const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_GVALUE_CALL, value);
}

/**
 * lapse_weak_hash_map_insert_all:
 * @self: a map
 * @other: where to copy from
 *
 * Inserts every entry of @other, or none if any value has the wrong type.
 */
void
lapse_weak_hash_map_insert_all (LapseWeakHashMap *self, LapseWeakHashMap *other)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (other));

  lapse_bulk_insert_all (lapse_container_get_map (self), LAPSE_C_CALL,
                         lapse_container_get_map (other));
}

/**
 * lapse_weak_hash_map_remove_if:
 * @self: a map
 * @predicate: (scope call) (closure user_data): chooses the entries
 * @user_data: data for @predicate
 *
 * Removes the entries that @predicate chooses.
 *
 * Returns: how many were removed
 */
guint
lapse_weak_hash_map_remove_if (LapseWeakHashMap *self, LapsePredicate predicate, gpointer user_data)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), 0);
  g_return_val_if_fail (predicate != NULL, 0);

  return lapse_bulk_remove_if (lapse_container_get_map (self), predicate, user_data);
}

/**
 * lapse_weak_hash_map_remove_all:
 * @self: a map
 *
 * Removes every entry.
 */
void
lapse_weak_hash_map_remove_all (LapseWeakHashMap *self)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));

  lapse_bulk_remove_all (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_get_size:
 * @self: a map
 *
 * Counts the entries, in constant time.
 *
 * Returns: their number
 */
guint
lapse_weak_hash_map_get_size (LapseWeakHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), 0);

  return lapse_bulk_get_size (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_get_keys:
 * @self: a map
 *
 * Takes a snapshot of the keys, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GObject): the keys, which the array
 *   owns
 */
GPtrArray *
lapse_weak_hash_map_get_keys (LapseWeakHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_bulk_get_objects (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_get_values:
 * @self: a map
 *
 * Takes a snapshot of the values, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GValue): the values, which the array
 *   owns
 */
GArray *
lapse_weak_hash_map_get_values (LapseWeakHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_bulk_get_typed (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_get_entries:
 * @self: a map
 *
 * Takes a snapshot of the entries, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type LapsePair): the entries, which the
 *   array owns
 */
GPtrArray *
lapse_weak_hash_map_get_entries (LapseWeakHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_bulk_get_entries (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_to_string:
 * @self: a map
 *
 * Writes the entries out, sorted by the keys' text: `{a: 1, b: 2}`.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_weak_hash_map_to_string (LapseWeakHashMap *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_HASH_MAP (self), NULL);

  return lapse_bulk_to_string (lapse_container_get_map (self));
}

/**
 * lapse_weak_hash_map_exchange_into:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 * @result: (out caller-allocates): a zeroed `GValue` for the old value; it gets
 *   a `NULL` object if there is none
 *
 * Like `exchange`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_weak_hash_map_exchange_into (LapseWeakHashMap *self,
                                   gpointer key,
                                   const GValue *value,
                                   GValue *result)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (
      lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value), result);
}

/**
 * lapse_weak_hash_map_insert_if_absent_into:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 * @result: (out caller-allocates): a zeroed `GValue` for the value that the key has now
 *
 * Like `insert_if_absent`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_weak_hash_map_insert_if_absent_into (LapseWeakHashMap *self,
                                           gpointer key,
                                           const GValue *value,
                                           GValue *result)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (
      lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value),
      result);
}

/**
 * lapse_weak_hash_map_lookup_into:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @result: (out caller-allocates): a zeroed `GValue` for the value; it gets
 *   a `NULL` object if there is none
 *
 * Like `lookup`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_weak_hash_map_lookup_into (LapseWeakHashMap *self, gpointer key, GValue *result)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key),
                        result);
}

/**
 * lapse_weak_hash_map_steal_into:
 * @self: a map
 * @key: (type GObject.Object) (nullable): the key
 * @result: (out caller-allocates): a zeroed `GValue` for the value; it gets
 *   a `NULL` object if there is none
 *
 * Like `steal`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_weak_hash_map_steal_into (LapseWeakHashMap *self, gpointer key, GValue *result)
{
  g_return_if_fail (LAPSE_IS_WEAK_HASH_MAP (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key),
                        result);
}
