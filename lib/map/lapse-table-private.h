/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-entry-private.h"
#include "lapse-statistics.h"

/* What a key had at one moment, and enough to tell whether that is still so. */
typedef struct
{
  LapseEntry *entry; /* pinned; NULL if the key was absent; may be a placeholder */
  GObject *referent; /* held */
  gboolean live;     /* whether there is an entry, and it is no placeholder */
  LapseShard *shard;
  guint additions;
} LapseFound;

void lapse_table_init (LapseTable *self);
void lapse_table_reserve (LapseTable *self);
void lapse_table_destroy (LapseTable *self);

/* All three run foreign code. A peek need not hold the referent, and so is no use of it. */
void lapse_table_find (LapseTable *self, const LapseKey *key, LapseFound *found);
void lapse_table_peek (LapseTable *self, const LapseKey *key, LapseFound *found);
void lapse_found_clear (LapseFound *self);

/* In one step, removes what was found for the target and for the source, and adds the entry under
 * the target's key. The source and the entry may be NULL. It fails, and changes nothing, if either
 * finding is out of date. */
gboolean
lapse_table_swap (LapseTable *self, LapseFound *target, LapseFound *source, LapseEntry *entry);

/* Removes that entry, never another that has its key, if it is still in the table. */
gboolean lapse_table_remove (LapseTable *self, LapseEntry *entry);

/* Removes one of a shard's entries that has reached its own age, or else that one, if not 0. When
 * there is none, it lowers *due to the time of the next. */
LapseEntry *lapse_table_remove_expired (LapseTable *self,
                                        guint index,
                                        gint64 now,
                                        GTimeSpan max_age,
                                        gint64 *due);

/* When a pinned entry was stored, or LAPSE_NEVER if it is not LIVE. */
gint64 lapse_table_get_born (LapseTable *self, LapseEntry *entry);

/* Pins the entries whose states are in a set of 1 << state. */
GPtrArray *lapse_table_collect (LapseTable *self, guint states);

/* The LIVE entry whose key came first or last, or NULL. It is pinned. Runs foreign code. */
LapseEntry *lapse_table_pin_end (LapseTable *self, gboolean newest);

guint lapse_table_get_size (LapseTable *self);
void lapse_table_get_statistics (LapseTable *self, LapseStatistics *statistics);

static inline LapseShard *
lapse_table_get_shard (LapseTable *self, const LapseKey *key)
{
  return &self->shards[key->hash >> (32 - LAPSE_SHARD_BITS)];
}

/* For a key whose equality is not foreign. The entry is not pinned. */
static inline LapseEntry *
lapse_shard_lookup_locked (LapseShard *self, const LapseKey *key)
{
  gpointer stored = self->keys != NULL ? g_hash_table_lookup (self->keys, key) : NULL;

  return stored != NULL ? lapse_entry_from_key (stored) : NULL;
}

static inline void
lapse_shard_count (LapseShard *self, LapseOutcome outcome, int change)
{
  lapse_lock (&self->lock);
  self->outcomes[outcome] += (guint64) change;
  lapse_unlock (&self->lock);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (LapseFound, lapse_found_clear)
