/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-table-private.h"

/* Keeps an entry's referent alive, through one of the entry's hold_refs. A reader that finds a hold
 * takes another of those under the shard's lock, and its own reference afterwards. That spares it
 * the upgrade, and it need not wait for this structure's memory. */
struct _LapseEntryHold
{
  _Atomic gint64 used; /* kept only while there is a longest idle time */
  LapsePolicyNode node;
  LapseEntry *entry;
  GList link; /* guarded by the retention's lock */
};

void lapse_retention_init (LapseMap *map, const LapseTrimTargetFuncs *funcs);
void lapse_retention_destroy (LapseMap *map);

/* These two run no foreign code, and leave the releases to the map's home. The second gives up the
 * holds that were last used by that time, and returns the earliest use among the rest. */
void lapse_retention_set_max_idle (LapseMap *map, GTimeSpan max_idle);
gint64 lapse_retention_expire (LapseMap *map, gint64 used_by);

/* For an entry that has left the table. The caller frees the hold, if there was one. */
LapseEntryHold *lapse_retention_forget (LapseEntry *entry);

/* Has the map's home free a hold that is off the list. */
void lapse_entry_hold_defer_free (LapseEntryHold *self, LapseMap *map);

gboolean lapse_retention_is_empty (LapseMap *map);
void lapse_retention_get_statistics (LapseMap *map, LapseStatistics *statistics);

/* The functions below run foreign code: hold no lock. */

/* Records a use of a pinned entry whose referent the caller holds, and retains it if need be.
 * Returns whether that made a new hold. */
gboolean lapse_retention_use (LapseEntry *entry);

/* The map's LapseTrimTargetFuncs.get_cost. */
guint64 lapse_retention_get_cost (gpointer owner);

/* Gives up one slice of a trim, and releases that here or else leaves it to the map's home.
 * Returns how many holds that was. */
guint lapse_retention_trim (LapseMap *map, guint64 spared, gboolean here);

/* Returns whether the budget changed. */
gboolean lapse_retention_set_budget (LapseMap *map, guint64 budget);

void lapse_entry_hold_free (LapseEntryHold *self);

/* Under the retention's or the shard's lock. The time is 0 if there is no need to know it. */
static inline void
lapse_entry_hold_hit_locked (LapseEntryHold *self, LapseEntry *entry, gint64 now)
{
  lapse_policy_count_hit (&entry->hits);
  if (G_UNLIKELY (now != 0))
    atomic_store_explicit (&self->used, now, memory_order_relaxed);
}

static inline gboolean
lapse_retention_admits (LapseRetention *self, LapseEntry *entry)
{
  guint64 budget = atomic_load_explicit (&self->budget, memory_order_relaxed);

  return budget > 0 && lapse_entry_get_cost (entry) <= budget;
}
