/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "loading-support.h"

#define N_CALLERS 100

/* A blocking load that ends when the test says so. */
typedef struct
{
  GObject *value;
  _Atomic (GCancellable *) cancellable;
  atomic_bool open;
} Gate;

static GObject *
load_at_gate (GCancellable *cancellable, gpointer data, GError **error)
{
  Gate *gate = data;

  g_assert_null (atomic_exchange (&gate->cancellable, cancellable));
  WAIT_UNTIL (atomic_load (&gate->open));
  if (gate->value != NULL)
    return g_object_ref (gate->value);

  g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_NOT_FOUND, "Not there");
  return NULL;
}

static void
test_loaded_value_is_cached_while_it_lives (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  GObject *value = object_new (NULL);
  Caller caller;

  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_given, value, NULL, NULL), value);
  ASSERT_OBJECT (
      lapse_cache_lookup_or_load_gvalue (cache, STRING_VALUE ("a"), load_never, NULL, NULL, NULL),
      value);
  ask_async (&caller, cache, "a");
  ASSERT_GETS (&caller, value);
  take_request (cache, NULL);
  g_assert_finalize_object (value);

  value = object_new (NULL);
  ask_async (&caller, cache, "a");
  answer_request (cache, "a", value);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "a"), value);
  ASSERT_GETS (&caller, value);
  g_assert_finalize_object (value);

  ASSERT_COUNTER (cache, loads, 2);
  ASSERT_COUNTER (cache, failed_loads, 0);
  ASSERT_COUNTER (cache, misses, 2);
  ASSERT_COUNTER (cache, weak_hits, 3);
}

static void
test_running_load_is_in_no_view (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller caller;

  ask_async (&caller, cache, "a");
  g_assert_null (lapse_cache_lookup (cache, "a"));
  g_assert_false (lapse_cache_contains (cache, "a"));
  g_assert_false (lapse_cache_rekey (cache, "a", "b"));
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{}");

  answer_request (cache, "a", value);
  ASSERT_GETS (&caller, value);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 1);
}

static void
answer_with_the_key (LapseLoadRequest *request, gpointer data)
{
  g_autoptr (LapseBox) value = lapse_box_new_gvalue (lapse_load_request_get_key (request));

  lapse_load_request_return_value (request, value);
}

static void
test_loader_gets_any_key_and_may_answer_at_once (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (GFile) file = g_file_new_for_path ("/a");
  const GValue *keys[] = { VALUE (G_TYPE_INT, 7), OBJECT_VALUE (file), STRING_VALUE ("a") };
  atomic_uint destroyed = 0;

  lapse_cache_set_loader (cache, answer_with_the_key, &destroyed, count_call);
  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    {
      g_autoptr (LapseBox) expected = lapse_box_new_gvalue (keys[i]);
      g_autoptr (GAsyncResult) result = NULL;

      lapse_cache_load_async_gvalue (cache, keys[i], NULL, keep_result, &result);
      g_assert_null (result);
      ITERATE_UNTIL (g_main_context_default (), result != NULL);

      g_autoptr (LapseBox) value = lapse_cache_load_finish (cache, result, NULL);

      g_assert_true (lapse_box_equal (value, expected));
      ASSERT_OBJECT (lapse_cache_lookup_gvalue (cache, keys[i]), value);
    }

  g_assert_finalize_object (cache);
  g_assert_cmpuint (destroyed, ==, 1);
}

/* Half of them block and half do not, and the load is of either kind, and fails or not. */
static void
test_stampede (void)
{
  for (guint round = 0; round < 4; round++)
    {
      g_autoptr (LapseCache) cache = cache_new_with_requests ();
      g_autoptr (GObject) value = round < 2 ? object_new (NULL) : NULL;
      g_autoptr (GError) error =
          g_error_new_literal (G_IO_ERROR, G_IO_ERROR_NOT_FOUND, "Not there");
      Gate gate = { .value = value };
      Caller callers[N_CALLERS];

      for (guint i = 0; i < N_CALLERS; i++)
        {
          if ((i + round) % 2 == 0)
            ask_on_thread (&callers[i], cache, "a", load_at_gate, &gate);
          else
            ask_async (&callers[i], cache, "a");
        }

      g_autoptr (LapseLoadRequest) request = take_request (cache, round % 2 == 1 ? "a" : NULL);

      if (request == NULL)
        gate.open = TRUE;
      else if (value != NULL)
        lapse_load_request_return_value (request, value);
      else
        lapse_load_request_return_error (request, error);

      for (guint i = 0; i < N_CALLERS; i++)
        {
          if (value != NULL)
            ASSERT_GETS (&callers[i], value);
          else
            assert_fails (&callers[i], G_IO_ERROR, G_IO_ERROR_NOT_FOUND);
        }
      take_request (cache, NULL);
      ASSERT_COUNTER (cache, loads, 1);
      ASSERT_COUNTER (cache, failed_loads, value == NULL);
    }
}

typedef struct
{
  LapseCache *cache;
  GPtrArray *values;
} Library;

static void
load_every_key (guint index, gpointer data)
{
  Library *library = data;

  for (guint i = 0; i < library->values->len; i++)
    {
      GObject *value = library->values->pdata[i];

      ASSERT_OBJECT (lapse_cache_lookup_or_load (library->cache, GUINT_TO_POINTER (i), load_given,
                                                 value, NULL, NULL),
                     value);
    }
}

static void
test_stampede_that_races_the_start_of_each_load (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_UINT);
  g_autoptr (GPtrArray) values = g_ptr_array_new_with_free_func (g_object_unref);

  while (values->len < 10000)
    g_ptr_array_add (values, object_new (NULL));
  run_on_threads (4, load_every_key, &(Library){ cache, values });
  ASSERT_COUNTER (cache, loads, values->len);
}

static GObject *
load_value_and_error (GCancellable *cancellable, gpointer freed, GError **error)
{
  g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_PARTIAL_INPUT, "Cut short");
  return object_new (freed);
}

static void
test_every_failure_is_an_error_and_is_not_remembered (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Probe freed = { 0 };
  Caller caller;

  ask_on_thread (&caller, cache, "a", load_given, NULL);
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
  ask_on_thread (&caller, cache, "a", load_value_and_error, &freed);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_PARTIAL_INPUT);
  g_assert_cmpuint (freed.count, ==, 1);

  ask_async (&caller, cache, "a");
  answer_request (cache, "a", NULL);
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
  ask_async (&caller, cache, "a");
  unref_on_thread (take_request (cache, "a"));
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);

  lapse_cache_set_loader (cache, NULL, NULL, NULL);
  ask_async (&caller, cache, "a");
  assert_fails (&caller, LAPSE_ERROR, LAPSE_ERROR_NO_LOADER);
  ASSERT_TEXT (g_enum_to_string (LAPSE_TYPE_ERROR, LAPSE_ERROR_NO_LOADER), "LAPSE_ERROR_NO_LOADER");

  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_given, value, NULL, NULL), value);
  ASSERT_COUNTER (cache, loads, 6);
  ASSERT_COUNTER (cache, failed_loads, 5);
}

static void
test_first_caller_cancels_an_asynchronous_load (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller first;
  Caller second;
  Caller third;

  ask_async (&first, cache, "a");
  ask_on_thread (&second, cache, "a", load_never, NULL);
  ask_async (&third, cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  g_cancellable_cancel (first.cancellable);
  g_assert_null (first.result);
  assert_fails (&first, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_cancellable_cancel (second.cancellable);
  assert_fails (&second, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_assert_false (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (request)));

  lapse_load_request_return_value (request, value);
  ASSERT_GETS (&third, value);
  g_assert_true (lapse_cache_contains (cache, "a"));
}

static void
test_first_caller_cancels_a_blocking_load (void)
{
  for (guint both = FALSE; both <= TRUE; both++)
    {
      g_autoptr (LapseCache) cache = cache_new_with_requests ();
      g_autoptr (GObject) value = object_new (NULL);
      Gate gate = { .value = value };
      Caller first;
      Caller second;

      ask_on_thread (&first, cache, "a", load_at_gate, &gate);
      WAIT_UNTIL (gate.cancellable != NULL);
      ask_on_thread (&second, cache, "a", load_never, NULL);
      g_cancellable_cancel (first.cancellable);
      if (both)
        g_cancellable_cancel (second.cancellable);
      g_assert_cmpint (g_cancellable_is_cancelled (gate.cancellable), ==, both);

      gate.open = TRUE;
      assert_fails (&first, G_IO_ERROR, G_IO_ERROR_CANCELLED);
      ASSERT_GETS (&second, both ? NULL : value);
    }
}

static void
test_abandoned_load_is_cancelled_and_the_next_caller_starts_afresh (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) fresh = object_new (NULL);
  GObject *stale = object_new (NULL);
  Caller caller;

  ask_async (&caller, cache, "a");

  g_autoptr (LapseLoadRequest) abandoned = take_request (cache, "a");

  g_cancellable_cancel (caller.cancellable);
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (abandoned)));
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_CANCELLED);

  ask_async (&caller, cache, "a");
  lapse_load_request_return_value (abandoned, stale);
  g_assert_false (lapse_cache_contains (cache, "a"));
  g_assert_finalize_object (stale);
  answer_request (cache, "a", fresh);
  ASSERT_GETS (&caller, fresh);
}

static void
test_caller_that_is_cancelled_already_loads_nothing (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GError) error = NULL;
  Caller caller = { .cache = cache, .cancellable = g_cancellable_new () };

  g_cancellable_cancel (caller.cancellable);
  g_assert_null (
      lapse_cache_lookup_or_load (cache, "a", load_never, NULL, caller.cancellable, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);

  lapse_cache_load_async (cache, "a", caller.cancellable, keep_result, &caller.result);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  take_request (cache, NULL);
}

static void
test_owner_goes_first (void)
{
  LapseCache *cache = cache_new_with_requests ();
  GObject *value = object_new (NULL);
  Caller caller;

  lapse_cache_set_max_retained_cost (cache, 1);
  ask_async (&caller, cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  g_cancellable_cancel (caller.cancellable);
  assert_fails (&caller, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_assert_finalize_object (cache);

  lapse_load_request_return_value (request, value);
  g_assert_finalize_object (value);
}

static void
test_finished_load_keeps_no_value_for_the_loads_that_it_started (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  GObject *value = object_new (NULL);
  Caller for_a;
  Caller for_b = { .cache = cache };

  ask_async (&for_a, cache, "a");
  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  for_b.cancellable = g_object_ref (lapse_load_request_get_cancellable (request));
  lapse_cache_load_async (cache, "b", for_b.cancellable, keep_result, &for_b.result);
  lapse_load_request_return_value (request, value);
  ASSERT_GETS (&for_a, value);
  g_assert_finalize_object (value);

  answer_request (cache, "b", NULL);
  assert_fails (&for_b, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-loading", test_loaded_value_is_cached_while_it_lives);
  ADD_TEST ("/cache-loading", test_running_load_is_in_no_view);
  ADD_TEST ("/cache-loading", test_loader_gets_any_key_and_may_answer_at_once);
  ADD_TEST ("/cache-loading", test_stampede);
  ADD_TEST ("/cache-loading", test_stampede_that_races_the_start_of_each_load);
  ADD_TEST ("/cache-loading", test_every_failure_is_an_error_and_is_not_remembered);
  ADD_TEST ("/cache-loading", test_first_caller_cancels_an_asynchronous_load);
  ADD_TEST ("/cache-loading", test_first_caller_cancels_a_blocking_load);
  ADD_TEST ("/cache-loading", test_abandoned_load_is_cancelled_and_the_next_caller_starts_afresh);
  ADD_TEST ("/cache-loading", test_caller_that_is_cancelled_already_loads_nothing);
  ADD_TEST ("/cache-loading", test_owner_goes_first);
  ADD_TEST ("/cache-loading", test_finished_load_keeps_no_value_for_the_loads_that_it_started);

  return g_test_run ();
}
