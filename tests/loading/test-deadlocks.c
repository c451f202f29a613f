/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A wait that could never end is an error, and every other wait is allowed. */

#include "loading-support.h"

#define MAX_RING 3

/* A blocking load whose value is that of another key. */
typedef struct
{
  LapseCache *cache;
  const char *key;
  LapseLoadFunc load;
  gpointer load_data;
  atomic_bool *go; /* if not NULL, it waits for this first */
} Need;

static GObject *
load_needed (GCancellable *cancellable, gpointer data, GError **error)
{
  Need *need = data;

  WAIT_UNTIL (need->go == NULL || atomic_load (need->go));
  return lapse_cache_lookup_or_load (need->cache, need->key, need->load, need->load_data, NULL,
                                     error);
}

static void
assert_refused (LapseCache *cache, const char *key, LapseLoadFunc load, gpointer data)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (lapse_cache_lookup_or_load (cache, key, load, data, NULL, &error));
  g_assert_error (error, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
}

static void
test_nested_load_of_another_key_succeeds (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseCache) other = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = named ("value");
  Need same_key_elsewhere = { other, "a", load_given, value, NULL };
  Need b = { cache, "b", load_needed, &same_key_elsewhere, NULL };

  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_needed, &b, NULL, NULL), value);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{a: value, b: value}");
  ASSERT_TEXT (lapse_cache_to_string (other), "{a: value}");
}

static void
test_nested_load_of_itself_is_an_error (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseCache) other = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);
  Need a = { cache, "a", load_never, NULL, NULL };

  assert_refused (cache, "a", load_needed, &a);
  assert_refused (cache, "a", load_needed, &(Need){ cache, "b", load_needed, &a, NULL });
  assert_refused (cache, "a", load_needed, &(Need){ other, "a", load_needed, &a, NULL });
  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_given, value, NULL, NULL), value);
}

/* Each thread loads one key, and needs the next thread's. */
static void
assert_ring_fails (guint size, gboolean one_cache)
{
  static const char *const keys[MAX_RING] = { "a", "b", "c" };
  LapseCache *caches[MAX_RING];
  Caller callers[MAX_RING];
  Need needs[MAX_RING];
  atomic_bool go = FALSE;

  for (guint i = 0; i < size; i++)
    caches[i] = one_cache && i > 0 ? g_object_ref (caches[0]) : lapse_cache_new (G_TYPE_STRING);
  for (guint i = 0; i < size; i++)
    {
      needs[i] = (Need){ caches[(i + 1) % size], keys[(i + 1) % size], load_never, NULL, &go };
      ask_on_thread (&callers[i], caches[i], keys[i], load_needed, &needs[i]);
    }

  go = TRUE;
  for (guint i = 0; i < size; i++)
    assert_fails (&callers[i], LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
  for (guint i = 0; i < size; i++)
    g_object_unref (caches[i]);
}

static void
test_cycle_through_threads_is_an_error (void)
{
  assert_ring_fails (2, TRUE);
  assert_ring_fails (3, TRUE);
}

static void
test_cycle_through_threads_and_caches_is_an_error (void)
{
  assert_ring_fails (2, FALSE);
  assert_ring_fails (3, FALSE);
}

static void
test_two_loads_may_need_the_same_third (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Need c = { cache, "c", load_given, value, NULL };
  Caller callers[3];

  ask_async (&callers[0], cache, "c");
  ask_on_thread (&callers[1], cache, "a", load_needed, &c);
  ask_on_thread (&callers[2], cache, "b", load_needed, &c);
  answer_request (cache, "c", value);
  for (guint i = 0; i < G_N_ELEMENTS (callers); i++)
    ASSERT_GETS (&callers[i], value);
}

static void
pass_outcome_on (GObject *cache, GAsyncResult *result, gpointer data)
{
  g_autoptr (LapseLoadRequest) request = data;
  g_autoptr (GError) error = NULL;
  g_autoptr (GObject) value = lapse_cache_load_finish (LAPSE_CACHE (cache), result, &error);

  if (value != NULL)
    lapse_load_request_return_value (request, value);
  else
    lapse_load_request_return_error (request, error);
}

/* Answers a request, some time after the loader has returned, with the outcome of another load. */
static void
make_depend (LapseCache *asker, const char *key, LapseCache *source, const char *needed)
{
  LapseLoadRequest *request = take_request (asker, key);

  lapse_cache_load_async (source, needed, lapse_load_request_get_cancellable (request),
                          pass_outcome_on, request);
}

static void
test_asynchronous_chain_succeeds (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller caller;

  ask_async (&caller, cache, "a");
  make_depend (cache, "a", cache, "b");
  make_depend (cache, "b", cache, "c");
  answer_request (cache, "c", value);
  ASSERT_GETS (&caller, value);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 3);
}

static void
test_cancelling_runs_down_an_asynchronous_chain (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  Caller caller;

  ask_async (&caller, cache, "a");
  make_depend (cache, "a", cache, "b");

  g_autoptr (LapseLoadRequest) last = take_request (cache, "b");

  g_cancellable_cancel (caller.cancellable);
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (last)));
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
}

static void
test_asynchronous_cycle_is_seen_through_the_cancellable (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCache) other = cache_new_with_requests ();
  Caller first;
  Caller second;

  ask_async (&first, cache, "a");
  make_depend (cache, "a", cache, "a");
  assert_fails (&first, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);

  ask_async (&first, cache, "a");
  ask_async (&second, other, "b");
  make_depend (cache, "a", other, "b");
  make_depend (other, "b", cache, "a");
  assert_fails (&first, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
  assert_fails (&second, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
}

static void
need_a (GObject *cache, GAsyncResult *result, gpointer request)
{
  lapse_cache_load_async (LAPSE_CACHE (cache), "a", NULL, pass_outcome_on, request);
}

/* "a" needs "b". That needs "leaf", and when it has it, "a". None passes its cancellable on. */
static void
load_in_a_circle (LapseLoadRequest *request, gpointer cache)
{
  const char *key = g_value_get_string (lapse_load_request_get_key (request));

  if (g_str_equal (key, "a"))
    lapse_cache_load_async (cache, "b", NULL, pass_outcome_on, g_object_ref (request));
  else if (g_str_equal (key, "b"))
    lapse_cache_load_async (cache, "leaf", NULL, need_a, g_object_ref (request));
  else
    lapse_load_request_return_value (request, cache);
}

static void
test_asynchronous_cycle_is_seen_through_loaders_and_callbacks (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller caller;

  lapse_cache_set_loader (cache, load_in_a_circle, cache, NULL);
  ask_async (&caller, cache, "a");
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
}

static void
test_asynchronous_cycle_is_seen_through_the_callback_of_a_hit (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) leaf = object_new (NULL);
  Caller caller;

  lapse_cache_insert (cache, "leaf", leaf);
  lapse_cache_set_loader (cache, load_in_a_circle, cache, NULL);
  ask_async (&caller, cache, "a");
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
}

static void
block_on_own_load (guint index, gpointer context)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller caller;

  if (context != NULL)
    g_main_context_push_thread_default (context);

  ask_async (&caller, cache, "a");
  assert_refused (cache, "a", load_never, NULL);
  answer_request (cache, "a", value);
  ASSERT_GETS (&caller, value);

  if (context != NULL)
    g_main_context_pop_thread_default (context);
}

static void
test_blocking_on_the_callers_own_main_context_is_an_error (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();

  block_on_own_load (0, NULL);
  block_on_own_load (0, context);
  run_on_threads (1, block_on_own_load, context);
}

static gboolean
block_in_a_callback (gpointer cache)
{
  assert_refused (cache, "a", load_never, NULL);
  return G_SOURCE_REMOVE;
}

static void
ask_from_a_worker (guint index, gpointer data)
{
  Caller *caller = data;

  ask_async (caller, caller->cache, "a");
}

static void
test_blocking_the_main_loop_on_a_workers_load_that_needs_it_is_an_error (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller caller = { .cache = cache };

  run_on_threads (1, ask_from_a_worker, &caller);
  assert_refused (cache, "a", load_never, NULL);
  g_idle_add (block_in_a_callback, cache);
  g_assert_true (g_main_context_iteration (NULL, FALSE));

  answer_request (cache, "a", value);
  ASSERT_GETS (&caller, value);
}

/* The main thread needs "b", a worker's load of that needs "a", and "a" needs the main context.
 * Whichever of the two waits comes second is refused, and either way the main thread hears so. */
static void
test_blocking_on_a_load_that_needs_the_context_indirectly_is_an_error (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Need a = { cache, "a", load_never, NULL, NULL };
  Caller asynchronous;
  Caller worker;

  ask_async (&asynchronous, cache, "a");
  ask_on_thread (&worker, cache, "b", load_needed, &a);
  assert_refused (cache, "b", load_never, NULL);

  answer_request (cache, "a", value);
  ASSERT_GETS (&asynchronous, value);

  g_autoptr (GError) error = NULL;
  g_autoptr (GObject) outcome = caller_finish (&worker, &error);

  g_assert_true (outcome == value || g_error_matches (error, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK));
}

static gboolean
ask_in_a_callback (gpointer caller)
{
  ask_from_a_worker (0, caller);
  return G_SOURCE_REMOVE;
}

static GObject *
load_with_a_nested_loop (GCancellable *cancellable, gpointer data, GError **error)
{
  Caller *bystander = data;

  g_idle_add (ask_in_a_callback, bystander);
  ITERATE_UNTIL (g_main_context_default (), bystander->cancellable != NULL);
  return object_new (NULL);
}

static void
test_bystander_in_a_loaders_nested_loop_may_wait_for_that_load (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller bystander = { .cache = cache };
  g_autoptr (GObject) value =
      lapse_cache_lookup_or_load (cache, "a", load_with_a_nested_loop, &bystander, NULL, NULL);

  g_assert_nonnull (value);
  ASSERT_GETS (&bystander, value);
}

static void
test_prefetch_is_no_dependency (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller for_a;
  Caller for_b;

  ask_async (&for_a, cache, "a");
  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  lapse_cache_load_async (cache, "b", lapse_load_request_get_cancellable (request), NULL, NULL);
  ask_async (&for_b, cache, "b");
  make_depend (cache, "b", cache, "a");

  lapse_load_request_return_value (request, value);
  ASSERT_GETS (&for_a, value);
  ASSERT_GETS (&for_b, value);
}

static void
load_with_a_prefetch (LapseLoadRequest *request, gpointer cache)
{
  if (g_str_equal (g_value_get_string (lapse_load_request_get_key (request)), "a"))
    lapse_cache_load_async (cache, "b", NULL, NULL, NULL);
  else
    assert_refused (cache, "a", load_never, NULL);
}

static void
test_blocking_on_a_loader_lower_on_the_stack_is_an_error (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller caller = { .cache = cache };

  lapse_cache_set_loader (cache, load_with_a_prefetch, cache, NULL);
  g_assert_true (g_main_context_acquire (NULL));
  run_on_threads (1, ask_from_a_worker, &caller);
  g_main_context_release (NULL);
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
}

static guint64
block_while_costing (GObject *value, gpointer cache)
{
  assert_refused (cache, "a", load_never, NULL);
  return 1;
}

static void
answer_from_a_worker (guint index, gpointer cache)
{
  answer_request (cache, "a", cache);
}

static void
test_blocking_on_a_load_while_storing_its_result_is_an_error (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  Caller caller;

  lapse_cache_set_cost_func (cache, block_while_costing, cache, NULL);
  ask_async (&caller, cache, "a");
  run_on_threads (1, answer_from_a_worker, cache);
  ASSERT_GETS (&caller, cache);
}

/* "a" needs "b", which needs "c", which needs "b". All of them pass on the cancellable of "a". */
static void
load_with_the_first_cancellable (LapseLoadRequest *request, gpointer data)
{
  Caller *first = data;
  const char *key = g_value_get_string (lapse_load_request_get_key (request));

  if (first->cancellable == NULL)
    first->cancellable = lapse_load_request_get_cancellable (request);

  lapse_cache_load_async (first->cache, g_str_equal (key, "b") ? "c" : "b", first->cancellable,
                          pass_outcome_on, g_object_ref (request));
}

static void
test_cycle_is_seen_through_the_cancellable_of_an_outer_load (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller first = { .cache = cache };
  Caller caller;

  lapse_cache_set_loader (cache, load_with_the_first_cancellable, &first, NULL);
  ask_async (&caller, cache, "a");
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK);
}

static GObject *
load_and_run_handlers (GCancellable *cancellable, gpointer cache, GError **error)
{
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_insert (cache, "other", value);
  lapse_cache_remove (cache, "other");
  lapse_cache_flush (cache);
  return g_steal_pointer (&value);
}

static void
test_handler_that_runs_inside_a_loader_may_wait_for_that_load (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Caller handler = { .cache = cache };

  g_signal_connect_swapped (cache, "removed", G_CALLBACK (ask_in_a_callback), &handler);

  g_autoptr (GObject) value =
      lapse_cache_lookup_or_load (cache, "a", load_and_run_handlers, cache, NULL, NULL);

  g_assert_nonnull (handler.cancellable);
  ASSERT_GETS (&handler, value);
}

static void
load_as_a_context_goes (gpointer cache)
{
  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "c", load_given, cache, NULL, NULL), cache);
}

typedef struct
{
  Caller for_a;
  Caller for_b;
  GMainContext *context;
} Handover;

static gpointer
start_a_and_block_on_b (gpointer data)
{
  Handover *self = data;

  g_main_context_push_thread_default (self->context);
  ask_async (&self->for_a, self->for_b.cache, "a");
  g_main_context_pop_thread_default (self->context);

  return lapse_cache_lookup_or_load (self->for_b.cache, "b", load_never, NULL,
                                     self->for_b.cancellable, NULL);
}

/* A blocked thread notes the contexts that it may serve, and can be the last to hold one. */
static void
test_context_that_goes_with_a_wait_may_start_a_load (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  g_autoptr (GSource) source = g_timeout_source_new (G_MAXINT);
  Handover handover = { .for_b = { .cache = cache, .cancellable = cancellable } };
  Caller for_b;

  handover.context = g_main_context_new ();
  g_source_set_callback (source, NULL, cache, load_as_a_context_goes);
  g_source_attach (source, handover.context);
  ask_async (&for_b, cache, "b");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "b");
  GThread *worker = g_thread_new ("worker", start_a_and_block_on_b, &handover);

  WAIT_UNTIL (is_awaited (cancellable));
  answer_request (cache, "a", G_OBJECT (cache));
  g_main_context_push_thread_default (handover.context);
  ASSERT_GETS (&handover.for_a, cache);
  g_main_context_pop_thread_default (handover.context);
  g_main_context_unref (handover.context);

  lapse_load_request_return_value (request, cache);
  ASSERT_OBJECT (g_thread_join (worker), cache);
  ASSERT_GETS (&for_b, cache);
  g_assert_true (lapse_cache_contains (cache, "c"));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-deadlocks", test_nested_load_of_another_key_succeeds);
  ADD_TEST ("/cache-deadlocks", test_nested_load_of_itself_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_cycle_through_threads_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_cycle_through_threads_and_caches_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_two_loads_may_need_the_same_third);
  ADD_TEST ("/cache-deadlocks", test_asynchronous_chain_succeeds);
  ADD_TEST ("/cache-deadlocks", test_cancelling_runs_down_an_asynchronous_chain);
  ADD_TEST ("/cache-deadlocks", test_asynchronous_cycle_is_seen_through_the_cancellable);
  ADD_TEST ("/cache-deadlocks", test_asynchronous_cycle_is_seen_through_loaders_and_callbacks);
  ADD_TEST ("/cache-deadlocks", test_asynchronous_cycle_is_seen_through_the_callback_of_a_hit);
  ADD_TEST ("/cache-deadlocks", test_blocking_on_the_callers_own_main_context_is_an_error);
  ADD_TEST ("/cache-deadlocks",
            test_blocking_the_main_loop_on_a_workers_load_that_needs_it_is_an_error);
  ADD_TEST ("/cache-deadlocks",
            test_blocking_on_a_load_that_needs_the_context_indirectly_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_bystander_in_a_loaders_nested_loop_may_wait_for_that_load);
  ADD_TEST ("/cache-deadlocks", test_prefetch_is_no_dependency);
  ADD_TEST ("/cache-deadlocks", test_blocking_on_a_loader_lower_on_the_stack_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_blocking_on_a_load_while_storing_its_result_is_an_error);
  ADD_TEST ("/cache-deadlocks", test_cycle_is_seen_through_the_cancellable_of_an_outer_load);
  ADD_TEST ("/cache-deadlocks", test_handler_that_runs_inside_a_loader_may_wait_for_that_load);
  ADD_TEST ("/cache-deadlocks", test_context_that_goes_with_a_wait_may_start_a_load);

  return g_test_run ();
}
