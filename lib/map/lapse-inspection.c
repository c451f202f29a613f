/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Shows what a map holds, for the leak watcher's hints. */

#include "lapse-inspection-private.h"

#include "lapse-table-private.h"

static LapseEntryView
view_locked (LapseMap *map, LapseEntry *entry)
{
  return (LapseEntryView){
    .key = &entry->key,
    .key_type = &map->table.keys,
    .referent = entry->referent,
    .is_retained = lapse_entry_is_held (entry),
    .value = map->shape->weak_keys && entry->has_payload ? &entry->value : NULL,
  };
}

void
lapse_map_inspect (LapseMap *map,
                   void (*visit) (const LapseEntryView *entry, gpointer user_data),
                   gpointer user_data)
{
  LAPSE_FOREACH_LOCKED_SHARD (shard, &map->table)
    {
      GHashTableIter iter;
      gpointer key;

      if (shard->keys != NULL)
        for (g_hash_table_iter_init (&iter, shard->keys);
             g_hash_table_iter_next (&iter, &key, NULL);)
          {
            LapseEntryView view = view_locked (map, lapse_entry_from_key (key));

            visit (&view, user_data);
          }
    }
}
