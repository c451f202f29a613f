/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Loads that time out, and failures that are remembered. */

#include "loading-support.h"
#include "memory-support.h"

#define HOUR G_TIME_SPAN_HOUR
#define MAX_FAILURES 4096

static LapseCache *
cache_new_with (const char *duration)
{
  LapseCache *cache = cache_new_with_requests ();

  g_object_set (cache, duration, HOUR, NULL);
  return cache;
}

/* The key is loaded, and so was not remembered; it fails with that code. */
static void
assert_loads (LapseCache *cache, const char *key, GIOErrorEnum code)
{
  Caller caller;

  ask_async (&caller, cache, key);
  fail_request (cache, key, code);
  assert_fails (&caller, G_IO_ERROR, (int) code);
}

static void
assert_remembers (LapseCache *cache, const char *key, GIOErrorEnum code)
{
  g_autoptr (GError) error = NULL;
  Caller caller;

  ask_async (&caller, cache, key);
  take_request (cache, NULL);
  assert_fails (&caller, G_IO_ERROR, (int) code);

  g_assert_null (lapse_cache_lookup_or_load (cache, key, load_never, NULL, NULL, &error));
  g_assert_error (error, G_IO_ERROR, (int) code);
}

static void
test_failure_is_remembered_for_its_age (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");

  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  advance_clock (HOUR / 2);
  assert_remembers (cache, "a", G_IO_ERROR_NOT_FOUND);
  assert_loads (cache, "b", G_IO_ERROR_BUSY);

  advance_clock (HOUR / 2);
  assert_remembers (cache, "b", G_IO_ERROR_BUSY);
  assert_loads (cache, "a", G_IO_ERROR_FAILED);
  ASSERT_COUNTER (cache, failed_loads, 3);

  lapse_cache_set_max_failure_age (cache, 0);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
}

static void
count_removal (LapseCache *cache, const GValue *key, LapseRemovalCause cause, gpointer count)
{
  ++*(guint *) count;
}

static void
test_failure_is_no_entry (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");
  guint n_removed = 0;

  g_signal_connect (cache, "removed", G_CALLBACK (count_removal), &n_removed);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);

  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
  g_assert_false (lapse_cache_contains (cache, "a"));
  g_assert_null (lapse_cache_lookup (cache, "a"));
  ASSERT_TEXT (lapse_cache_to_string (cache), "{}");
  g_assert_false (lapse_cache_remove (cache, "a"));

  settle ();
  g_assert_cmpuint (n_removed, ==, 0);
}

static gboolean
match_all (const GValue *key, const GValue *value, gpointer data)
{
  return TRUE;
}

static void
test_invalidation_clears_a_failure (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");
  GObject *value = object_new (NULL);

  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  lapse_cache_remove (cache, "other");
  assert_remembers (cache, "a", G_IO_ERROR_NOT_FOUND);

  lapse_cache_remove (cache, "a");
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  g_assert_null (lapse_cache_steal (cache, "a"));
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  lapse_cache_remove_all (cache);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
  lapse_cache_remove_if (cache, match_all, NULL);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);

  g_assert_true (lapse_cache_insert (cache, "a", value));
  g_assert_finalize_object (value);
  assert_loads (cache, "a", G_IO_ERROR_NOT_FOUND);
}

static void
test_failure_of_an_invalidated_load_is_not_remembered (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");
  Caller caller;

  ask_async (&caller, cache, "a");
  lapse_cache_remove (cache, "a");
  fail_request (cache, "a", G_IO_ERROR_NOT_FOUND);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_NOT_FOUND);

  assert_loads (cache, "a", G_IO_ERROR_BUSY);
}

static void
test_cancellation_is_never_remembered (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");
  Caller caller;

  assert_loads (cache, "a", G_IO_ERROR_CANCELLED);

  /* A loader that was cut short may well give some other error. */
  ask_async (&caller, cache, "a");
  cancel_caller (&caller);
  fail_request (cache, "a", G_IO_ERROR_PARTIAL_INPUT);

  assert_loads (cache, "a", G_IO_ERROR_BUSY);
}

static GObject *
load_itself (GCancellable *cancellable, gpointer cache, GError **error)
{
  return lapse_cache_lookup_or_load (cache, "a", load_never, NULL, cancellable, error);
}

static GObject *
load_itself_and_hide_why (GCancellable *cancellable, gpointer cache, GError **error)
{
  g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_FAILED, "No luck");
  return load_itself (cancellable, cache, NULL);
}

static void
test_deadlock_is_never_remembered (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("max-failure-age");

  g_assert_null (lapse_cache_lookup_or_load (cache, "a", load_itself, cache, NULL, NULL));
  g_assert_null (
      lapse_cache_lookup_or_load (cache, "a", load_itself_and_hide_why, cache, NULL, NULL));
  ASSERT_COUNTER (cache, loads, 2);
  assert_loads (cache, "a", G_IO_ERROR_BUSY);
}

static void
fail_new_key (LapseCache *cache, Probe *probe)
{
  g_autoptr (GObject) key = object_new (probe);

  g_assert_null (lapse_cache_lookup_or_load (cache, key, load_given, NULL, NULL, NULL));
}

static void
test_failures_keep_few_keys_and_not_for_ever (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_OBJECT);
  Probe keys = { 0 };

  lapse_cache_set_max_failure_age (cache, HOUR);
  for (guint i = 0; i < 3 * MAX_FAILURES; i++)
    fail_new_key (cache, &keys);

  /* A program with no main loop is bounded too. */
  g_assert_cmpuint (keys.count, >=, 2 * MAX_FAILURES - 1);

  advance_clock (HOUR);
  ITERATE_UNTIL (g_main_context_default (), keys.count == 3 * MAX_FAILURES);

  fail_new_key (cache, &keys);
  g_clear_object (&cache);
  ITERATE_UNTIL (g_main_context_default (), keys.count == 3 * MAX_FAILURES + 1);
}

static void
test_load_that_times_out_frees_its_key_and_its_turn (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("load-timeout");
  g_autoptr (GObject) value = object_new (NULL);
  GObject *late = object_new (NULL);
  Caller a;
  Caller b;

  lapse_cache_set_max_running_loads (cache, 1);
  ask_async (&a, cache, "a");
  ask_async (&b, cache, "b");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  advance_clock (HOUR);
  assert_fails (&a, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
  settle ();
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (request)));

  /* Its hour in the queue does not count. */
  advance_clock (HOUR / 2);
  answer_request (cache, "b", value);
  ASSERT_GETS (&b, value);

  ask_async (&a, cache, "a");
  lapse_load_request_return_value (request, late);
  g_assert_false (lapse_cache_contains (cache, "a"));
  g_assert_finalize_object (late);

  answer_request (cache, "a", value);
  ASSERT_GETS (&a, value);
  ASSERT_COUNTER (cache, loads, 3);
  ASSERT_COUNTER (cache, failed_loads, 1);
}

static void
test_timeout_applies_to_loads_that_are_running (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  Caller caller;

  ask_async (&caller, cache, "a");
  advance_clock (HOUR);
  lapse_cache_set_load_timeout (cache, HOUR);

  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
  answer_request (cache, "a", NULL);
}

static void
test_timeout_is_remembered (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("load-timeout");
  Caller caller;

  lapse_cache_set_max_failure_age (cache, HOUR);
  ask_async (&caller, cache, "a");
  advance_clock (HOUR);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);

  answer_request (cache, "a", G_OBJECT (cache));
  assert_remembers (cache, "a", G_IO_ERROR_TIMED_OUT);
}

static GObject *
load_until_cancelled (GCancellable *cancellable, gpointer probe, GError **error)
{
  WAIT_UNTIL (g_cancellable_is_cancelled (cancellable));
  return object_new (probe);
}

static void
test_blocking_load_times_out_with_no_main_loop (void)
{
  g_autoptr (LapseCache) cache = cache_new_with ("load-timeout");
  Probe late = { 0 };
  Caller runner;
  Caller joiner;

  ask_on_thread (&runner, cache, "a", load_until_cancelled, &late);
  ask_on_thread (&joiner, cache, "a", load_never, NULL);
  advance_clock (HOUR);

  assert_fails (&joiner, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
  assert_fails (&runner, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
  g_assert_cmpuint (late.count, ==, 1);
  settle ();
}

static void
test_negative_duration_is_refused (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  ASSERT_CRITICAL ("*>= 0*", lapse_cache_set_load_timeout (cache, -1));
  ASSERT_CRITICAL ("*>= 0*", lapse_cache_set_max_failure_age (cache, -1));
  ASSERT_CRITICAL ("*>= 0*", lapse_cache_set_refresh_age (cache, -1));

  assert_property_changes (cache, "load-timeout", 0, 5);
  assert_property_changes (cache, "max-failure-age", 0, 5);
  assert_property_changes (cache, "refresh-age", 0, 5);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/failures", test_failure_is_remembered_for_its_age);
  ADD_TEST ("/failures", test_failure_is_no_entry);
  ADD_TEST ("/failures", test_invalidation_clears_a_failure);
  ADD_TEST ("/failures", test_failure_of_an_invalidated_load_is_not_remembered);
  ADD_TEST ("/failures", test_cancellation_is_never_remembered);
  ADD_TEST ("/failures", test_deadlock_is_never_remembered);
  ADD_TEST ("/failures", test_failures_keep_few_keys_and_not_for_ever);
  ADD_TEST ("/failures", test_load_that_times_out_frees_its_key_and_its_turn);
  ADD_TEST ("/failures", test_timeout_applies_to_loads_that_are_running);
  ADD_TEST ("/failures", test_timeout_is_remembered);
  ADD_TEST ("/failures", test_blocking_load_times_out_with_no_main_loop);
  ADD_TEST ("/failures", test_negative_duration_is_refused);

  return fixture_run_tests ();
}
