/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which objects a leak watcher reports, when, where and how often. */

#include "leak-support.h"

#define MANY 100000

/* Returns once a watcher with no grace has had the time to report whatever it has. */
static void
let_timers_run (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (20 * G_TIME_SPAN_MILLISECOND, reports);

  lapse_leak_watcher_expect_death (watcher, watcher, NULL);
  ITERATE_UNTIL (g_main_context_default (), reports->len > 0);
}

static gboolean
would_wake_up (GMainContext *context)
{
  GPollFD fds[8];
  int priority, timeout;

  g_assert_true (g_main_context_acquire (context));
  g_main_context_prepare (context, &priority);
  g_main_context_check (
      context, priority, fds,
      g_main_context_query (context, priority, &timeout, fds, G_N_ELEMENTS (fds)));
  g_main_context_release (context);

  return timeout >= 0;
}

static guint
count_leaks (LapseLeakWatcher *watcher)
{
  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  return leaks->len;
}

static void
test_defaults (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  g_autoptr (GMainContext) context = NULL;

  g_object_get (watcher, "main-context", &context, NULL);
  g_assert_true (context == g_main_context_default ());
  g_assert_cmpint (lapse_leak_watcher_get_grace (watcher), ==, 5 * G_TIME_SPAN_SECOND);
  g_assert_cmpuint (count_leaks (watcher), ==, 0);
  g_assert_true (lapse_leak_watcher_get_default () == lapse_leak_watcher_get_default ());
}

static void
test_survivor_is_reported_once_after_its_grace (void)
{
  const GTimeSpan grace = 30 * G_TIME_SPAN_MILLISECOND;
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (grace, reports);
  g_autoptr (GCancellable) survivor = g_cancellable_new ();
  GObject *mortal = object_new (NULL);

  lapse_leak_watcher_expect_death (watcher, mortal, "mortal");
  lapse_leak_watcher_expect_death (watcher, survivor, "first");
  lapse_leak_watcher_expect_death (watcher, survivor, "second");
  g_assert_finalize_object (mortal);
  ITERATE_UNTIL (g_main_context_default (), reports->len > 0);

  lapse_leak_watcher_expect_death (watcher, survivor, "third");
  lapse_leak_watcher_set_grace (watcher, 0);
  let_timers_run ();
  g_assert_cmpuint (reports->len, ==, 1);

  LapseLeak *leak = reports->pdata[0];
  g_autofree char *text = lapse_leak_to_string (leak);

  g_assert_cmpstr (lapse_leak_get_type_name (leak), ==, "GCancellable");
  g_assert_cmpstr (lapse_leak_get_description (leak), ==, "first");
  g_assert_cmpint (lapse_leak_get_age (leak), >=, grace);
  g_assert_false (lapse_leak_get_disposed (leak));
  ASSERT_HINTS (leak, "");
  g_assert_true (g_pattern_match_simple ("GCancellable (first) is still alive after *.? s", text));
}

static void
test_disposed_object_is_a_leak (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  GObject *object = object_new (NULL);

  lapse_leak_watcher_expect_death (watcher, object, NULL);
  g_object_run_dispose (object);

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  g_assert_cmpuint (leaks->len, ==, 1);
  g_assert_finalize_object (object);
  g_assert_cmpuint (count_leaks (watcher), ==, 0);

  g_autofree char *text = lapse_leak_to_string (leaks->pdata[0]);

  g_assert_true (lapse_leak_get_disposed (leaks->pdata[0]));
  g_assert_true (g_str_has_prefix (text, "GObject was disposed, but is not finalized after "));
}

static void
expect_from_dispose (gpointer watcher, GObject *object)
{
  lapse_leak_watcher_expect_death (watcher, object, NULL);
}

static void
test_object_can_be_watched_from_its_dispose (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  GObject *held = object_new (NULL);
  GObject *dropped = object_new (NULL);

  g_object_weak_ref (held, expect_from_dispose, watcher);
  g_object_weak_ref (dropped, expect_from_dispose, watcher);
  g_object_run_dispose (held);
  g_object_unref (dropped);
  g_assert_cmpuint (count_leaks (watcher), ==, 1);

  g_object_unref (held);
  g_assert_cmpuint (count_leaks (watcher), ==, 0);
}

static void
test_check_takes_the_place_of_the_signal (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (0, reports);
  g_autoptr (GObject) older = object_new (NULL);
  g_autoptr (GObject) newer = object_new (NULL);

  lapse_leak_watcher_expect_death (watcher, older, "older");
  g_assert_cmpuint (count_leaks (watcher), ==, 1);
  lapse_leak_watcher_expect_death (watcher, newer, "newer \xff");

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  g_assert_cmpuint (leaks->len, ==, 2);
  g_assert_cmpstr (lapse_leak_get_description (leaks->pdata[0]), ==, "older");
  g_assert_cmpstr (lapse_leak_get_description (leaks->pdata[1]), ==, "newer \uFFFD");

  let_timers_run ();
  g_assert_cmpuint (reports->len, ==, 0);
}

static void
test_key_of_a_dead_value_is_no_leak (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_OBJECT);
  GObject *key = object_new (NULL);
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, key, value);
  lapse_leak_watcher_expect_death (watcher, key, NULL);
  g_object_unref (key);
  g_object_unref (value);

  g_assert_cmpuint (count_leaks (watcher), ==, 0);
}

static void
test_wait_runs_the_loop_and_emits_nothing (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (10 * G_TIME_SPAN_MILLISECOND, reports);
  g_autoptr (GObject) survivor = object_new (NULL);
  GObject *late = object_new (NULL);

  lapse_leak_watcher_expect_death (watcher, late, "late");
  lapse_leak_watcher_expect_death (watcher, survivor, "survivor");
  g_idle_add_once (g_object_unref, late);

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_wait (watcher);

  g_assert_cmpuint (leaks->len, ==, 1);
  g_assert_cmpstr (lapse_leak_get_description (leaks->pdata[0]), ==, "survivor");
  g_assert_cmpuint (reports->len, ==, 0);
}

static void
test_blocked_loop_is_no_leak (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (0, reports);
  GObject *object = object_new (NULL);

  lapse_leak_watcher_expect_death (watcher, object, NULL);
  g_idle_add_once (g_object_unref, object);

  let_timers_run ();
  g_assert_cmpuint (reports->len, ==, 0);
}

static void
test_no_wake_up_once_all_have_died (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (LapseLeakWatcher) watcher =
      g_object_new (LAPSE_TYPE_LEAK_WATCHER, "main-context", context, NULL);
  g_autoptr (GObject) survivor = object_new (NULL);
  GObject *first = object_new (NULL);
  GObject *second = object_new (NULL);

  g_assert_false (would_wake_up (context));
  lapse_leak_watcher_expect_death (watcher, first, NULL);
  lapse_leak_watcher_expect_death (watcher, second, NULL);
  g_assert_finalize_object (first);
  g_assert_true (would_wake_up (context));
  g_assert_finalize_object (second);
  g_assert_false (would_wake_up (context));

  /* Nor for one that has been reported, nor for a grace without end. */
  lapse_leak_watcher_expect_death (watcher, survivor, NULL);
  g_assert_cmpuint (count_leaks (watcher), ==, 1);
  g_assert_false (would_wake_up (context));
  lapse_leak_watcher_set_grace (watcher, G_MAXINT64);
  lapse_leak_watcher_expect_death (watcher, watcher, NULL);
  g_assert_false (would_wake_up (context));
}

static void
test_dropped_watcher_reports_nothing (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (GObject) object = object_new (NULL);
  LapseLeakWatcher *watcher = watcher_new (0, reports);

  lapse_leak_watcher_expect_death (watcher, object, NULL);
  g_assert_finalize_object (watcher);

  g_assert_false (would_wake_up (g_main_context_default ()));
  g_assert_cmpuint (reports->len, ==, 0);
}

static void
test_handler_may_drop_the_watcher (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (GObject) object = object_new (NULL);
  LapseLeakWatcher *watcher = watcher_new (0, reports);

  g_signal_connect (watcher, "leaked", G_CALLBACK (g_object_unref), NULL);
  g_object_add_weak_pointer (G_OBJECT (watcher), (gpointer *) &watcher);
  lapse_leak_watcher_expect_death (watcher, object, NULL);

  ITERATE_UNTIL (g_main_context_default (), watcher == NULL);
  g_assert_cmpuint (reports->len, ==, 1);
}

static void
test_leak_is_logged_without_a_handler (void)
{
  if (g_test_subprocess ())
    {
      g_autoptr (GObject) object = object_new (NULL);
      g_autoptr (LapseReference) soft = lapse_soft_reference_new (object, NULL);

      lapse_leak_watcher_set_grace (lapse_leak_watcher_get_default (), 0);
      lapse_leak_watcher_expect_death (lapse_leak_watcher_get_default (), object, "the page");
      g_log_set_default_handler (g_log_default_handler, NULL);
      let_timers_run ();
      return;
    }

  g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_DEFAULT);
  g_test_trap_assert_passed ();
  g_test_trap_assert_stderr ("*Lapse-Message*Leak: GObject (the page) is still alive*\n  *soft*");
}

/* Anything quadratic would not finish. Half of them are in a cache, for the hints to search. */
static void
test_many_objects (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (0, reports);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_OBJECT);
  g_autoptr (GObject) value = object_new (NULL);

  for (guint i = 0; i < 2 * MANY; i++)
    {
      g_autoptr (GObject) object = object_new (NULL);

      lapse_leak_watcher_expect_death (watcher, object, NULL);
      if (i % 2 == 0)
        lapse_cache_insert (cache, object, value);
    }

  ITERATE_UNTIL (g_main_context_default (), reports->len >= MANY);
  g_assert_cmpuint (reports->len, ==, MANY);
  ASSERT_HINTS (reports->pdata[MANY - 1], "A LapseCache holds it as a key");

  lapse_cache_remove_all (cache);
  g_assert_cmpuint (count_leaks (watcher), ==, 0);
}

#define N_THREADS 4
#define N_ROUNDS 2000

typedef struct
{
  LapseLeakWatcher *watcher;
  LapseCache *cache;
  Probe probe;
  atomic_uint n_finished;
} Race;

static void
watch_and_drop (guint index, gpointer data)
{
  Race *race = data;

  for (guint i = 0; i < N_ROUNDS; i++)
    {
      g_autoptr (GObject) object = object_new (&race->probe);

      lapse_leak_watcher_expect_death (race->watcher, object, NULL);
      lapse_cache_insert (race->cache, "latest", object);
      if (i % 64 == index)
        count_leaks (race->watcher);
    }

  race->n_finished++;
}

static gpointer
run_race (gpointer race)
{
  run_on_threads (N_THREADS, watch_and_drop, race);
  return NULL;
}

static void
assert_on_main_thread (LapseLeakWatcher *watcher, LapseLeak *leak, gpointer user_data)
{
  g_assert_true (g_main_context_is_owner (g_main_context_default ()));
}

static void
test_deaths_race_reports (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (0, reports);
  Race race = { .watcher = watcher, .cache = lapse_cache_new (G_TYPE_STRING) };

  g_signal_connect (watcher, "leaked", G_CALLBACK (assert_on_main_thread), NULL);
  lapse_cache_set_max_retained_cost (race.cache, 1);

  GThread *thread = g_thread_new ("race", run_race, &race);

  ITERATE_UNTIL (g_main_context_default (), race.n_finished == N_THREADS);
  g_thread_join (thread);
  g_object_unref (race.cache);

  g_assert_cmpuint (count_leaks (watcher), ==, 0);
  g_assert_cmpuint (race.probe.count, ==, (guint64) N_THREADS * N_ROUNDS);
}

static void
test_bad_arguments (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();

  ASSERT_CRITICAL ("*G_IS_OBJECT*", lapse_leak_watcher_expect_death (watcher, NULL, "nothing"));
  ASSERT_CRITICAL ("*grace >= 0*", lapse_leak_watcher_set_grace (watcher, -1));

  g_assert_cmpuint (count_leaks (watcher), ==, 0);
  g_assert_cmpint (lapse_leak_watcher_get_grace (watcher), ==, 5 * G_TIME_SPAN_SECOND);
}

static void
test_assertions_pass (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  Probe probe = { 0 };
  GObject *object = object_new (&probe);

  lapse_leak_watcher_expect_death (watcher, object, NULL);
  g_idle_add_once (g_object_unref, g_object_ref (object));

  lapse_assert_finalize_object (object);
  g_assert_cmpuint (probe.count, ==, 1);
  lapse_assert_no_leaks (watcher);
}

static void
test_failed_assertion_names_the_holder (void)
{
  if (g_test_subprocess ())
    {
      LapseLeakWatcher *watcher = g_object_new (LAPSE_TYPE_LEAK_WATCHER, "grace", (gint64) 0, NULL);
      GCancellable *job = g_cancellable_new ();

      connect_holding (job, "cancelled", job);
      lapse_leak_watcher_expect_death (watcher, job, "job");
      g_object_unref (job);
      lapse_assert_no_leaks (watcher);
      return;
    }

  g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_DEFAULT);
  g_test_trap_assert_failed ();
  g_test_trap_assert_stderr ("*test-leak-watcher.c*GCancellable (job)*handler of \"cancelled\"*");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/leak-watcher", test_defaults);
  ADD_TEST ("/leak-watcher", test_survivor_is_reported_once_after_its_grace);
  ADD_TEST ("/leak-watcher", test_disposed_object_is_a_leak);
  ADD_TEST ("/leak-watcher", test_object_can_be_watched_from_its_dispose);
  ADD_TEST ("/leak-watcher", test_check_takes_the_place_of_the_signal);
  ADD_TEST ("/leak-watcher", test_key_of_a_dead_value_is_no_leak);
  ADD_TEST ("/leak-watcher", test_wait_runs_the_loop_and_emits_nothing);
  ADD_TEST ("/leak-watcher", test_blocked_loop_is_no_leak);
  ADD_TEST ("/leak-watcher", test_no_wake_up_once_all_have_died);
  ADD_TEST ("/leak-watcher", test_dropped_watcher_reports_nothing);
  ADD_TEST ("/leak-watcher", test_handler_may_drop_the_watcher);
  ADD_TEST ("/leak-watcher", test_leak_is_logged_without_a_handler);
  ADD_TEST ("/leak-watcher", test_many_objects);
  ADD_TEST ("/leak-watcher", test_deaths_race_reports);
  ADD_TEST ("/leak-watcher", test_bad_arguments);
  ADD_TEST ("/leak-watcher", test_assertions_pass);
  ADD_TEST ("/leak-watcher", test_failed_assertion_names_the_holder);

  return g_test_run ();
}
