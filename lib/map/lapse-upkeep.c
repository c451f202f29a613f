/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a map does unasked, in calls or on the cleanup thread: freeing dead entries, and expiry. */

#include "lapse-upkeep-private.h"

#include "lapse-expiry-private.h"
#include "lapse-removal-private.h"

/* Deaths come in bursts, and one wake-up should serve a burst. */
#define BATCHING_DELAY (5 * G_TIME_SPAN_MILLISECOND)

/* How many dead entries, expired ones and idle holds are taken under one taking of the lock. */
#define CALL_SLICE (2 * LAPSE_BACKLOG_LIMIT)
#define BACKGROUND_SLICE 512

static void ring (gpointer owner);

static const LapseAlarmFuncs alarm_funcs = { ring, (GDestroyNotify) lapse_map_unref };

void
lapse_upkeep_init (LapseMap *map)
{
  atomic_init (&map->upkeep.due, LAPSE_NEVER);
  g_mutex_init (&map->upkeep.lock);
}

void
lapse_upkeep_destroy (LapseMap *map)
{
  LapseReferenceQueue *queue = atomic_load (&map->upkeep.queue);

  g_clear_object (&queue);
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

static void
expunge (LapseEntry *entry, LapseRetireFlags flags)
{
  lapse_removal_remove (entry, flags);
  lapse_entry_unref_memory (entry);
}

/* An entry is counted after it is pushed, so the queue has at least that many. Returns whether it
 * took them all. If so, the next death sets the alarm. */
static gboolean
drain_locked (LapseMap *map, guint most)
{
  guint count = MIN (atomic_load (&map->upkeep.backlog), most);

  if (count == 0)
    return TRUE;

  gboolean is_done = atomic_fetch_sub (&map->upkeep.backlog, count) == count;
  LapseRetireFlags flags = lapse_removal_get_upkeep_flags (map);

  while (count-- > 0)
    expunge ((LapseEntry *) lapse_reference_queue_poll (map->upkeep.queue), flags);

  return is_done;
}

/* Returns whether nothing is left that has expired by that time. */
static gboolean
expire_locked (LapseMap *map, gint64 now, guint most)
{
  return now < atomic_load (&map->upkeep.due) || lapse_expire_locked (map, now, most);
}

static gint64
get_time (LapseMap *map)
{
  return lapse_upkeep_is_timed (map) ? lapse_clock_now () : 0;
}

static void
finish_locked (LapseMap *map)
{
  drain_locked (map, G_MAXUINT);
  expire_locked (map, get_time (map), G_MAXUINT);
}

static gboolean
do_slice (LapseMap *map, gint64 now)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&map->upkeep.lock);

  drain_locked (map, CALL_SLICE);
  return expire_locked (map, now, CALL_SLICE);
}

/* Does what was due on entry, and lets other threads in between the slices. */
static void
finish (LapseMap *map)
{
  guint drains = atomic_load (&map->upkeep.backlog) / CALL_SLICE;
  gint64 now = get_time (map);

  while (!do_slice (map, now) || drains-- > 0)
    continue;
}

void
lapse_upkeep_expect (LapseMap *map, gint64 deadline)
{
  g_mutex_lock (&map->upkeep.lock);
  if (deadline < atomic_load (&map->upkeep.due))
    atomic_store (&map->upkeep.due, deadline);
  g_mutex_unlock (&map->upkeep.lock);
}

/* A map with nothing that can expire lets the cleanup thread sleep. */
static void
reschedule_locked (LapseMap *map)
{
  if (atomic_load (&map->table.own_ages) > 0 ||
      (atomic_load (&map->upkeep.max_age) > 0 && lapse_table_get_size (&map->table) > 0) ||
      (atomic_load (&map->retention.max_idle) > 0 && lapse_retention_get_cost (map) > 0))
    lapse_upkeep_set_alarm (map);
}

static void
ring (gpointer owner)
{
  LapseMap *map = owner;

  g_mutex_lock (&map->upkeep.lock);
  if (!atomic_load (&map->upkeep.stopped))
    {
      gboolean is_drained = drain_locked (map, BACKGROUND_SLICE);

      if (expire_locked (map, get_time (map), BACKGROUND_SLICE) && is_drained)
        reschedule_locked (map);
      else
        set_alarm (map, lapse_clock_now () + LAPSE_SLICE_PAUSE);
    }
  g_mutex_unlock (&map->upkeep.lock);
}

gint64
lapse_upkeep_help (LapseMap *map, const LapseKey *key)
{
  gint64 now = get_time (map);

  if (lapse_upkeep_is_behind (map) || now >= atomic_load (&map->upkeep.due))
    {
      if (key == NULL)
        finish (map);
      else if (!do_slice (map, now))
        lapse_expire_key (map, key, now);
    }

  lapse_home_help (map->home);
  return now;
}

/* Releasing a value can kill another key. Those deaths queue up behind the first, so that a chain
 * of any length unwinds in this loop. */
void
lapse_upkeep_bury_at_once (LapseEntry *entry)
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

static LapseReferenceQueue *
ensure_queue (LapseMap *map)
{
  LapseReferenceQueue *queue = atomic_load (&map->upkeep.queue);

  if (G_UNLIKELY (queue == NULL))
    {
      g_autoptr (LapseReferenceQueue) made = lapse_reference_queue_new ();

      if (atomic_compare_exchange_strong (&map->upkeep.queue, &queue, made))
        queue = g_steal_pointer (&made);
    }

  return queue;
}

void
lapse_upkeep_bury_later (LapseEntry *entry)
{
  g_autoptr (LapseMap) map = lapse_map_ref (entry->map);

  lapse_reference_queue_push (ensure_queue (map), LAPSE_REFERENCE (entry));
  if (atomic_fetch_add (&map->upkeep.backlog, 1) == 0)
    set_alarm (map, lapse_clock_now () + BATCHING_DELAY);

  /* Nobody else will come, and an entry left in the queue would keep the map for ever. */
  if (atomic_load (&map->upkeep.closed))
    finish (map);
}

/* The key may own another entry's value, and a chain should not wait for the alarm at each link. */
void
lapse_upkeep_release_posted (gpointer entry)
{
  g_autoptr (LapseMap) map = lapse_map_ref (((LapseEntry *) entry)->map);

  lapse_entry_release (entry);
  if (atomic_load (&map->upkeep.backlog) > 0)
    do_slice (map, get_time (map));
}

guint
lapse_upkeep_shrink (gpointer owner, guint64 spared, gboolean in_call)
{
  LapseMap *map = owner;

  if (in_call || lapse_home_is_here (map->home))
    {
      guint count = lapse_retention_trim (map, spared, TRUE);

      lapse_home_run_some_releases (map->home);
      return count;
    }

  /* As in an expiry, so that a flush or the container's end waits until all of it is posted. */
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&map->upkeep.lock);

  return lapse_retention_trim (map, spared, FALSE);
}

/* No chain is longer than the map, so other threads' deaths cannot keep this one here. */
void
lapse_upkeep_flush (LapseMap *map)
{
  guint links = lapse_table_get_size (&map->table);

  do
    finish (map);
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
  finish_locked (map);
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
  lapse_expire_locked (map, lapse_clock_now (), G_MAXUINT);
  reschedule_locked (map);
  g_mutex_unlock (&map->upkeep.lock);

  lapse_home_help (map->home);
}

/* What has expired under the old limit stays expired, noticed or not. */
gboolean
lapse_upkeep_set_age (LapseMap *map, _Atomic GTimeSpan *age, GTimeSpan span)
{
  g_mutex_lock (&map->upkeep.lock);
  finish_locked (map);
  if (age == &map->upkeep.max_age && span > 0)
    lapse_table_keep_births (&map->table);

  gboolean changed = atomic_exchange (age, span) != span;
  retime_and_unlock (map);

  return changed;
}

gboolean
lapse_upkeep_set_max_idle (LapseMap *map, GTimeSpan max_idle)
{
  g_mutex_lock (&map->upkeep.lock);
  finish_locked (map);
  gboolean changed = atomic_load (&map->retention.max_idle) != max_idle;
  lapse_retention_set_max_idle (map, max_idle);
  retime_and_unlock (map);

  return changed;
}
