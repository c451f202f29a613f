/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The one exported way to the private functions that the Python extension needs. */

#include "lapse-internals-private.h"

#include "lapse-removal-private.h"

static void
get_key (LapseEntry *entry, GValue *key)
{
  lapse_key_get_value (&entry->key, &entry->map->table.keys, key);
}

static void
get_value (LapseEntry *entry, GObject *referent, GValue *value)
{
  entry->map->shape->get_value (entry, referent, value);
}

static gboolean
remove_entry (LapseEntry *entry)
{
  return lapse_removal_remove (entry, lapse_removal_get_flags (entry->map));
}

const LapseInternals *
lapse_get_internals (int version)
{
  static const LapseInternals internals = {
    .set_guard = lapse_pygobject_set_guard,
    .is_collecting = lapse_pygobject_is_collecting,
    .register_content_type = lapse_content_type_register,
    .init_key = lapse_key_init_content,
    .release_key = lapse_key_release,
    .lookup = lapse_map_lookup,
    .contains = lapse_map_contains,
    .insert = lapse_map_insert,
    .exchange = lapse_map_exchange,
    .insert_if_absent = lapse_map_insert_if_absent,
    .remove = lapse_map_remove,
    .steal = lapse_map_steal,
    .load_missing = lapse_cache_load_missing,
    .load_on_behalf = lapse_cache_load_on_behalf,
    .get_size = lapse_bulk_get_size,
    .remove_all = lapse_bulk_remove_all,
    .remove_if = lapse_bulk_remove_if,
    .copy = lapse_bulk_copy,
    .collect = lapse_bulk_collect_in_order,
    .pin_end = lapse_bulk_pin_end,
    .upgrade = lapse_entry_upgrade,
    .get_key = get_key,
    .get_value = get_value,
    .remove_entry = remove_entry,
    .unpin = lapse_entry_unpin,
  };

  lapse_hash_init ();
  return version == LAPSE_INTERNALS_VERSION ? &internals : NULL;
}
