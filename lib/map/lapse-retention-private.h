/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-holder-private.h"
#include "lapse-table-private.h"
#include "lapse-policy-private.h"

/* Owns a share in an entry's strong reference. A reader that finds one takes another share under
 * the shard's lock, and its own reference afterwards. That spares it the upgrade, and it need not
 * wait for the retainer's own memory. */
struct _LapseRetainer
{
  _Atomic gint64 used; /* kept only while there is a longest idle time */
  LapsePolicyNode node;
  LapseEntry *entry;
  GList link; /* guarded by the retention's lock */
};

/* Keeps some of a map's referents alive, within a budget. Its lock comes before any shard's. */
typedef struct
{
  const LapsePolicyFuncs *funcs; /* NULL if the map never retains */
  gboolean yields;               /* to memory pressure */
  _Atomic guint64 budget;        /* written under lock */
  _Atomic GTimeSpan max_idle;    /* written under lock; 0 for no limit */

  GMutex lock;
  gpointer policy;   /* guarded by lock; made at need */
  GQueue retainers;  /* guarded by lock */
  guint64 cost;      /* guarded by lock */
  guint64 evictions; /* guarded by lock */
  LapseHolder holder;
} LapseRetention;

void lapse_retention_init (LapseMap *map);
void lapse_retention_destroy (LapseMap *map);

/* These two run no foreign code, and leave the releases to the map's home. The second gives up the
 * retainers that were last used by that time, and returns the earliest use among the rest. */
void lapse_retention_set_max_idle (LapseMap *map, GTimeSpan max_idle);
gint64 lapse_retention_expire (LapseMap *map, gint64 used_by);

/* For an entry that has left the table. The caller frees the retainer, if there was one. */
LapseRetainer *lapse_retention_forget (LapseEntry *entry);

/* Has the map's home free a retainer that is off the list. */
void lapse_retainer_post (LapseRetainer *self, LapseMap *map);

gboolean lapse_retention_is_empty (LapseMap *map);
void lapse_retention_get_statistics (LapseMap *map, LapseStatistics *statistics);

/* The functions below run foreign code: hold no lock. */

/* Records a use of a pinned entry whose referent the caller holds, and retains it if need be. */
void lapse_retention_use (LapseEntry *entry);

/* Returns whether the budget changed. */
gboolean lapse_retention_set_budget (LapseMap *map, guint64 budget);

void lapse_retainer_free (LapseRetainer *self);

/* Under the retention's or the shard's lock. The time is 0 if there is no need to know it. */
static inline void
lapse_retainer_hit_locked (LapseRetainer *self, LapseEntry *entry, gint64 now)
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
