/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-alarm-heap-private.h"
#include "lapse-cleanup-private.h"
#include "lapse-clock-private.h"
#include "test-cases.h"

#include <sys/wait.h>
#include <unistd.h>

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

static void
test_heap_always_has_the_earliest_on_top (void)
{
  LapseAlarm alarms[100] = { 0 };
  LapseAlarm *heap = NULL;

  for (guint step = 0; step < 20000; step++)
    {
      LapseAlarm *alarm = &alarms[g_test_rand_int_range (0, G_N_ELEMENTS (alarms))];
      gint64 earliest = LAPSE_NEVER;

      if (heap != NULL && step % 5 == 0)
        alarm = heap;

      if (alarm->due == 0)
        {
          alarm->due = g_test_rand_int_range (1, 200);
          heap = lapse_alarm_heap_add (heap, alarm);
        }
      else
        {
          heap = lapse_alarm_heap_remove (heap, alarm);
          alarm->due = 0;
        }

      for (gsize i = 0; i < G_N_ELEMENTS (alarms); i++)
        if (alarms[i].due != 0)
          earliest = MIN (earliest, alarms[i].due);
      g_assert_cmpint (heap != NULL ? heap->due : LAPSE_NEVER, ==, earliest);
    }
}

/* A context numbers its sources in order. */
static guint
count_sources_so_far (void)
{
  g_autoptr (GSource) source = g_timeout_source_new_seconds (1000);
  guint id = g_source_attach (source, lapse_get_cleanup_context ());

  g_source_destroy (source);
  return id;
}

/* A context asks each of its sources in each iteration. */
static void
test_idle_alarms_add_no_sources (void)
{
  Probe rings = { 0 };
  atomic_uint freed = 0;

  wait_for_cleanup_thread ();

  guint before = count_sources_so_far ();

  for (guint i = 0; i < 20000; i++)
    {
      Owner *owner = owner_new (&rings, &freed);

      set_in (owner, (i % 2 + 1) * G_TIME_SPAN_DAY);
      owner_unref (owner);
    }
  g_assert_cmpuint (count_sources_so_far (), ==, before + 1);

  pass (G_TIME_SPAN_DAY);
  g_assert_cmpuint (rings.count, ==, 10000);
  pass (G_TIME_SPAN_DAY);
  g_assert_cmpuint (freed, ==, 20000);
}

static atomic_bool is_interrupted;

static void
ring_again (gpointer owner)
{
  static const LapseAlarmFuncs funcs = { ring_again, owner_unref };

  ring (owner);
  if (!is_interrupted)
    lapse_alarm_set (&((Owner *) owner)->alarm, 0, &funcs, owner);
}

static gboolean
interrupt (gpointer unused)
{
  is_interrupted = TRUE;
  return G_SOURCE_REMOVE;
}

static void
test_alarm_that_is_always_due_lets_other_sources_run (void)
{
  Probe rings = { 0 };
  atomic_uint freed = 0;
  Owner *owner = owner_new (&rings, &freed);

  ring_again (owner);
  owner_unref (owner);
  WAIT_UNTIL (rings.count > 2);
  g_main_context_invoke (lapse_get_cleanup_context (), interrupt, NULL);
  WAIT_UNTIL (freed == 1);
}

/* It must ring by the timer alone, with nothing else to wake the thread. */
static void
test_alarm_outlasts_a_child_that_sets_its_own (void)
{
  Probe rings = { 0 };
  atomic_uint freed = 0;
  Owner *owner = owner_new (&rings, &freed);
  int status;

  set_in (owner, 100 * G_TIME_SPAN_MILLISECOND);

  pid_t child = fork ();

  if (child == 0)
    {
      lapse_alarm_cancel (&owner->alarm);
      set_in (owner, 0);
      _exit (lapse_cleanup_is_stalled () ? 0 : 1);
    }

  g_assert_cmpint (waitpid (child, &status, 0), ==, child);
  g_assert_cmpint (status, ==, 0);
  owner_unref (owner);
  WAIT_UNTIL (freed == 1);
  g_assert_cmpuint (rings.count, ==, 1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  /* First, while the cleanup thread has no context. */
  ADD_TEST ("/clock", test_alarm_outlasts_a_child_that_sets_its_own);
  ADD_TEST ("/clock", test_adding_stops_at_never);
  ADD_TEST ("/clock", test_alarm_rings_once_at_the_earliest_time_set);
  ADD_TEST ("/clock", test_cancelled_alarm_is_silent_and_can_be_set_again);
  ADD_TEST ("/clock", test_heap_always_has_the_earliest_on_top);
  ADD_TEST ("/clock", test_idle_alarms_add_no_sources);
  ADD_TEST ("/clock", test_alarm_that_is_always_due_lets_other_sources_run);

  return g_test_run ();
}
