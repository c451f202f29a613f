/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_NEVER G_MAXINT64

/* Microseconds, with the time that the machine was suspended and whatever a test has added. So it
 * is not g_get_monotonic_time(), and no time for g_source_set_ready_time(). */
gint64 lapse_clock_now (void);

/* For tests. Both move the clock forward, and the second lets the alarms that are then due ring. */
void lapse_clock_shift (GTimeSpan span);
void lapse_clock_advance (GTimeSpan span);

/* A time plus a span that is not negative, stopping at LAPSE_NEVER. */
static inline gint64
lapse_clock_add (gint64 time, GTimeSpan span)
{
  return span > LAPSE_NEVER - time ? LAPSE_NEVER : time + span;
}

/* Calls ring() on the cleanup thread at a time by the clock above. It is embedded, zeroed, in a
 * block from g_atomic_rc_box_alloc(), which it keeps alive while it is set or ringing. Alarms ring
 * one at a time: in calls, if that thread cannot start, and never in the child of a fork. */
typedef struct
{
  void (*ring) (gpointer owner);
  GDestroyNotify release; /* drops a reference to the owner; must run no foreign code */
} LapseAlarmFuncs;

/* The schedule's lock guards all of it. */
typedef struct LapseAlarm
{
  _Atomic gint64 due; /* 0 while not set; may be read without the lock */
  const LapseAlarmFuncs *funcs;
  gpointer owner;

  struct LapseAlarm *child;    /* the first of them */
  struct LapseAlarm *next;     /* sibling */
  struct LapseAlarm *previous; /* sibling, or the parent of a first child */
} LapseAlarm;

/* Sets the alarm, unless it is set for an earlier time already. It is unset just before it rings.
 * Both functions may be called under any Lapse lock, by a caller that holds the owner. Neither
 * allocates, once the thread has started, and neither can fail. */
void lapse_alarm_set (LapseAlarm *self, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner);
void lapse_alarm_cancel (LapseAlarm *self);
