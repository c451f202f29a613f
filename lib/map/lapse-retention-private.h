/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-table-private.h"
#include "lapse-timelines-private.h"

/* A hold keeps an entry's referent alive, through one of the entry's hold_refs. A reader that finds
 * a hold takes another of those under the shard's lock, and its own reference afterwards. That
 * spares it the upgrade. */

/* The entries whose holds have ended under a lock, and are still to be released. It starts zeroed. */
typedef struct
{
  LapseEntry *first;
  GPtrArray *rest;
} LapseVictims;

void lapse_retention_init (LapseMap *map, const LapseTrimTargetFuncs *funcs);
void lapse_retention_destroy (LapseMap *map);

/* These two run no foreign code, and leave the releases to the map's home. The second gives up at
 * most that many of the holds that were last used by that time, and returns the earliest use among
 * the rest. */
void lapse_retention_set_max_idle (LapseMap *map, GTimeSpan max_idle);
gint64 lapse_retention_expire (LapseMap *map, gint64 used_by, guint most);

/* For an entry that has left the table. Returns whether it had a hold, for the caller to release. */
gboolean lapse_retention_forget (LapseEntry *entry);

/* Follows the hit of a pinned entry, while the policy wants that. Hold no lock. */
void lapse_retention_touch (LapseEntry *entry);

/* Has the map's home release a hold that has ended. */
void lapse_retention_defer_release (LapseEntry *entry);

/* The map's LapseTrimTargetFuncs.get_cost. */
guint64 lapse_retention_get_cost (gpointer owner);

void lapse_retention_get_statistics (LapseMap *map, LapseStatistics *statistics);

/* The functions below run foreign code: hold no lock. */

/* Records a use of a pinned entry whose referent the caller holds, and retains it if need be.
 * Returns whether that made a new hold. */
gboolean lapse_retention_use (LapseEntry *entry);

/* Retains such an entry with the standing of one that it has just replaced, if there is any to take
 * over. Returns whether it did. Nothing is released before the caller passes on the victims. */
gboolean lapse_retention_inherit (LapseEntry *entry, LapseEntry *old, LapseVictims *victims);

void lapse_retention_release (LapseEntry *entry);
void lapse_victims_release (LapseVictims *self);

/* Gives up one slice of a trim, and releases that here or else leaves it to the map's home. Returns
 * how many holds that was, or a whole slice if the search for them took as long. */
guint lapse_retention_trim (LapseMap *map, guint64 spared, gboolean here);

/* Returns whether the budget changed. */
gboolean lapse_retention_set_budget (LapseMap *map, guint64 budget);

/* For a held entry in the shard. The time is 0 if the caller has not read the clock. */
static inline void
lapse_retention_hit_locked (LapseShard *shard, LapseEntry *entry, gint64 now)
{
  lapse_policy_count_hit (&entry->node);
  if (lapse_timelines_has_uses_locked (shard))
    lapse_timelines_renew_use_locked (shard, entry, now);
}

static inline gboolean
lapse_retention_wants_touches (LapseRetention *self)
{
  return atomic_load_explicit (&self->wants_touches, memory_order_relaxed);
}

static inline gboolean
lapse_retention_admits (LapseRetention *self, LapseEntry *entry)
{
  guint64 budget = atomic_load_explicit (&self->budget, memory_order_relaxed);

  return budget > 0 && lapse_entry_get_cost (entry) <= budget;
}
