/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* With a limit, loads wait their turn: by priority, and then in order. */

#include "loading-support.h"

#define MANY 100000

static LapseCache *
cache_new_with_limit (guint limit)
{
  LapseCache *cache = cache_new_with_requests ();

  lapse_cache_set_max_running_loads (cache, limit);
  return cache;
}

/* Answers the loads as they start, which must be one at a time, with these one-letter keys. */
static void
assert_start_in_order (LapseCache *cache, const char *keys)
{
  g_autoptr (GObject) value = object_new (NULL);

  for (const char *key = keys; *key != '\0'; key++)
    {
      settle ();
      ASSERT_COUNTER (cache, running_loads, 1);
      answer_request (cache, (char[]){ *key, '\0' }, value);
    }

  settle ();
  take_request (cache, NULL);
  ASSERT_COUNTER (cache, running_loads, 0);
  ASSERT_COUNTER (cache, waiting_loads, 0);
}

static void
prefetch (LapseCache *cache, const char *key, int priority)
{
  lapse_cache_load_with_priority_async (cache, key, priority, NULL, NULL, NULL);
}

static void
test_there_is_no_limit_by_default (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();

  for (char key[] = "a"; *key <= 'z'; ++*key)
    prefetch (cache, key, 0);

  ASSERT_COUNTER (cache, running_loads, 26);
  ASSERT_COUNTER (cache, waiting_loads, 0);
  for (char key[] = "a"; *key <= 'z'; ++*key)
    answer_request (cache, key, NULL);

  settle ();
  assert_property_changes (cache, "max-running-loads", 0, 3);
}

static void
test_loads_start_by_priority_and_then_in_order (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);

  prefetch (cache, "a", G_PRIORITY_LOW);
  prefetch (cache, "b", G_MAXINT);
  prefetch (cache, "c", 0);
  prefetch (cache, "d", G_MININT);
  lapse_cache_load_async (cache, "e", NULL, NULL, NULL);
  prefetch (cache, "f", 0);
  prefetch (cache, "c", 0);

  ASSERT_COUNTER (cache, waiting_loads, 5);
  assert_start_in_order (cache, "adcefb");
}

static void
test_load_has_the_priority_of_its_most_urgent_waiter (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);
  Caller impatient;

  prefetch (cache, "a", 0);
  prefetch (cache, "b", 10);
  prefetch (cache, "c", 20);
  prefetch (cache, "d", 30);
  prefetch (cache, "d", 5);
  prefetch (cache, "d", 40);
  ask_with_priority (&impatient, cache, "c", -10);
  cancel_caller (&impatient);

  assert_start_in_order (cache, "adbc");
}

static void
test_load_that_is_cancelled_while_it_waits_never_starts (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);
  Caller b;
  Caller c;

  prefetch (cache, "a", 0);
  ask_async (&b, cache, "b");
  ask_async (&c, cache, "c");
  prefetch (cache, "d", 0);
  cancel_caller (&b);
  ASSERT_COUNTER (cache, waiting_loads, 2);

  /* This one has been given the turn, but the loop has not run since. */
  answer_request (cache, "a", NULL);
  cancel_caller (&c);

  assert_start_in_order (cache, "d");
  ASSERT_COUNTER (cache, loads, 2);
}

static void
test_cancelled_load_keeps_its_turn_until_its_loader_answers (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);
  Caller a;

  ask_async (&a, cache, "a");
  prefetch (cache, "b", 0);
  cancel_caller (&a);

  assert_start_in_order (cache, "ab");
}

static void
test_limit_can_change_while_loads_wait (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);

  for (char key[] = "a"; *key <= 'e'; ++*key)
    prefetch (cache, key, 0);

  lapse_cache_set_max_running_loads (cache, 3);
  settle ();
  ASSERT_COUNTER (cache, running_loads, 3);

  lapse_cache_set_max_running_loads (cache, 1);
  answer_request (cache, "a", NULL);
  answer_request (cache, "b", NULL);
  assert_start_in_order (cache, "cde");
}

static void
test_blocking_caller_runs_a_waiting_load_itself (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);
  g_autoptr (GObject) value = object_new (NULL);
  Caller b;

  prefetch (cache, "a", 0);
  ask_async (&b, cache, "b");

  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "b", load_given, value, NULL, NULL), value);
  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "c", load_given, value, NULL, NULL), value);
  ASSERT_GETS (&b, value);
  assert_start_in_order (cache, "a");
}

static void
test_waiting_load_that_is_invalidated_still_answers (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);
  g_autoptr (GObject) value = object_new (NULL);
  Caller b;

  prefetch (cache, "a", 0);
  ask_async (&b, cache, "b");
  lapse_cache_remove (cache, "b");

  answer_request (cache, "a", NULL);
  settle ();
  answer_request (cache, "b", value);
  ASSERT_GETS (&b, value);
  g_assert_false (lapse_cache_contains (cache, "b"));
}

/* Keeps the request for 0, and answers the others at once. */
typedef struct
{
  LapseLoadRequest *first;
  GArray *started;
} Crowd;

static void
load_for_crowd (LapseLoadRequest *request, gpointer data)
{
  Crowd *crowd = data;
  int key = g_value_get_int (lapse_load_request_get_key (request));
  g_autoptr (GObject) value = object_new (NULL);

  if (key == 0)
    {
      crowd->first = g_object_ref (request);
      return;
    }

  g_array_append_val (crowd->started, key);
  lapse_load_request_return_value (request, value);
}

/* All the slots wait. Then their order is reversed, and every second one is freed. */
static void
run_crowd (gpointer data)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GMainContextPusher) pusher = g_main_context_pusher_new (context);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (GArray) started = g_array_new (FALSE, FALSE, sizeof (int));
  g_autofree LapseCacheSlot **slots = g_new (LapseCacheSlot *, MANY);
  Crowd crowd = { NULL, started };

  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_set_loader (cache, load_for_crowd, &crowd, NULL);
  for (int i = 0; i < MANY; i++)
    {
      slots[i] = lapse_cache_slot_new (cache);
      lapse_cache_slot_set_key (slots[i], GINT_TO_POINTER (i));
    }
  ASSERT_COUNTER (cache, waiting_loads, MANY - 1);

  for (int i = 0; i < MANY; i++)
    lapse_cache_slot_set_priority (slots[i], -i);
  for (int i = 1; i < MANY; i += 2)
    g_clear_object (&slots[i]);
  ASSERT_COUNTER (cache, waiting_loads, MANY / 2 - 1);

  g_clear_object (&crowd.first);
  settle ();

  g_assert_cmpuint (started->len, ==, MANY / 2 - 1);
  for (guint i = 0; i < started->len; i++)
    g_assert_cmpint (g_array_index (started, int, i), ==, MANY - 2 - 2 * (int) i);
  for (int i = 0; i < MANY; i += 2)
    {
      g_assert_true ((lapse_cache_slot_get_value (slots[i]) != NULL) == (i > 0));
      g_object_unref (slots[i]);
    }
}

static void
test_long_queue_is_reordered_and_answered_without_recursion (void)
{
  run_on_small_stack (run_crowd, NULL);
}

static void
count_cancelled (GObject *cache, GAsyncResult *result, gpointer count)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (lapse_cache_load_finish (LAPSE_CACHE (cache), result, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  ++*(guint *) count;
}

static void
test_one_cancellable_ends_a_long_queue (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  g_autoptr (GArray) started = g_array_new (FALSE, FALSE, sizeof (int));
  Crowd crowd = { NULL, started };
  guint n_cancelled = 0;

  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_set_loader (cache, load_for_crowd, &crowd, NULL);
  for (int i = 0; i < MANY; i++)
    lapse_cache_load_with_priority_async (cache, GINT_TO_POINTER (i), i % 7, cancellable,
                                          count_cancelled, &n_cancelled);

  /* The running load answers in the midst of the cancelling, and its turn goes to none. */
  g_signal_connect_swapped (lapse_load_request_get_cancellable (crowd.first), "cancelled",
                            G_CALLBACK (g_object_unref), crowd.first);
  g_cancellable_cancel (cancellable);
  ITERATE_UNTIL (g_main_context_default (), n_cancelled == MANY);

  g_assert_cmpuint (started->len, ==, 0);
  ASSERT_COUNTER (cache, waiting_loads, 0);
  ASSERT_COUNTER (cache, running_loads, 0);
}

static gboolean
assert_nothing_has_started (gpointer cache)
{
  take_request (cache, NULL);
  return G_SOURCE_REMOVE;
}

static void
test_load_of_low_priority_lets_a_frame_be_drawn_first (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);

  prefetch (cache, "a", G_PRIORITY_LOW);
  prefetch (cache, "b", G_PRIORITY_LOW);
  answer_request (cache, "a", NULL);
  g_idle_add_full (G_PRIORITY_HIGH_IDLE + 20, assert_nothing_has_started, cache, NULL);

  assert_start_in_order (cache, "b");
}

static void
refresh_and_leave (gpointer cache)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GMainContextPusher) pusher = g_main_context_pusher_new (context);

  lapse_cache_refresh (cache, "b");
}

static void
test_refresh_outlasts_the_thread_that_asked (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_limit (1);

  prefetch (cache, "a", 0);
  run_on_small_stack (refresh_and_leave, cache);
  prefetch (cache, "c", 0);

  assert_start_in_order (cache, "abc");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/turns", test_there_is_no_limit_by_default);
  ADD_TEST ("/turns", test_loads_start_by_priority_and_then_in_order);
  ADD_TEST ("/turns", test_load_has_the_priority_of_its_most_urgent_waiter);
  ADD_TEST ("/turns", test_load_that_is_cancelled_while_it_waits_never_starts);
  ADD_TEST ("/turns", test_cancelled_load_keeps_its_turn_until_its_loader_answers);
  ADD_TEST ("/turns", test_limit_can_change_while_loads_wait);
  ADD_TEST ("/turns", test_blocking_caller_runs_a_waiting_load_itself);
  ADD_TEST ("/turns", test_waiting_load_that_is_invalidated_still_answers);
  ADD_TEST ("/turns", test_long_queue_is_reordered_and_answered_without_recursion);
  ADD_TEST ("/turns", test_one_cancellable_ends_a_long_queue);
  ADD_TEST ("/turns", test_load_of_low_priority_lets_a_frame_be_drawn_first);
  ADD_TEST ("/turns", test_refresh_outlasts_the_thread_that_asked);

  return g_test_run ();
}
