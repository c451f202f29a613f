/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The process's one schedule of alarms, and the timer that ends a sleep when the first is due. */

#include "lapse-schedule-private.h"

#include "lapse-alarm-heap-private.h"
#include "lapse-fork-private.h"
#include "lapse-system-private.h"

#include <stdatomic.h>

static GMutex lock;
static LapseAlarm *heap;                       /* guarded by lock */
static gsize n_alarms;                         /* guarded by lock */
static _Atomic gint64 first_due = LAPSE_NEVER; /* written under lock */
static LapseTimer timer;                       /* guarded by lock */
static gboolean has_timer;                     /* guarded by lock */
static gint64 wake_time;                       /* guarded by lock; of the latest sleep */

static void
take_lock (void)
{
  g_mutex_lock (&lock);
}

static void
unlock (void)
{
  g_mutex_unlock (&lock);
}

/* A child that kept the timer would be setting its parent's. */
static void
close_timer_locked (void)
{
  if (has_timer)
    lapse_timer_close (&timer);
  has_timer = FALSE;
}

static void
watch_forks (void)
{
  static LapseForkWatcher watcher = { .lock = &lock,
                                      .in_child = close_timer_locked,
                                      .is_innermost = TRUE };

  lapse_fork_watch (&watcher);
}

static GTimeSpan
get_span_until (gint64 time)
{
  if (time == LAPSE_NEVER)
    return -1;

  gint64 now = lapse_clock_now ();

  return time > now ? time - now : 0;
}

static void
wake_by_locked (gint64 time)
{
  if (!has_timer || time >= wake_time)
    return;

  wake_time = time;
  lapse_timer_shorten (&timer, get_span_until (time));
}

static void
set_heap_locked (LapseAlarm *first)
{
  heap = first;
  atomic_store (&first_due, first != NULL ? atomic_load (&first->due) : LAPSE_NEVER);
}

/* The timer is left as it is: one wake-up for nothing costs less than a system call for each. */
static void
unset_locked (LapseAlarm *alarm)
{
  set_heap_locked (lapse_alarm_heap_remove (heap, alarm));
  atomic_store (&alarm->due, 0);
  n_alarms--;
}

static gboolean
is_set_by (LapseAlarm *alarm, gint64 due)
{
  gint64 current = atomic_load (&alarm->due);

  return current != 0 && current <= due;
}

void
lapse_schedule_add (LapseAlarm *alarm, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner)
{
  due = MAX (due, 1);
  if (is_set_by (alarm, due))
    return;

  watch_forks ();
  take_lock ();
  if (!is_set_by (alarm, due))
    {
      if (atomic_load (&alarm->due) != 0)
        heap = lapse_alarm_heap_remove (heap, alarm);
      else
        {
          alarm->owner = g_atomic_rc_box_acquire (owner);
          n_alarms++;
        }

      alarm->funcs = funcs;
      atomic_store (&alarm->due, due);
      set_heap_locked (lapse_alarm_heap_add (heap, alarm));
      wake_by_locked (due);
    }
  unlock ();
}

/* Unsets the alarm if it is set by then, and returns the reference to its owner. */
static gpointer
take_owner_and_unlock (LapseAlarm *alarm, gint64 time, const LapseAlarmFuncs **funcs)
{
  gpointer owner = NULL;

  if (alarm != NULL && is_set_by (alarm, time))
    {
      unset_locked (alarm);
      owner = g_steal_pointer (&alarm->owner);
      *funcs = alarm->funcs;
    }
  unlock ();

  return owner;
}

void
lapse_schedule_remove (LapseAlarm *alarm)
{
  const LapseAlarmFuncs *funcs;

  if (atomic_load (&alarm->due) == 0)
    return;

  take_lock ();
  gpointer owner = take_owner_and_unlock (alarm, LAPSE_NEVER, &funcs);

  if (owner != NULL)
    funcs->release (owner);
}

gboolean
lapse_schedule_is_due (void)
{
  gint64 due = atomic_load (&first_due);

  return due != LAPSE_NEVER && due <= lapse_clock_now ();
}

static gboolean
ring_first (gint64 now)
{
  const LapseAlarmFuncs *funcs;

  take_lock ();
  gpointer owner = take_owner_and_unlock (heap, now, &funcs);

  if (owner == NULL)
    return FALSE;

  funcs->ring (owner);
  funcs->release (owner);
  return TRUE;
}

/* Stops at the time and the number of alarms on entry, so that one that keeps setting itself cannot
 * keep this thread here. */
void
lapse_schedule_ring (void)
{
  gint64 now = lapse_clock_now ();

  take_lock ();
  gsize left = n_alarms;
  unlock ();

  while (left > 0 && ring_first (now))
    left--;
}

int
lapse_schedule_open (void)
{
  watch_forks ();
  take_lock ();
  has_timer = lapse_timer_open (&timer);
  int fd = has_timer ? timer.fd : -1;
  unlock ();

  return fd;
}

void
lapse_schedule_close (void)
{
  take_lock ();
  close_timer_locked ();
  unlock ();
}

int
lapse_schedule_prepare (void)
{
  take_lock ();
  wake_time = atomic_load (&first_due);
  int timeout = has_timer ? lapse_timer_prepare (&timer, get_span_until (wake_time)) : -1;
  unlock ();

  return timeout;
}

void
lapse_schedule_wake (void)
{
  take_lock ();
  wake_by_locked (0);
  unlock ();
}
