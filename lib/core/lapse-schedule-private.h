/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-clock-private.h"

/* These may be called under any Lapse lock. The first two are lapse_alarm_set() and
 * lapse_alarm_cancel(), without the thread. */
void
lapse_schedule_add (LapseAlarm *alarm, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner);
void lapse_schedule_remove (LapseAlarm *alarm);

gboolean lapse_schedule_is_due (void);

/* Rings what is due. Hold no lock. */
void lapse_schedule_ring (void);

/* One thread can sleep until an alarm is due. It polls for input on the descriptor that opening
 * gives, with the timeout that preparing gives. Opening gives -1 if there is no descriptor. */
int lapse_schedule_open (void);
void lapse_schedule_close (void);
int lapse_schedule_prepare (void);

/* Ends the sleep that was last prepared. */
void lapse_schedule_wake (void);
