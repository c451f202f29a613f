/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A loader that blocks runs on workers, and its results are stored on the cache's main context. */

#include "loading-support.h"

#include <stdlib.h>

/* A loader that names its value after the key, once the gate is open. */
typedef struct
{
  atomic_bool is_open;
  atomic_uint n_entered;
  atomic_uint n_cancelled;
  atomic_uint n_ended; /* threads */
  Probe values;
  Probe destroyed;
} Gate;

static GObject *
load_behind_gate (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  static GPrivate ending = G_PRIVATE_INIT (count_call);
  Gate *gate = data;

  g_private_set (&ending, &gate->n_ended);
  atomic_fetch_add (&gate->n_entered, 1);
  WAIT_UNTIL (atomic_load (&gate->is_open));
  atomic_fetch_add (&gate->n_cancelled, g_cancellable_is_cancelled (cancellable));

  if (g_str_equal (g_value_get_string (key), "bad"))
    {
      g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA, "Bad");
      return NULL;
    }

  GObject *value = named (g_value_get_string (key));

  object_on_finalize (value, record_call, &gate->values);
  return value;
}

static void
record_destroy (gpointer gate)
{
  record_call (&((Gate *) gate)->destroyed);
}

static LapseCache *
cache_new_with_gate (Gate *gate)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);

  lapse_cache_set_thread_loader (cache, load_behind_gate, gate, record_destroy);
  return cache;
}

/* Frees the cache, and waits until every worker has ended and nothing is left. */
static void
close_down (LapseCache *cache, Gate *gate)
{
  g_object_unref (cache);
  atomic_store (&gate->is_open, TRUE);
  ITERATE_UNTIL (g_main_context_default (),
                 gate->destroyed.count == 1 && gate->n_ended == gate->n_entered);
  settle ();
  g_assert_true (gate->destroyed.thread == g_thread_self ());
}

static void
assert_gets_name (Caller *caller, const char *name)
{
  g_autoptr (GObject) value = caller_finish (caller, NULL);

  g_assert_cmpstr (name_of (value), ==, name);
}

static guint64
note_thread (GObject *value, gpointer probe)
{
  record_call (probe);
  return 1;
}

static void
test_result_is_stored_on_the_main_context (void)
{
  Gate gate = { .is_open = TRUE };
  LapseCache *cache = cache_new_with_gate (&gate);
  Probe stored = { 0 };
  Caller good;
  Caller bad;

  lapse_cache_set_max_retained_cost (cache, 10);
  lapse_cache_set_cost_func (cache, note_thread, &stored, NULL);
  ask_async (&good, cache, "good");
  ask_async (&bad, cache, "bad");
  WAIT_UNTIL (gate.n_ended == 2);

  assert_gets_name (&good, "good");
  assert_fails (&bad, G_IO_ERROR, G_IO_ERROR_INVALID_DATA);
  g_assert_true (stored.thread == g_thread_self ());
  ASSERT_TEXT (lapse_cache_to_string (cache), "{good: good}");
  close_down (cache, &gate);
}

static void
assert_runs_at_once (guint limit, guint expected)
{
  Gate gate = { 0 };
  LapseCache *cache = cache_new_with_gate (&gate);

  lapse_cache_set_max_running_loads (cache, limit);
  for (guint i = 0; i < expected + 5; i++)
    {
      g_autofree char *key = g_strdup_printf ("%u", i);

      lapse_cache_load_async (cache, key, NULL, NULL, NULL);
    }

  WAIT_UNTIL (gate.n_entered == expected);
  ASSERT_COUNTER (cache, running_loads, expected);
  ASSERT_COUNTER (cache, waiting_loads, 5);

  /* The workers need no main loop to go on, and end when the queue is empty. */
  atomic_store (&gate.is_open, TRUE);
  WAIT_UNTIL (gate.n_ended == expected + 5);
  close_down (cache, &gate);
}

static void
test_limit_is_one_for_each_processor_by_default (void)
{
  assert_runs_at_once (0, g_get_num_processors ());
  assert_runs_at_once (1, 1);
  assert_runs_at_once (g_get_num_processors () + 3, g_get_num_processors () + 3);
}

static void
test_main_thread_may_block_on_a_worker (void)
{
  Gate gate = { 0 };
  LapseCache *cache = cache_new_with_gate (&gate);
  Caller caller;

  ask_async (&caller, cache, "a");
  WAIT_UNTIL (gate.n_entered == 1);
  atomic_store (&gate.is_open, TRUE);

  GObject *value = lapse_cache_lookup_or_load (cache, "a", load_never, NULL, NULL, NULL);

  ASSERT_GETS (&caller, value);
  g_object_unref (value);
  close_down (cache, &gate);
}

static void
test_cache_can_be_freed_while_workers_are_busy (void)
{
  Gate gate = { 0 };
  LapseCache *cache = cache_new_with_gate (&gate);
  LapseCacheSlot *slot = lapse_cache_slot_new (cache);
  Probe freed = { 0 };

  lapse_cache_set_max_running_loads (cache, 2);
  lapse_cache_slot_set_key (slot, "a");
  lapse_cache_refresh (cache, "b");
  lapse_cache_refresh (cache, "never");
  WAIT_UNTIL (gate.n_entered == 2);

  object_on_finalize (G_OBJECT (cache), record_call, &freed);
  g_object_unref (slot);
  g_object_unref (cache);
  g_assert_cmpuint (freed.count, ==, 1);
  settle ();
  g_assert_cmpuint (gate.destroyed.count, ==, 0);

  close_down ((LapseCache *) object_new (NULL), &gate);
  g_assert_cmpuint (gate.n_cancelled, ==, 2);
  g_assert_cmpuint (gate.values.count, ==, 2);
  g_assert_true (gate.values.thread == g_thread_self ());
}

static void
test_exit_does_not_wait_for_workers (void)
{
  if (g_test_subprocess ())
    {
      static Gate gate;
      static LapseCache *cache;

      cache = cache_new_with_gate (&gate);
      lapse_cache_refresh (cache, "a");
      WAIT_UNTIL (gate.n_entered == 1);
      exit (EXIT_SUCCESS);
    }

  g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_DEFAULT);
  g_test_trap_assert_passed ();
}

static void
test_late_result_of_a_worker_is_dropped (void)
{
  Gate gate = { 0 };
  LapseCache *cache = cache_new_with_gate (&gate);
  Caller caller;

  lapse_cache_set_max_retained_cost (cache, 10);
  ask_async (&caller, cache, "a");
  WAIT_UNTIL (gate.n_entered == 1);
  lapse_cache_set_load_timeout (cache, 1);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);

  atomic_store (&gate.is_open, TRUE);
  ITERATE_UNTIL (g_main_context_default (), gate.values.count == 1);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
  close_down (cache, &gate);
}

static void
keep_one_request (LapseLoadRequest *request, gpointer location)
{
  g_set_object ((LapseLoadRequest **) location, request);
}

static void
test_each_kind_of_loader_replaces_the_other (void)
{
  Gate gate = { 0 };
  LapseCache *cache = cache_new_with_gate (&gate);
  LapseLoadRequest *request = NULL;
  Caller a;
  Caller b;

  lapse_cache_set_max_running_loads (cache, 1);
  ask_async (&a, cache, "a");
  ask_async (&b, cache, "b");
  WAIT_UNTIL (gate.n_entered == 1);
  lapse_cache_set_loader (cache, keep_one_request, &request, NULL);
  atomic_store (&gate.is_open, TRUE);

  assert_gets_name (&a, "a");
  ITERATE_UNTIL (g_main_context_default (), request != NULL);
  g_clear_object (&request);
  assert_fails (&b, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);

  lapse_cache_set_thread_loader (cache, NULL, NULL, NULL);
  ask_async (&a, cache, "c");
  assert_fails (&a, LAPSE_ERROR, LAPSE_ERROR_NO_LOADER);
  close_down (cache, &gate);
}

/* The value of a key is that of its tail, which it loads in the same way, and waits for. */
static GObject *
load_tail (const GValue *key, GCancellable *cancellable, gpointer cache, GError **error)
{
  const char *text = g_value_get_string (key);
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GMainContextPusher) pusher = g_main_context_pusher_new (context);
  Caller tail;

  if (text[1] == '\0')
    return named (text);

  ask_async (&tail, cache, text + 1);
  return caller_finish (&tail, error);
}

static void
test_workers_that_need_each_other_finish_with_a_limit_of_one (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller first;
  Caller second;

  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_set_thread_loader (cache, load_tail, cache, NULL);
  ask_async (&first, cache, "abcde");
  ask_async (&second, cache, "cde");

  assert_gets_name (&first, "e");
  assert_gets_name (&second, "e");
}

typedef struct
{
  LapseCache *cache;
  GCancellable *mains; /* with which the main thread waits */
  atomic_bool has_begun;
} Blockade;

/* "ab" needs "b", but asks only once the main thread is blocked. */
static GObject *
load_tail_late (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  Blockade *blockade = data;

  if (g_str_equal (g_value_get_string (key), "ab"))
    {
      atomic_store (&blockade->has_begun, TRUE);
      WAIT_UNTIL (is_awaited (blockade->mains));
    }

  return load_tail (key, cancellable, blockade->cache, error);
}

static void
test_blocked_main_thread_stores_a_result_that_comes_to_be_needed (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  Blockade blockade = { cache, cancellable, FALSE };
  Caller b;
  Caller ab;

  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_set_thread_loader (cache, load_tail_late, &blockade, NULL);
  ask_async (&b, cache, "b");
  ask_async (&ab, cache, "ab");
  WAIT_UNTIL (atomic_load (&blockade.has_begun));

  g_object_unref (lapse_cache_lookup_or_load (cache, "ab", load_never, NULL, cancellable, NULL));
  assert_gets_name (&b, "b");
  assert_gets_name (&ab, "b");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/thread-loader", test_result_is_stored_on_the_main_context);
  ADD_TEST ("/thread-loader", test_limit_is_one_for_each_processor_by_default);
  ADD_TEST ("/thread-loader", test_main_thread_may_block_on_a_worker);
  ADD_TEST ("/thread-loader", test_cache_can_be_freed_while_workers_are_busy);
  ADD_TEST ("/thread-loader", test_exit_does_not_wait_for_workers);
  ADD_TEST ("/thread-loader", test_late_result_of_a_worker_is_dropped);
  ADD_TEST ("/thread-loader", test_each_kind_of_loader_replaces_the_other);
  ADD_TEST ("/thread-loader", test_workers_that_need_each_other_finish_with_a_limit_of_one);
  ADD_TEST ("/thread-loader", test_blocked_main_thread_stores_a_result_that_comes_to_be_needed);

  return g_test_run ();
}
