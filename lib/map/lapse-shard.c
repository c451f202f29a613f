/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One part of a map's table: a GHashTable of entries, and the orders that are kept beside it. */

#include "lapse-shard-private.h"

#include "lapse-order-private.h"
#include "lapse-timelines-private.h"

static guint
get_hash (gconstpointer key)
{
  return ((const LapseKey *) key)->hash;
}

/* Adding and removing concern one entry, while a search passes over the dead. So a dead entry and
 * its successor share a key, and neither can be taken for the other. */
static gboolean
keys_match (gconstpointer a, gconstpointer b)
{
  const LapseKey *stored = ((const LapseKey *) a)->stored ? a : b;
  const LapseKey *wanted = stored == a ? b : a;
  LapseEntry *entry = lapse_entry_from_key (stored);

  if (wanted->stored)
    return a == b;
  if (stored->kind != wanted->kind || !lapse_entry_is_current (entry))
    return FALSE;
  if (!lapse_key_has_foreign_equality (wanted))
    return lapse_key_equal_plainly (stored, wanted);

  g_ptr_array_add (((const LapseGathering *) wanted)->candidates, lapse_entry_pin (entry));
  return FALSE;
}

GHashTable *
lapse_shard_ensure_keys_locked (LapseShard *self)
{
  if (self->keys == NULL)
    self->keys = g_hash_table_new (get_hash, keys_match);

  return self->keys;
}

void
lapse_shard_clear (LapseShard *self)
{
  g_clear_pointer (&self->keys, g_hash_table_unref);
  g_clear_pointer (&self->timelines, lapse_timelines_free);
  g_clear_pointer (&self->by_serial, g_tree_unref);
}

int
lapse_shard_add_locked (LapseShard *self, LapseEntry *entry)
{
  gboolean is_placeholder = lapse_entry_get_state (entry) == LAPSE_ENTRY_LOADING;

  if (!is_placeholder && !lapse_entry_change_state (entry, LAPSE_ENTRY_NEW, LAPSE_ENTRY_LIVE))
    return 0;

  g_hash_table_add (lapse_shard_ensure_keys_locked (self), &lapse_entry_pin (entry)->key);
  self->additions++;
  if (self->by_serial != NULL)
    g_tree_insert (self->by_serial, entry, NULL);

  if (is_placeholder)
    atomic_fetch_add (&entry->map->table.placeholders, 1);
  else if (!entry->has_payload)
    lapse_timelines_add_locked (self, entry);

  return !is_placeholder;
}

int
lapse_shard_remove_locked (LapseShard *self, LapseEntry *entry)
{
  entry->removed_from = atomic_exchange (&entry->state, LAPSE_ENTRY_REMOVED);
  g_hash_table_remove (self->keys, &entry->key);
  if (self->by_serial != NULL)
    g_tree_remove (self->by_serial, entry);

  if (entry->removed_from == LAPSE_ENTRY_LOADING)
    atomic_fetch_sub (&entry->map->table.placeholders, 1);
  else if (self->timelines != NULL)
    lapse_timelines_remove_locked (self, entry);

  return -(entry->removed_from == LAPSE_ENTRY_LIVE);
}

static void
move_key (gpointer key, gpointer value, gpointer shards)
{
  g_hash_table_add (lapse_shard_ensure_keys_locked (lapse_choose_shard (shards, get_hash (key))),
                    key);
}

LapseShardLine *
lapse_shard_split_locked (LapseShard *self)
{
  LapseShardLine *shards = g_aligned_alloc0 (LAPSE_N_SHARDS, sizeof *shards, LAPSE_CACHE_LINE);

  /* A finding from before the split stays up to date until its own shard gains an entry. */
  for (guint i = 0; i < LAPSE_N_SHARDS; i++)
    shards[i].shard.additions = self->additions;
  memcpy (shards[0].shard.outcomes, self->outcomes, sizeof self->outcomes);

  if (self->keys != NULL)
    g_hash_table_foreach (self->keys, move_key, shards);
  if (self->timelines != NULL)
    lapse_timelines_split_locked (self, shards);
  lapse_shard_clear (self);

  return shards;
}

static void
add_to_order (gpointer key, gpointer value, gpointer order)
{
  g_tree_insert (order, lapse_entry_from_key (key), NULL);
}

LapseEntry *
lapse_shard_find_end_locked (LapseShard *self, gboolean newest)
{
  if (self->by_serial == NULL)
    {
      self->by_serial = lapse_order_new ();
      g_hash_table_foreach (lapse_shard_ensure_keys_locked (self), add_to_order, self->by_serial);
    }

  return lapse_order_find_end (self->by_serial, newest);
}
