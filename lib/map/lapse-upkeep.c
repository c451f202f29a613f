/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a map does unasked, in calls or on the cleanup thread: freeing dead entries, and expiry. */

#include "lapse-upkeep-private.h"

#include "lapse-removal-private.h"

/* Deaths come in bursts, and one wake-up should serve a burst. */
#define BATCHING_DELAY (5 * G_TIME_SPAN_MILLISECOND)

/* A sweep visits every hold, so there are at most this many in one longest idle time. */
#define IDLE_SWEEPS 16

static void ring (gpointer owner);

static const LapseAlarmFuncs alarm_funcs = { ring, (GDestroyNotify) lapse_map_unref };

void
lapse_upkeep_init (LapseMap *map)
{
  atomic_init (&map->upkeep.due, LAPSE_NEVER);
  g_mutex_init (&map->upkeep.lock);

  if (!map->table.keys.weak)
    map->upkeep.queue = lapse_reference_queue_new ();
}

void
lapse_upkeep_destroy (LapseMap *map)
{
  g_clear_object (&map->upkeep.queue);
  g_mutex_clear (&map->upkeep.lock);
}

static void
set_alarm (LapseMap *map, gint64 due)
{
  if (!atomic_load (&map->upkeep.stopped))
    lapse_alarm_set (&map->upkeep.alarm, due, &alarm_funcs, map);
}

void
lapse_upkeep_set_alarm (LapseMap *map)
{
  set_alarm (map, lapse_clock_add (atomic_load (&map->upkeep.due), BATCHING_DELAY));
}

/* Whoever works under the lock runs no foreign code, so that a flush can wait for it. */
static LapseRetireFlags
get_flags_locked (LapseMap *map)
{
  return LAPSE_RETIRE_DEFER |
         (atomic_load (&map->upkeep.closed) ? LAPSE_RETIRE_QUIETLY : lapse_removal_get_flags (map));
}

static void
expunge (LapseEntry *entry, LapseRetireFlags flags)
{
  lapse_removal_remove (entry, flags);
  lapse_entry_unref_memory (entry);
}

/* An entry is counted after it is pushed, so the queue has at least that many. */
static void
drain_locked (LapseMap *map)
{
  guint count = atomic_exchange (&map->upkeep.backlog, 0);
  LapseRetireFlags flags = count > 0 ? get_flags_locked (map) : LAPSE_RETIRE_DEFER;

  while (count-- > 0)
    expunge ((LapseEntry *) lapse_reference_queue_poll (map->upkeep.queue), flags);
}

/* Each returns a time before which nothing more can expire, whatever is added meanwhile. */
static gint64
expire_entries_locked (LapseMap *map, gint64 now)
{
  GTimeSpan max_age = atomic_load (&map->upkeep.max_age);
  gint64 next_born = now;
  LapseEntry *entry;

  if (max_age == 0)
    return LAPSE_NEVER;

  LapseRetireFlags flags = get_flags_locked (map);

  for (guint shard = 0; shard < LAPSE_N_SHARDS; shard++)
    {
      while ((entry = lapse_table_remove_oldest (&map->table, shard, now - max_age, &next_born)))
        lapse_removal_retire (entry, LAPSE_REMOVAL_CAUSE_EXPIRED, flags);
    }

  return lapse_clock_add (next_born, max_age);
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
static void
expire_locked (LapseMap *map, gint64 now)
{
  gint64 entries_due = expire_entries_locked (map, now);
  gint64 holds_due = expire_holds_locked (map, now);

  atomic_store (&map->upkeep.due, MIN (entries_due, holds_due));
}

static void
work_locked (LapseMap *map)
{
  drain_locked (map);

  if (lapse_upkeep_is_timed (map))
    {
      gint64 now = lapse_clock_now ();

      if (now >= atomic_load (&map->upkeep.due))
        expire_locked (map, now);
    }
}

static void
work (LapseMap *map)
{
  g_mutex_lock (&map->upkeep.lock);
  work_locked (map);
  g_mutex_unlock (&map->upkeep.lock);
}

/* A map with nothing that can expire lets the cleanup thread sleep. */
static void
reschedule_locked (LapseMap *map)
{
  if ((atomic_load (&map->upkeep.max_age) > 0 && lapse_table_get_size (&map->table) > 0) ||
      (atomic_load (&map->retention.max_idle) > 0 && !lapse_retention_is_empty (map)))
    lapse_upkeep_set_alarm (map);
}

static void
ring (gpointer owner)
{
  LapseMap *map = owner;

  g_mutex_lock (&map->upkeep.lock);
  if (!atomic_load (&map->upkeep.stopped))
    {
      work_locked (map);
      reschedule_locked (map);
    }
  g_mutex_unlock (&map->upkeep.lock);
}

gint64
lapse_upkeep_help (LapseMap *map)
{
  gint64 now = lapse_upkeep_is_timed (map) ? lapse_clock_now () : 0;

  if (lapse_upkeep_is_behind (map) || now >= atomic_load (&map->upkeep.due))
    work (map);

  lapse_home_help (map->home);
  return now;
}

/* Releasing a value can kill another key. Those deaths queue up behind the first, so that a chain
 * of any length unwinds in this loop. */
static void
bury_at_once (LapseEntry *entry)
{
  static _Thread_local gboolean unwinding;
  static _Thread_local LapseReferenceQueue *chain;

  if (unwinding)
    {
      if (chain == NULL)
        chain = lapse_reference_queue_new ();
      lapse_reference_queue_push (chain, LAPSE_REFERENCE (entry));
      return;
    }

  unwinding = TRUE;
  do
    expunge (entry, LAPSE_RETIRE_QUIETLY);
  while (chain != NULL && (entry = (LapseEntry *) lapse_reference_queue_poll (chain)) != NULL);
  unwinding = FALSE;

  g_clear_object (&chain);
}

void
lapse_upkeep_bury (LapseEntry *entry)
{
  if (entry->map->table.keys.weak)
    {
      bury_at_once (entry);
      return;
    }

  g_autoptr (LapseMap) map = lapse_map_ref (entry->map);

  lapse_reference_queue_push (map->upkeep.queue, LAPSE_REFERENCE (entry));
  if (atomic_fetch_add (&map->upkeep.backlog, 1) == 0)
    set_alarm (map, lapse_clock_now () + BATCHING_DELAY);

  /* Nobody else will come, and an entry left in the queue would keep the map for ever. */
  if (atomic_load (&map->upkeep.closed))
    work (map);
}

/* The key may own another entry's value, and a chain should not wait for the alarm at each link. */
void
lapse_upkeep_release_posted (gpointer entry)
{
  g_autoptr (LapseMap) map = lapse_map_ref (((LapseEntry *) entry)->map);

  lapse_entry_release (entry);
  if (atomic_load (&map->upkeep.backlog) > 0)
    work (map);
}

/* No chain is longer than the map, so other threads' deaths cannot keep this one here. */
void
lapse_upkeep_flush (LapseMap *map)
{
  guint links = lapse_table_get_size (&map->table);

  do
    work (map);
  while (lapse_home_run_releases (map->home) && links-- > 0);

  lapse_home_flush (map->home);
}

static void
stop (LapseMap *map, gboolean closing)
{
  g_mutex_lock (&map->upkeep.lock);
  atomic_store (&map->upkeep.stopped, TRUE);
  if (closing)
    atomic_store (&map->upkeep.closed, TRUE);
  lapse_alarm_cancel (&map->upkeep.alarm);
  work_locked (map);
  g_mutex_unlock (&map->upkeep.lock);
}

void
lapse_upkeep_stop (LapseMap *map)
{
  stop (map, FALSE);
  lapse_upkeep_flush (map);
}

void
lapse_upkeep_close (LapseMap *map)
{
  stop (map, TRUE);
  lapse_home_run_releases (map->home);
  lapse_home_run_callbacks (map->home);
}

static void
retime_and_unlock (LapseMap *map)
{
  map->upkeep.idle_due = 0;
  expire_locked (map, lapse_clock_now ());
  reschedule_locked (map);
  g_mutex_unlock (&map->upkeep.lock);

  lapse_home_help (map->home);
}

/* What has expired under the old limit stays expired, noticed or not. */
gboolean
lapse_upkeep_set_max_age (LapseMap *map, GTimeSpan max_age)
{
  g_mutex_lock (&map->upkeep.lock);
  work_locked (map);
  gboolean changed = atomic_exchange (&map->upkeep.max_age, max_age) != max_age;
  retime_and_unlock (map);

  return changed;
}

gboolean
lapse_upkeep_set_max_idle (LapseMap *map, GTimeSpan max_idle)
{
  g_mutex_lock (&map->upkeep.lock);
  work_locked (map);
  gboolean changed = atomic_load (&map->retention.max_idle) != max_idle;
  lapse_retention_set_max_idle (map, max_idle);
  retime_and_unlock (map);

  return changed;
}
