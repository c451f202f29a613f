/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Removes the entries that are too old, and gives up the holds that have been idle for too long. */

#include "lapse-expiry-private.h"

#include "lapse-removal-private.h"

/* A sweep visits every hold, so there are at most this many in one longest idle time. */
#define IDLE_SWEEPS 16

/* Each returns a time before which nothing more can expire, whatever is added meanwhile. Whoever
 * adds an entry with an age of its own lowers that time afterwards. */
static gint64
expire_entries_locked (LapseMap *map, gint64 now)
{
  GTimeSpan max_age = atomic_load (&map->upkeep.max_age);
  gint64 due = max_age > 0 ? lapse_clock_add (now, max_age) : LAPSE_NEVER;
  LapseEntry *entry;

  if (max_age == 0 && atomic_load (&map->table.own_ages) == 0)
    return LAPSE_NEVER;

  LapseRetireFlags flags = lapse_removal_get_upkeep_flags (map);

  for (guint shard = 0; shard < LAPSE_N_SHARDS; shard++)
    {
      while ((entry = lapse_table_remove_expired (&map->table, shard, now, max_age, &due)))
        lapse_removal_retire (entry, LAPSE_REMOVAL_CAUSE_EXPIRED, flags);
    }

  return due;
}

static gint64
expire_holds_locked (LapseMap *map, gint64 now)
{
  GTimeSpan max_idle = atomic_load (&map->retention.max_idle);

  if (max_idle == 0)
    return LAPSE_NEVER;

  if (now >= map->upkeep.idle_due)
    {
      gint64 earliest_use = lapse_retention_expire (map, now - max_idle);

      map->upkeep.idle_due = MAX (lapse_clock_add (MIN (earliest_use, now), max_idle),
                                  lapse_clock_add (now, max_idle / IDLE_SWEEPS));
    }

  return map->upkeep.idle_due;
}

/* The time moves on only at the end, so other callers wait here rather than see what has expired. */
void
lapse_expire_locked (LapseMap *map, gint64 now)
{
  gint64 entries_due = expire_entries_locked (map, now);
  gint64 holds_due = expire_holds_locked (map, now);

  /* Any time but LAPSE_NEVER has calls read the clock, which a hit needs to tell a stale entry. */
  if (atomic_load (&map->upkeep.refresh_age) > 0)
    entries_due = MIN (entries_due, LAPSE_NEVER - 1);

  atomic_store (&map->upkeep.due, MIN (entries_due, holds_due));
}
