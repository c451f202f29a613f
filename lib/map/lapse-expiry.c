/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Removes the entries that are too old, and gives up the holds that have been idle for too long. */

#include "lapse-expiry-private.h"

#include "lapse-removal-private.h"

/* Idle holds go in batches, at most this many in one longest idle time. */
#define IDLE_BATCHES 16

/* Earlier than any time that a caller can have read. */
#define OVERDUE 1

/* Each returns a time before which nothing more can expire, whatever is added meanwhile. Whoever
 * adds an entry with an age of its own lowers that time afterwards. */
static gint64
expire_entries_locked (LapseMap *map, gint64 now, guint most)
{
  GTimeSpan max_age = atomic_load (&map->upkeep.max_age);
  gint64 due = max_age > 0 ? lapse_clock_add (now, max_age) : LAPSE_NEVER;

  if (max_age == 0 && atomic_load (&map->table.own_ages) == 0)
    return LAPSE_NEVER;

  LapseRetireFlags flags = lapse_removal_get_upkeep_flags (map);
  g_autoptr (GPtrArray) expired =
      lapse_table_remove_expired (&map->table, now, max_age, most, &due);

  for (guint i = 0; i < expired->len; i++)
    lapse_removal_retire (expired->pdata[i], LAPSE_REMOVAL_CAUSE_EXPIRED, flags);

  return due;
}

static gint64
expire_holds_locked (LapseMap *map, gint64 now, guint most)
{
  GTimeSpan max_idle = atomic_load (&map->retention.max_idle);

  if (max_idle == 0)
    return LAPSE_NEVER;

  if (now >= map->upkeep.idle_due)
    {
      gint64 earliest_use = lapse_retention_expire (map, now - max_idle, most);

      if (earliest_use <= now - max_idle)
        return now;

      map->upkeep.idle_due = MAX (lapse_clock_add (MIN (earliest_use, now), max_idle),
                                  lapse_clock_add (now, max_idle / IDLE_BATCHES));
    }

  return map->upkeep.idle_due;
}

/* The time moves on only at the end, so no caller sees what has expired. */
gboolean
lapse_expire_locked (LapseMap *map, gint64 now, guint most)
{
  gint64 entries_due = expire_entries_locked (map, now, most);
  gint64 holds_due = expire_holds_locked (map, now, most);

  /* Any time but LAPSE_NEVER has calls read the clock, which a hit needs to tell a stale entry. */
  if (atomic_load (&map->upkeep.refresh_age) > 0)
    entries_due = MIN (entries_due, LAPSE_NEVER - 1);

  gint64 due = MIN (entries_due, holds_due);

  atomic_store (&map->upkeep.due, due > now ? due : OVERDUE);
  return due > now;
}

void
lapse_expire_key (LapseMap *map, const LapseKey *key, gint64 now)
{
  GTimeSpan max_age = atomic_load (&map->upkeep.max_age);
  g_auto (LapseFound) found = { 0 };

  lapse_table_peek (&map->table, key, &found);
  if (found.live && lapse_table_get_deadline (&map->table, found.entry, max_age) <= now &&
      lapse_table_remove (&map->table, found.entry))
    lapse_removal_retire (found.entry, LAPSE_REMOVAL_CAUSE_EXPIRED, lapse_removal_get_flags (map));
}
