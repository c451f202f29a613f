/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-clock-private.h"
#include "test-cases.h"

typedef struct
{
  LapseAlarm alarm;
  Probe *rings;
  atomic_uint *freed;
} Owner;

static void
ring (gpointer data)
{
  record_call (((Owner *) data)->rings);
}

static void
owner_clear (gpointer owner)
{
  count_call (((Owner *) owner)->freed);
}

static void
owner_unref (gpointer owner)
{
  g_atomic_rc_box_release_full (owner, owner_clear);
}

static Owner *
owner_new (Probe *rings, atomic_uint *freed)
{
  Owner owner = { .rings = rings, .freed = freed };

  return g_atomic_rc_box_dup (sizeof owner, &owner);
}

static void
set_in (Owner *owner, GTimeSpan span)
{
  static const LapseAlarmFuncs funcs = { ring, owner_unref };

  lapse_alarm_set (&owner->alarm, lapse_clock_add (lapse_clock_now (), span), &funcs, owner);
}

static void
pass (GTimeSpan span)
{
  lapse_clock_advance (span);
  wait_for_cleanup_thread ();
}

static void
test_adding_stops_at_never (void)
{
  g_assert_cmpint (lapse_clock_add (2, 3), ==, 5);
  g_assert_cmpint (lapse_clock_add (2, G_MAXINT64 - 1), ==, LAPSE_NEVER);
  g_assert_cmpint (lapse_clock_add (LAPSE_NEVER, 1), ==, LAPSE_NEVER);
}

static void
test_alarm_rings_once_at_the_earliest_time_set (void)
{
  Probe rings = { 0 };
  atomic_uint freed = 0;
  Owner *owner = owner_new (&rings, &freed);

  set_in (owner, 4 * G_TIME_SPAN_HOUR);
  set_in (owner, 2 * G_TIME_SPAN_HOUR);
  set_in (owner, 3 * G_TIME_SPAN_HOUR);
  owner_unref (owner);
  pass (G_TIME_SPAN_HOUR);
  g_assert_cmpuint (rings.count + freed, ==, 0);

  pass (G_TIME_SPAN_HOUR);
  g_assert_cmpuint (rings.count, ==, 1);
  g_assert_true (rings.thread != g_thread_self ());
  g_assert_cmpuint (freed, ==, 1);
  pass (G_TIME_SPAN_DAY);
  g_assert_cmpuint (rings.count, ==, 1);
}

static void
test_cancelled_alarm_is_silent_and_can_be_set_again (void)
{
  Probe rings = { 0 };
  atomic_uint freed = 0;
  Owner *owner = owner_new (&rings, &freed);

  set_in (owner, G_TIME_SPAN_HOUR);
  lapse_alarm_cancel (&owner->alarm);
  lapse_alarm_cancel (&owner->alarm);
  pass (G_TIME_SPAN_DAY);
  g_assert_cmpuint (rings.count, ==, 0);

  set_in (owner, G_TIME_SPAN_MILLISECOND);
  WAIT_UNTIL (rings.count == 1);
  set_in (owner, LAPSE_NEVER);
  owner_unref (owner);
  WAIT_UNTIL (freed == 1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/clock", test_adding_stops_at_never);
  ADD_TEST ("/clock", test_alarm_rings_once_at_the_earliest_time_set);
  ADD_TEST ("/clock", test_cancelled_alarm_is_silent_and_can_be_set_again);

  return g_test_run ();
}
