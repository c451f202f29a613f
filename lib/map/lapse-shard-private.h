/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-entry-private.h"

/* A search for a key whose equality is foreign. It only gathers the entries that have its hash. */
typedef struct
{
  LapseKey key;
  GPtrArray *candidates;
} LapseGathering;

void lapse_shard_clear (LapseShard *self);

GHashTable *lapse_shard_ensure_keys_locked (LapseShard *self);

/* Both return by how many the LIVE entries changed. Adding makes none for a placeholder, and adds
 * nothing if the entry's referent has been disposed since it was made. */
int lapse_shard_add_locked (LapseShard *self, LapseEntry *entry);
int lapse_shard_remove_locked (LapseShard *self, LapseEntry *entry);

/* Moves everything to LAPSE_N_SHARDS new shards, and returns them. */
LapseShardLine *lapse_shard_split_locked (LapseShard *self);

/* The LIVE entry whose key came first or last, or NULL. It is not pinned. */
LapseEntry *lapse_shard_find_end_locked (LapseShard *self, gboolean newest);

/* For a key whose equality is not foreign, or a LapseGathering. The entry is not pinned. */
static inline LapseEntry *
lapse_shard_lookup_locked (LapseShard *self, const LapseKey *key)
{
  gpointer stored = self->keys != NULL ? g_hash_table_lookup (self->keys, key) : NULL;

  return stored != NULL ? lapse_entry_from_key (stored) : NULL;
}
