/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Alarms: puts one on the schedule, and sees that there is a thread to ring it. */

#include "lapse-clock-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-schedule-private.h"

void
lapse_alarm_set (LapseAlarm *self, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner)
{
  if (due == LAPSE_NEVER)
    return;

  lapse_cleanup_start ();
  lapse_schedule_add (self, due, funcs, owner);
}

void
lapse_alarm_cancel (LapseAlarm *self)
{
  lapse_schedule_remove (self);
}

void
lapse_clock_advance (GTimeSpan span)
{
  lapse_clock_shift (span);
  lapse_schedule_wake ();
}
