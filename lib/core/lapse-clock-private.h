/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_NEVER G_MAXINT64

/* Monotonic time in microseconds, plus whatever a test has added. */
gint64 lapse_clock_now (void);

/* For tests: moves the clock forward, and lets the alarms that are then due ring. */
void lapse_clock_advance (GTimeSpan span);

/* A time plus a span that is not negative, stopping at LAPSE_NEVER. */
static inline gint64
lapse_clock_add (gint64 time, GTimeSpan span)
{
  return span > LAPSE_NEVER - time ? LAPSE_NEVER : time + span;
}

/* Calls ring() on the cleanup thread at a time by the clock above. It is embedded, zeroed, in a
 * block from g_atomic_rc_box_alloc(), which it keeps alive while it is set or ringing. */
typedef struct
{
  void (*ring) (gpointer owner);
  GDestroyNotify release; /* drops a reference to the owner; must run no foreign code */
} LapseAlarmFuncs;

typedef struct
{
  _Atomic gint64 due; /* written under the alarms' lock; 0 while not set */
  GSource *source;    /* guarded by the alarms' lock */
} LapseAlarm;

/* Sets the alarm, unless it is set for an earlier time already. It is unset just before it rings.
 * Both functions may be called under any Lapse lock, by a caller that holds the owner. */
void lapse_alarm_set (LapseAlarm *self, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner);
void lapse_alarm_cancel (LapseAlarm *self);
