/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCache's operations on its entries. */

#include "lapse-ban-private.h"
#include "lapse-cache-private.h"
#include "lapse-loader-private.h"

/**
 * lapse_cache_insert: (skip)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, in place of any other value.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_cache_insert (LapseCache *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_cache_insert_gvalue: (rename-to lapse_cache_insert)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, in place of any other value.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_cache_insert_gvalue (LapseCache *self, const GValue *key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_cache_insert_with_cost: (skip)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 * @cost: what it costs to keep @value alive; 0 counts as 1
 *
 * Stores @value under @key, and does not ask the cost function.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_cache_insert_with_cost (LapseCache *self, gconstpointer key, gpointer value, guint64 cost)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, key, value, MAX (cost, 1));
}

/**
 * lapse_cache_insert_with_cost_gvalue: (rename-to lapse_cache_insert_with_cost)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 * @cost: what it costs to keep @value alive; 0 counts as 1
 *
 * Stores @value under @key, and does not ask the cost function.
 *
 * Returns: whether the key was new
 */
gboolean
lapse_cache_insert_with_cost_gvalue (LapseCache *self,
                                     const GValue *key,
                                     gpointer value,
                                     guint64 cost)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value,
                           MAX (cost, 1));
}

/**
 * lapse_cache_exchange: (skip)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the old value, or
 *   `NULL` if the key was new
 */
gpointer
lapse_cache_exchange (LapseCache *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_cache_exchange_gvalue: (rename-to lapse_cache_exchange)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key, and gives back the value that it replaces.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the old value, or
 *   `NULL` if the key was new
 */
gpointer
lapse_cache_exchange_gvalue (LapseCache *self, const GValue *key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_exchange (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_cache_insert_if_absent: (skip)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value that the key
 *   has now
 */
gpointer
lapse_cache_insert_if_absent (LapseCache *self, gconstpointer key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_C_CALL, key, value);
}

/**
 * lapse_cache_insert_if_absent_gvalue: (rename-to lapse_cache_insert_if_absent)
 * @self: a cache
 * @key: the key
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Stores @value under @key unless the key has a value, in one step.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value that the key
 *   has now
 */
gpointer
lapse_cache_insert_if_absent_gvalue (LapseCache *self, const GValue *key, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key, value);
}

/**
 * lapse_cache_lookup: (skip)
 * @self: a cache
 * @key: the key
 *
 * Takes a strong reference to the value of @key.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there is none
 */
gpointer
lapse_cache_lookup (LapseCache *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_cache_lookup_gvalue: (rename-to lapse_cache_lookup)
 * @self: a cache
 * @key: the key
 *
 * Takes a strong reference to the value of @key.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there is none
 */
gpointer
lapse_cache_lookup_gvalue (LapseCache *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_cache_contains: (skip)
 * @self: a cache
 * @key: the key
 *
 * Checks for a key. This does not count as a use.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_cache_contains (LapseCache *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_cache_contains_gvalue: (rename-to lapse_cache_contains)
 * @self: a cache
 * @key: the key
 *
 * Checks for a key. This does not count as a use.
 *
 * Returns: whether @key has a value
 */
gboolean
lapse_cache_contains_gvalue (LapseCache *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_cache_remove: (skip)
 * @self: a cache
 * @key: the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_cache_remove (LapseCache *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_cache_remove_gvalue: (rename-to lapse_cache_remove)
 * @self: a cache
 * @key: the key
 *
 * Removes a key.
 *
 * Returns: whether @key had a value
 */
gboolean
lapse_cache_remove_gvalue (LapseCache *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_cache_steal: (skip)
 * @self: a cache
 * @key: the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there was none
 */
gpointer
lapse_cache_steal (LapseCache *self, gconstpointer key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_C_CALL, key);
}

/**
 * lapse_cache_steal_gvalue: (rename-to lapse_cache_steal)
 * @self: a cache
 * @key: the key
 *
 * Removes a key, and gives back its value.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the value, or `NULL`
 *   if there was none
 */
gpointer
lapse_cache_steal_gvalue (LapseCache *self, const GValue *key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_map_steal (lapse_container_get_map (self), LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_cache_rekey: (skip)
 * @self: a cache
 * @old_key: the key that the value has
 * @new_key: the key to give it
 *
 * Moves a value to another key in one step, in place of any value there. It keeps
 * its cost, and its age starts again.
 *
 * Returns: whether @old_key had a value
 */
gboolean
lapse_cache_rekey (LapseCache *self, gconstpointer old_key, gconstpointer new_key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_rekey (lapse_container_get_map (self), LAPSE_C_CALL, old_key, new_key);
}

/**
 * lapse_cache_rekey_gvalue: (rename-to lapse_cache_rekey)
 * @self: a cache
 * @old_key: the key that the value has
 * @new_key: the key to give it
 *
 * Moves a value to another key in one step, in place of any value there. It keeps
 * its cost, and its age starts again.
 *
 * Returns: whether @old_key had a value
 */
gboolean
lapse_cache_rekey_gvalue (LapseCache *self, const GValue *old_key, const GValue *new_key)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_map_rekey (lapse_container_get_map (self), LAPSE_GVALUE_CALL, old_key, new_key);
}

/**
 * lapse_cache_contains_value:
 * @self: a cache
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Checks for a value, by identity. It does not search the entries.
 *
 * Returns: whether some key has @value
 */
gboolean
lapse_cache_contains_value (LapseCache *self, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), FALSE);

  return lapse_bulk_contains_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_cache_get_keys_for_value:
 * @self: a cache
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Finds the keys that have a value, by identity. It does not search the entries.
 *
 * Returns: (transfer container) (element-type GValue): the keys, which the array
 *   owns
 */
GArray *
lapse_cache_get_keys_for_value (LapseCache *self, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_bulk_get_keys_for_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_cache_remove_value:
 * @self: a cache
 * @value: (type GObject.Object) (not nullable): the value
 *
 * Removes every key that has @value. A running load that returns it will not store
 * it.
 *
 * Returns: how many keys were removed
 */
guint
lapse_cache_remove_value (LapseCache *self, gpointer value)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  if (!lapse_value_check (G_TYPE_OBJECT, LAPSE_C_CALL, "value", value))
    return 0;

  LapseLoader *loader = lapse_loader_peek (lapse_container_get_map (self));

  if (loader != NULL)
    lapse_ban (loader, value);

  return lapse_bulk_remove_value (lapse_container_get_map (self), LAPSE_C_CALL, value);
}

/**
 * lapse_cache_insert_all:
 * @self: a cache
 * @other: where to copy from
 *
 * Inserts every entry of @other, or none if any key has the wrong type.
 *
 * The values get their costs anew, from the cost function.
 */
void
lapse_cache_insert_all (LapseCache *self, LapseCache *other)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));
  g_return_if_fail (LAPSE_IS_CACHE (other));

  lapse_bulk_insert_all (lapse_container_get_map (self), LAPSE_C_CALL,
                         lapse_container_get_map (other));
}

/**
 * lapse_cache_remove_if:
 * @self: a cache
 * @predicate: (scope call) (closure user_data): chooses the entries
 * @user_data: data for @predicate
 *
 * Removes the entries that @predicate chooses. No running load will store its
 * result, since it has no value yet to ask about.
 *
 * Returns: how many were removed
 */
guint
lapse_cache_remove_if (LapseCache *self, LapsePredicate predicate, gpointer user_data)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);
  g_return_val_if_fail (predicate != NULL, 0);

  return lapse_bulk_remove_if (lapse_container_get_map (self), predicate, user_data);
}

/**
 * lapse_cache_remove_prefix:
 * @self: a cache
 * @prefix: the first parts of the keys to remove
 *
 * Removes the [struct@Lapse.Tuple] keys that begin with the parts of @prefix, such
 * as every size of one picture. Their running loads store nothing; other loads
 * go on. It looks at every key.
 *
 * Returns: how many were removed
 *
 * Since: 1.2
 */
guint
lapse_cache_remove_prefix (LapseCache *self, LapseTuple *prefix)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);
  g_return_val_if_fail (prefix != NULL, 0);

  return lapse_bulk_remove_prefix (lapse_container_get_map (self), prefix);
}

/**
 * lapse_cache_remove_all:
 * @self: a cache
 *
 * Removes every entry. No running load will store its result.
 */
void
lapse_cache_remove_all (LapseCache *self)
{
  g_return_if_fail (LAPSE_IS_CACHE (self));

  lapse_bulk_remove_all (lapse_container_get_map (self));
}

/**
 * lapse_cache_get_size:
 * @self: a cache
 *
 * Counts the entries, in constant time.
 *
 * Returns: their number
 */
guint
lapse_cache_get_size (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), 0);

  return lapse_bulk_get_size (lapse_container_get_map (self));
}

/**
 * lapse_cache_get_keys:
 * @self: a cache
 *
 * Takes a snapshot of the keys, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GValue): the keys, which the array
 *   owns
 */
GArray *
lapse_cache_get_keys (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_bulk_get_typed (lapse_container_get_map (self));
}

/**
 * lapse_cache_get_values:
 * @self: a cache
 *
 * Takes a snapshot of the values, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type GObject): the values, which the array
 *   owns
 */
GPtrArray *
lapse_cache_get_values (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_bulk_get_objects (lapse_container_get_map (self));
}

/**
 * lapse_cache_get_entries:
 * @self: a cache
 *
 * Takes a snapshot of the entries, in the order in which the keys were inserted.
 *
 * Returns: (transfer container) (element-type LapsePair): the entries, which the
 *   array owns
 */
GPtrArray *
lapse_cache_get_entries (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_bulk_get_entries (lapse_container_get_map (self));
}

/**
 * lapse_cache_to_string:
 * @self: a cache
 *
 * Writes the entries out, sorted by the keys' text: `{a: 1, b: 2}`.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_cache_to_string (LapseCache *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (self), NULL);

  return lapse_bulk_to_string (lapse_container_get_map (self));
}
