/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-shard-private.h"
#include "lapse-statistics.h"

/* What a key had at one moment, and enough to tell whether that is still so. */
typedef struct
{
  LapseEntry *entry; /* pinned; NULL if the key was absent; may be a placeholder */
  GObject *referent; /* held */
  gboolean live;     /* whether there is an entry, and it is no placeholder */
  guint32 hash;
  guint additions;
} LapseFound;

/* It starts zeroed. Reserving is for construction, when nobody else can see the table. */
void lapse_table_reserve (LapseTable *self, guint capacity);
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

/* Removes at most that many entries that have reached their own age, or else that one, if not 0,
 * and returns them. It lowers *due to the first deadline among the rest. */
GPtrArray *lapse_table_remove_expired (LapseTable *self,
                                       gint64 now,
                                       GTimeSpan max_age,
                                       guint most,
                                       gint64 *due);

/* Has the table keep the order of births, without which only an age of its own expires an entry. */
void lapse_table_keep_births (LapseTable *self);

/* When a pinned entry was stored, and when it expires; LAPSE_NEVER if it is not LIVE. */
gint64 lapse_table_get_born (LapseTable *self, LapseEntry *entry);
gint64 lapse_table_get_deadline (LapseTable *self, LapseEntry *entry, GTimeSpan max_age);

/* Pins the entries whose states are in a set of 1 << state. */
GPtrArray *lapse_table_collect (LapseTable *self, guint states);

/* The LIVE entry whose key came first or last, or NULL. It is pinned. Runs foreign code. */
LapseEntry *lapse_table_pin_end (LapseTable *self, gboolean newest);

guint lapse_table_get_size (LapseTable *self);
void lapse_table_get_statistics (LapseTable *self, LapseStatistics *statistics);

/* Locks and returns the sole shard, unless the table has been split or is split now. */
LapseShard *lapse_table_try_lock_sole (LapseTable *self);

/* Unlocks a shard, and then locks and returns the next, if there is one. */
LapseShard *lapse_table_lock_next (LapseTable *self, LapseShard *shard);

/* Locks and returns the shard of a hash. */
static inline LapseShard *
lapse_table_lock (LapseTable *self, guint32 hash)
{
  LapseShard *shard;

  if (atomic_load_explicit (&self->shards, memory_order_relaxed) == NULL &&
      (shard = lapse_table_try_lock_sole (self)) != NULL)
    return shard;

  shard = lapse_choose_shard (atomic_load_explicit (&self->shards, memory_order_acquire), hash);
  lapse_lock (&shard->lock);
  return shard;
}

/* The body must not leave the loop early. */
#define LAPSE_FOREACH_LOCKED_SHARD(shard, table)                                                   \
  for (LapseShard * (shard) = lapse_table_lock (table, 0); (shard) != NULL;                        \
       (shard) = lapse_table_lock_next (table, shard))

static inline void
lapse_table_count (LapseTable *self, guint32 hash, LapseOutcome outcome, int change)
{
  LapseShard *shard = lapse_table_lock (self, hash);

  shard->outcomes[outcome] += (guint64) change;
  lapse_unlock (&shard->lock);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (LapseFound, lapse_found_clear)
