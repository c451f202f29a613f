/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-clock-private.h"
#include "lapse-gauge-private.h"
#include "memory-support.h"

#define PLENTY 8000
#define LOW 1000
#define MEDIUM 500
#define CRITICAL 200

/* Freeing does not help on this machine, so a level's share goes: in steps that each round up. */
#define A_QUARTER_OF_16 6

/* Longer than any poll interval. */
#define A_WHILE (20 * G_TIME_SPAN_SECOND)

static LapseMemoryMonitor *monitor;
static LapsePressure signalled;
static guint n_signals;
static guint n_notifications;
static GThread *main_thread;

G_DECLARE_FINAL_TYPE (TestSource, test_source, TEST, SOURCE, GObject)

struct _TestSource
{
  GObject parent_instance;
};

G_DEFINE_FINAL_TYPE_WITH_CODE (TestSource,
                               test_source,
                               G_TYPE_OBJECT,
                               G_IMPLEMENT_INTERFACE (G_TYPE_INITABLE, NULL)
                                   G_IMPLEMENT_INTERFACE (G_TYPE_MEMORY_MONITOR, NULL))

static void
test_source_class_init (TestSourceClass *klass)
{
}

static void
test_source_init (TestSource *self)
{
}

static void
on_pressure (LapseMemoryMonitor *self, LapsePressure level)
{
  g_assert_true (g_thread_self () == main_thread);
  signalled = level;
  n_signals++;
}

static void
on_notify (void)
{
  g_assert_true (g_thread_self () == main_thread);
  n_notifications++;
}

static void
start (void)
{
  fixture_clear ();
  fixture_set_available (PLENTY);
  advance_clock (A_WHILE);
  lapse_memory_monitor_check (monitor);
  drain (NULL);
  n_signals = n_notifications = 0;
}

static Pause *
start_without_poll (void)
{
  start ();
  return pause_cleanup_thread ();
}

static void
test_other_instance_mirrors_the_default (void)
{
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  g_autoptr (LapseMemoryMonitor) other = g_object_new (LAPSE_TYPE_MEMORY_MONITOR, NULL);

  g_signal_connect (other, "pressure", G_CALLBACK (on_pressure), NULL);
  g_signal_connect (other, "notify::level", on_notify, NULL);
  fixture_set_available (LOW);
  g_assert_cmpint (lapse_memory_monitor_check (other), ==, LAPSE_PRESSURE_LOW);
  g_assert_cmpuint (n_signals, ==, 2);
  g_assert_cmpuint (n_notifications, ==, 2);
}

static void
test_poll_leaves_releases_and_signals_to_the_main_context (void)
{
  Probe probe = { 0 };

  start ();
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  fixture_set_available (MEDIUM);
  for (guint i = 0; i < 5; i++)
    advance_clock (A_WHILE);
  g_assert_cmpint (lapse_memory_monitor_get_level (monitor), ==, LAPSE_PRESSURE_MEDIUM);
  fixture_set_available (PLENTY);
  advance_clock (A_WHILE);
  g_assert_cmpuint (probe.count + n_signals, ==, 0);

  drain (NULL);
  g_assert_cmpuint (probe.count, >, 0);
  g_assert_cmpuint (probe.count, <=, 8);
  g_assert_true (probe.thread == main_thread);
  g_assert_cmpuint (n_signals, ==, 1);
  g_assert_cmpint (signalled, ==, LAPSE_PRESSURE_MEDIUM);
}

static void
test_level_is_fresh_while_nothing_is_held (void)
{
  LapsePressure level;

  start ();
  fixture_set_available (CRITICAL);
  advance_clock (A_WHILE);
  g_object_get (monitor, "level", &level, NULL);
  g_assert_cmpint (level, ==, LAPSE_PRESSURE_CRITICAL);

  drain (NULL);
  g_assert_cmpuint (n_notifications, ==, 1);
  g_assert_cmpuint (n_signals, ==, 0);
}

static void
test_check_trims_and_signals_with_no_loop (void)
{
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  Probe probe = { 0 };
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  g_assert_cmpint (lapse_memory_monitor_check (monitor), ==, LAPSE_PRESSURE_NONE);
  fixture_set_available (LOW);
  g_assert_cmpint (lapse_memory_monitor_check (monitor), ==, LAPSE_PRESSURE_LOW);
  g_assert_cmpuint (probe.count, ==, A_QUARTER_OF_16);
  g_assert_cmpuint (n_signals, ==, 1);
}

static void
add_under_pressure (gpointer data)
{
  lapse_clock_advance (A_WHILE);
  g_object_unref (soft_new (NULL, 1, NULL));
}

static void
test_adder_trims_once_even_if_a_finalizer_adds (void)
{
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  Probe probe = { 0 };
  GObject *object = object_new (&probe);
  G_GNUC_UNUSED g_autoptr (LapseReference) oldest = lapse_soft_reference_new (object, NULL);

  object_on_finalize (object, add_under_pressure, &probe);
  g_object_unref (object);

  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 14, &probe);

  fixture_set_available (LOW);
  add_under_pressure (NULL);
  g_assert_cmpuint (probe.count, ==, A_QUARTER_OF_16);
}

static void
free_memory (gpointer mebibytes)
{
  fixture_set_available (GPOINTER_TO_UINT (mebibytes));
}

static void
test_making_room_trims_only_as_far_as_needed (void)
{
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  Probe probe = { 0 };
  g_autoptr (GPtrArray) references = soft_new_many (NULL, 100, &probe);

  for (guint i = 0; i < references->len; i++)
    {
      g_autoptr (GObject) object = lapse_reference_get (references->pdata[i]);

      object_on_finalize (object, free_memory, GUINT_TO_POINTER (2000 + 50 * (i + 1)));
    }
  fixture_set_available (2000);

  g_assert_true (lapse_make_room (0));
  g_assert_true (lapse_make_room (1500 * LAPSE_MIB));
  g_assert_false (lapse_make_room (9000 * LAPSE_MIB));
  g_assert_false (lapse_make_room (G_MAXUINT64));
  g_assert_cmpuint (probe.count, ==, 0);

  /* It takes 36 to leave a quarter of the margin beside it. */
  g_assert_true (lapse_make_room (3500 * LAPSE_MIB));
  g_assert_cmpuint (probe.count, >=, 36);
  g_assert_cmpuint (probe.count, <, 75);

  g_assert_false (lapse_make_room (7500 * LAPSE_MIB));
  g_assert_cmpuint (probe.count, ==, 100);
}

static void
wait_for_release (gpointer is_stuck)
{
  atomic_store ((atomic_bool *) is_stuck, TRUE);
  WAIT_UNTIL (!atomic_load ((atomic_bool *) is_stuck));
}

static gpointer
get_stuck_in_a_trim (gpointer is_stuck)
{
  GObject *object = object_new (NULL);
  G_GNUC_UNUSED g_autoptr (LapseReference) reference = lapse_soft_reference_new (object, NULL);

  object_on_finalize (object, wait_for_release, is_stuck);
  g_object_unref (object);
  fixture_set_available (LOW);
  lapse_memory_monitor_check (monitor);

  return NULL;
}

static void
add_measured (GPtrArray *references, guint available, Probe *probe)
{
  g_autoptr (GObject) object = object_new (probe);

  object_on_finalize (object, free_memory, GUINT_TO_POINTER (2000));
  fixture_set_available (available);
  lapse_clock_advance (A_WHILE);
  g_ptr_array_add (references, lapse_soft_reference_new (object, NULL));
}

/* Returns how many of 32 objects go if room falls to LOW at the last add, while another thread is
 * in a trim of its own. The first to go leaves 2000 MiB. */
static guint
count_released_beside_a_stuck_trim (guint available_before)
{
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  Probe probe = { 0 };
  g_autoptr (GPtrArray) references = g_ptr_array_new_with_free_func (g_object_unref);
  atomic_bool is_stuck = FALSE;
  GThread *worker = g_thread_new ("trimmer", get_stuck_in_a_trim, &is_stuck);

  WAIT_UNTIL (is_stuck);
  while (references->len < 31)
    add_measured (references, available_before, &probe);
  add_measured (references, LOW, &probe);

  is_stuck = FALSE;
  g_thread_join (worker);

  guint count = probe.count;

  /* The worker's trim may have left releases for this thread, and they write to the probe. */
  g_ptr_array_set_size (references, 0);
  drain (NULL);
  return count;
}

static void
test_adder_beside_another_trim_makes_room_for_a_large_object (void)
{
  g_assert_cmpuint (count_released_beside_a_stuck_trim (LOW + 100), ==, 0);
  g_assert_cmpuint (count_released_beside_a_stuck_trim (LOW + 800), >, 0);
}

static void
test_adder_beside_another_trim_does_not_answer_for_a_sudden_fall (void)
{
  g_assert_cmpuint (count_released_beside_a_stuck_trim (PLENTY), <=, 8);
}

static void
test_follows_a_monitor_until_told_to_stop (void)
{
  static const guint steps[][2] = { { G_MEMORY_MONITOR_WARNING_LEVEL_LOW, 4 },
                                    { G_MEMORY_MONITOR_WARNING_LEVEL_MEDIUM, 10 },
                                    { G_MEMORY_MONITOR_WARNING_LEVEL_CRITICAL, 16 } };
  G_GNUC_UNUSED g_autoptr (Pause) pause = start_without_poll ();
  GMemoryMonitor *source = g_object_new (test_source_get_type (), NULL);
  Probe probe = { 0 };
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  lapse_memory_monitor_follow (monitor, source);
  lapse_memory_monitor_follow (monitor, source);
  for (guint i = 0; i < G_N_ELEMENTS (steps); i++)
    {
      g_signal_emit_by_name (source, "low-memory-warning", steps[i][0]);
      g_assert_cmpuint (probe.count, ==, steps[i][1]);
      drain (NULL);
      g_assert_cmpuint (signalled, ==, LAPSE_PRESSURE_LOW + i);
    }

  lapse_memory_monitor_follow (monitor, NULL);
  g_signal_emit_by_name (source, "low-memory-warning", G_MEMORY_MONITOR_WARNING_LEVEL_LOW);
  drain (NULL);
  g_assert_cmpuint (n_signals, ==, 3);
  g_assert_finalize_object (source);
}

static atomic_int sleep_time;

static int
record_sleep (GPollFD *fds, guint count, int timeout)
{
  sleep_time = timeout;
  return g_poll (fds, count, timeout);
}

static void
test_polls_rarely_with_room_and_never_when_idle (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();

  start ();
  g_main_context_set_poll_func (lapse_get_cleanup_context (), record_sleep);

  LapseReference *reference = soft_new (pool, 1, NULL);

  advance_clock (A_WHILE);
  WAIT_UNTIL (sleep_time > 5000);

  fixture_set_available (1100);
  advance_clock (A_WHILE);
  WAIT_UNTIL (sleep_time > 0 && sleep_time < 2000);

  lapse_soft_pool_set_max_idle (pool, G_TIME_SPAN_DAY);
  g_object_unref (reference);
  WAIT_UNTIL (sleep_time == -1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  main_thread = g_thread_self ();
  monitor = lapse_memory_monitor_get_default ();
  g_signal_connect (monitor, "pressure", G_CALLBACK (on_pressure), NULL);
  g_signal_connect (monitor, "notify::level", on_notify, NULL);

  g_test_add_func ("/memory-monitor/other-instance-mirrors-the-default",
                   test_other_instance_mirrors_the_default);
  g_test_add_func ("/memory-monitor/poll-leaves-releases-and-signals-to-the-main-context",
                   test_poll_leaves_releases_and_signals_to_the_main_context);
  g_test_add_func ("/memory-monitor/level-is-fresh-while-nothing-is-held",
                   test_level_is_fresh_while_nothing_is_held);
  g_test_add_func ("/memory-monitor/check-trims-and-signals-with-no-loop",
                   test_check_trims_and_signals_with_no_loop);
  g_test_add_func ("/memory-monitor/adder-trims-once-even-if-a-finalizer-adds",
                   test_adder_trims_once_even_if_a_finalizer_adds);
  g_test_add_func ("/memory-monitor/making-room-trims-only-as-far-as-needed",
                   test_making_room_trims_only_as_far_as_needed);
  g_test_add_func ("/memory-monitor/adder-beside-another-trim-makes-room-for-a-large-object",
                   test_adder_beside_another_trim_makes_room_for_a_large_object);
  g_test_add_func ("/memory-monitor/adder-beside-another-trim-does-not-answer-for-a-sudden-fall",
                   test_adder_beside_another_trim_does_not_answer_for_a_sudden_fall);
  g_test_add_func ("/memory-monitor/follows-a-monitor-until-told-to-stop",
                   test_follows_a_monitor_until_told_to_stop);
  g_test_add_func ("/memory-monitor/polls-rarely-with-room-and-never-when-idle",
                   test_polls_rarely_with_room_and_never_when_idle);

  return fixture_run_tests ();
}
