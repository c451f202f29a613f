/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseConcurrentCache's operations on its entries. */

#include "lapse-concurrent-cache.h"
#include "lapse-container-private.h"

/**
 * lapse_concurrent_cache_insert: (skip)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, in place of any other value. If there is an equal key
 * already, that one stays.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_concurrent_cache_insert (LapseConcurrentCache *self, gpointer key, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_concurrent_cache_insert_gvalue: (rename-to lapse_concurrent_cache_insert)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, in place of any other value. If there is an equal key
 * already, that one stays.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_concurrent_cache_insert_gvalue (LapseConcurrentCache *self, gpointer key, const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_concurrent_cache_exchange: (skip)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable): the old value, or `NULL` if the key was new
 */
gpointer
lapse_concurrent_cache_exchange (LapseConcurrentCache *self, gpointer key, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_concurrent_cache_exchange_gvalue: (rename-to lapse_concurrent_cache_exchange)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable): the old value, or `NULL` if the key was new
 */
GValue *
lapse_concurrent_cache_exchange_gvalue (LapseConcurrentCache *self,
                                        gpointer key,
                                        const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_concurrent_cache_insert_if_absent: (skip)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable): the value that the key has now
 */
gpointer
lapse_concurrent_cache_insert_if_absent (LapseConcurrentCache *self,
                                         gpointer key,
                                         gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_concurrent_cache_insert_if_absent_gvalue: (rename-to lapse_concurrent_cache_insert_if_absent)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable): the value that the key has now
 */
GValue *
lapse_concurrent_cache_insert_if_absent_gvalue (LapseConcurrentCache *self,
                                                gpointer key,
                                                const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_concurrent_cache_lookup: (skip)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Copies the value of @key, and moves the entry back to eden if it has left.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there is none
 */
gpointer
lapse_concurrent_cache_lookup (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_concurrent_cache_lookup_gvalue: (rename-to lapse_concurrent_cache_lookup)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Copies the value of @key, and moves the entry back to eden if it has left.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there is none
 */
GValue *
lapse_concurrent_cache_lookup_gvalue (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_concurrent_cache_contains:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Checks for a key. This moves nothing.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_concurrent_cache_contains (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_concurrent_cache_remove:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_concurrent_cache_remove (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_concurrent_cache_steal: (skip)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there was none
 */
gpointer
lapse_concurrent_cache_steal (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_concurrent_cache_steal_gvalue: (rename-to lapse_concurrent_cache_steal)
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` if there was none
 */
GValue *
lapse_concurrent_cache_steal_gvalue (LapseConcurrentCache *self, gpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_concurrent_cache_contains_value: (skip)
 * @self: a cache
 * @value: the value
 *
 * Searches every entry for a value, comparing as [class@Lapse.Box] does.
 *
 * Returns: whether some key has an equal value
 */
gboolean
lapse_concurrent_cache_contains_value (LapseConcurrentCache *self, gconstpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_concurrent_cache_contains_value_gvalue: (rename-to lapse_concurrent_cache_contains_value)
 * @self: a cache
 * @value: the value
 *
 * Searches every entry for a value, comparing as [class@Lapse.Box] does.
 *
 * Returns: whether some key has an equal value
 */
gboolean
lapse_concurrent_cache_contains_value_gvalue (LapseConcurrentCache *self, const GValue *value)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_GVALUE_CALL, value);
}

/**
 * lapse_concurrent_cache_insert_all:
 * @self: a cache
 * @other: where to copy from
 *
 * Inserts every entry of @other, or none if any value has the wrong type.
 */
void
lapse_concurrent_cache_insert_all (LapseConcurrentCache *self, LapseConcurrentCache *other)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (other));

  lapse_bulk_insert_all (lapse_container_get_map (self), LAPSE_C_CALL,
                         lapse_container_get_map (other));
}

/**
 * lapse_concurrent_cache_remove_if:
 * @self: a cache
 * @predicate: (scope call) (closure user_data): chooses the entries
 * @user_data: data for @predicate
 *
 * Removes the entries that @predicate chooses.
 *
 * Returns: how many were removed
 */
guint
lapse_concurrent_cache_remove_if (LapseConcurrentCache *self,
                                  LapsePredicate predicate,
                                  gpointer user_data)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), 0);
  g_return_val_if_fail (predicate != NULL, 0);

  return lapse_bulk_remove_if (lapse_container_get_map (self), predicate, user_data);
}

/**
 * lapse_concurrent_cache_remove_all:
 * @self: a cache
 *
 * Removes every entry.
 */
void
lapse_concurrent_cache_remove_all (LapseConcurrentCache *self)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));

  lapse_bulk_remove_all (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_get_size:
 * @self: a cache
 *
 * Counts the entries, in constant time.
 *
 * Returns: their number
 */
guint
lapse_concurrent_cache_get_size (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), 0);

  return lapse_bulk_get_size (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_get_keys:
 * @self: a cache
 *
 * Takes a snapshot of the keys, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GObject): the keys, which the array
 *   owns
 */
GPtrArray *
lapse_concurrent_cache_get_keys (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_bulk_get_objects (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_get_values:
 * @self: a cache
 *
 * Takes a snapshot of the values, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GValue): the values, which the array
 *   owns
 */
GArray *
lapse_concurrent_cache_get_values (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_bulk_get_typed (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_get_entries:
 * @self: a cache
 *
 * Takes a snapshot of the entries, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type LapsePair): the entries, which the
 *   array owns
 */
GPtrArray *
lapse_concurrent_cache_get_entries (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_bulk_get_entries (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_to_string:
 * @self: a cache
 *
 * Writes the entries out, sorted by the keys' text: `{a: 1, b: 2}`.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_concurrent_cache_to_string (LapseConcurrentCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CONCURRENT_CACHE (self), NULL);

  return lapse_bulk_to_string (lapse_container_get_map (self));
}

/**
 * lapse_concurrent_cache_exchange_into:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 * @result: (out caller-allocates): a zeroed `GValue` for the old value; it gets
 *   a `NULL` object if there is none
 *
 * Like `exchange`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_concurrent_cache_exchange_into (LapseConcurrentCache *self,
                                      gpointer key,
                                      const GValue *value,
                                      GValue *result)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (
      lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value), result);
}

/**
 * lapse_concurrent_cache_insert_if_absent_into:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @value: the value
 * @result: (out caller-allocates): a zeroed `GValue` for the value that the key has now
 *
 * Like `insert_if_absent`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_concurrent_cache_insert_if_absent_into (LapseConcurrentCache *self,
                                              gpointer key,
                                              const GValue *value,
                                              GValue *result)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (
      lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value),
      result);
}

/**
 * lapse_concurrent_cache_lookup_into:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @result: (out caller-allocates): a zeroed `GValue` for the value; it gets
 *   a `NULL` object if there is none
 *
 * Like `lookup`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_concurrent_cache_lookup_into (LapseConcurrentCache *self, gpointer key, GValue *result)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key),
                        result);
}

/**
 * lapse_concurrent_cache_steal_into:
 * @self: a cache
 * @key: (type GObject.Object) (nullable): the key
 * @result: (out caller-allocates): a zeroed `GValue` for the value; it gets
 *   a `NULL` object if there is none
 *
 * Like `steal`, for PyGObject, which never frees a `GValue` that is
 * returned to it. Other languages have no need of it.
 */
void
lapse_concurrent_cache_steal_into (LapseConcurrentCache *self, gpointer key, GValue *result)
{
  g_return_if_fail (LAPSE_IS_CONCURRENT_CACHE (self));
  g_return_if_fail (result != NULL);

  lapse_value_hand_out (lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key),
                        result);
}
