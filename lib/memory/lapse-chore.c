/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Alarms for the work that belongs to the whole process. */

#include "lapse-chore-private.h"

/* An alarm needs an owner that it can hold. This one is never freed. */
typedef struct
{
  LapseAlarm alarm;
  LapseChore *chore;
} Owner;

static void
ring (gpointer owner)
{
  ((Owner *) owner)->chore->run ();
}

void
lapse_chore_plan (LapseChore *self, GTimeSpan delay)
{
  static const LapseAlarmFuncs funcs = { ring, g_atomic_rc_box_release };

  if (g_once_init_enter (&self->alarm))
    g_once_init_leave (&self->alarm,
                       g_atomic_rc_box_dup (sizeof (Owner), &(Owner){ .chore = self }));

  lapse_alarm_set (self->alarm, lapse_clock_now () + delay, &funcs, self->alarm);
}
