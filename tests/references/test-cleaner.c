/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

#define N_WATCHERS 100000
#define N_RACES 2000

typedef struct
{
  Probe runs;
  atomic_uint destroyed;
} Action;

typedef struct
{
  GObject *objects[N_RACES];
  LapseCleanable *handles[N_RACES];
} Races;

static void
run_action (gpointer data)
{
  record_call (&((Action *) data)->runs);
}

static void
destroy_action (gpointer data)
{
  Action *action = data;

  g_assert_cmpuint (action->destroyed, <, action->runs.count);
  count_call (&action->destroyed);
}

static LapseCleanable *
add_action (LapseCleaner *cleaner, GObject *object, Action *action)
{
  return lapse_cleaner_register (cleaner, object, run_action, action, destroy_action);
}

static void
assert_runs (Action *action, guint count)
{
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
  g_assert_cmpuint (action->runs.count, ==, count);
  g_assert_cmpuint (action->destroyed, ==, count);
}

static void
test_script_callback_comes_later_on_the_main_context (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *object = object_new (NULL);
  Action action = { 0 };
  g_autoptr (LapseCleanable) handle = add_action (cleaner, object, &action);
  g_autoptr (GMainContext) context = NULL;

  g_object_get (cleaner, "main-context", &context, NULL);
  g_assert_true (context == g_main_context_default ());
  assert_runs (&action, 0);
  unref_on_thread (object);
  g_assert_cmpuint (action.runs.count, ==, 0);
  assert_runs (&action, 1);
  g_assert_true (action.runs.thread == g_thread_self ());

  lapse_cleanable_clean (handle);
  assert_runs (&action, 1);
}

static void
test_clean_runs_the_action_now_and_once (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *object = object_new (NULL);
  Action action = { 0 };
  g_autoptr (LapseCleanable) handle = add_action (cleaner, object, &action);

  lapse_cleanable_clean (handle);
  g_assert_cmpuint (action.destroyed, ==, 1);
  lapse_cleanable_clean (handle);
  g_assert_finalize_object (object);
  assert_runs (&action, 1);
}

static void
test_clean_overtakes_a_pending_action (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *object = object_new (NULL);
  Action action = { 0 };
  LapseCleanable *handle = add_action (cleaner, object, &action);

  g_assert_finalize_object (object);
  lapse_cleanable_clean (handle);
  g_assert_cmpuint (action.runs.count, ==, 1);
  g_assert_finalize_object (handle);
  assert_runs (&action, 1);
}

static void
test_unheld_reference_and_owner_goes_first (void)
{
  LapseCleaner *cleaner = lapse_cleaner_new ();
  GObject *object = object_new (NULL);
  Action action = { 0 };

  g_assert_finalize_object (add_action (cleaner, object, &action));
  g_object_add_weak_pointer (G_OBJECT (cleaner), (gpointer *) &cleaner);
  g_object_unref (cleaner);
  assert_runs (&action, 0);
  g_assert_finalize_object (object);
  assert_runs (&action, 1);
  g_assert_null (cleaner);
}

static void
test_dispose_is_not_death (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *object = object_new (NULL);
  Action action = { 0 };

  g_object_unref (add_action (cleaner, object, &action));
  g_object_run_dispose (object);
  g_object_run_dispose (object);
  assert_runs (&action, 0);
  g_assert_finalize_object (object);
  assert_runs (&action, 1);
}

static void
flush_cleaner (guint index, gpointer cleaner)
{
  lapse_cleaner_flush (cleaner);
}

static void
test_calls_run_what_is_due_on_the_right_thread_only (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *first = object_new (NULL);
  GObject *second = object_new (NULL);
  Action action = { 0 };

  g_object_unref (add_action (cleaner, first, &action));
  g_object_unref (first);
  run_on_threads (1, flush_cleaner, cleaner);
  g_assert_cmpuint (action.runs.count, ==, 0);

  g_object_unref (add_action (cleaner, second, &action));
  g_assert_cmpuint (action.runs.count, ==, 1);
  g_object_unref (second);
  lapse_cleaner_flush (cleaner);
  g_assert_cmpuint (action.runs.count, ==, 2);
}

static void
test_cleanup_context_needs_no_loop (void)
{
  static Action action;
  g_autoptr (LapseCleaner) cleaner =
      g_object_new (LAPSE_TYPE_CLEANER, "main-context", lapse_get_cleanup_context (), NULL);
  g_autoptr (GMainContext) context = NULL;
  GObject *object = object_new (NULL);

  g_object_get (cleaner, "main-context", &context, NULL);
  g_assert_true (context == lapse_get_cleanup_context ());

  g_object_unref (add_action (cleaner, object, &action));
  g_object_unref (object);
  lapse_cleaner_flush (cleaner);
  WAIT_UNTIL (action.destroyed == 1);
  g_assert_true (action.runs.thread != g_thread_self ());
}

static void
run_races (guint index, gpointer data)
{
  static atomic_uint arrivals;
  Races *races = data;

  for (guint i = 0; i < N_RACES; i++)
    {
      meet (&arrivals);
      if (index == 0)
        {
          g_object_unref (races->objects[i]);
          g_main_context_iteration (NULL, FALSE);
        }
      else
        {
          lapse_cleanable_clean (races->handles[i]);
          g_object_unref (races->handles[i]);
        }
    }
}

static void
test_enqueue_race_between_clean_and_death (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  Action action = { 0 };
  Races races;

  for (guint i = 0; i < N_RACES; i++)
    {
      races.objects[i] = object_new (NULL);
      races.handles[i] = add_action (cleaner, races.objects[i], &action);
    }

  run_on_threads (2, run_races, &races);
  assert_runs (&action, N_RACES);
}

static void
test_many_watchers (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  g_autoptr (GPtrArray) handles = g_ptr_array_new_with_free_func (g_object_unref);
  GObject *object = object_new (NULL);
  Action action = { 0 };

  while (handles->len < N_WATCHERS)
    g_ptr_array_add (handles, add_action (cleaner, object, &action));
  while (handles->len > N_WATCHERS / 2)
    {
      guint index = g_test_rand_int_range (0, handles->len);

      lapse_cleanable_clean (handles->pdata[index]);
      g_ptr_array_remove_index_fast (handles, index);
    }

  assert_runs (&action, N_WATCHERS / 2);
  g_assert_finalize_object (object);
  assert_runs (&action, N_WATCHERS);
}

static void
drop_next (gpointer object)
{
  LapseCleaner *cleaner = g_object_get_data (object, "cleaner");

  g_object_unref (object);
  lapse_cleaner_flush (cleaner);
}

/* Each action kills the next object and calls the cleaner, which must not nest. */
static void
unwind_chain (gpointer data)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  GObject *head = object_new (NULL);
  Action last = { 0 };

  g_object_unref (add_action (cleaner, head, &last));
  for (guint i = 0; i < N_WATCHERS; i++)
    {
      GObject *next = g_steal_pointer (&head);

      head = object_new (NULL);
      g_object_set_data (next, "cleaner", cleaner);
      g_object_unref (lapse_cleaner_register (cleaner, head, drop_next, next, NULL));
    }

  g_object_unref (head);
  assert_runs (&last, 1);
}

static void
test_deep_chain_with_re_entry (void)
{
  run_on_small_stack (unwind_chain, NULL);
}

static void
test_wrong_arguments_change_nothing (void)
{
  g_autoptr (LapseCleaner) cleaner = lapse_cleaner_new ();
  g_autoptr (LapseCleanable) blank = g_object_new (LAPSE_TYPE_CLEANABLE, NULL);
  gpointer object = object_new (NULL);
  Action action = { 0 };

  ASSERT_CRITICAL ("*IS_CLEANER*", g_assert_null (add_action (object, object, &action)));
  ASSERT_CRITICAL ("*G_IS_OBJECT (object)*", g_assert_null (add_action (cleaner, NULL, &action)));
  ASSERT_CRITICAL ("*action != NULL*",
                   g_assert_null (lapse_cleaner_register (cleaner, object, NULL, NULL, NULL)));
  ASSERT_CRITICAL ("*IS_CLEANABLE*", lapse_cleanable_clean (object));
  ASSERT_CRITICAL ("*action != NULL*", lapse_cleanable_clean (blank));
  g_assert_finalize_object (object);
  assert_runs (&action, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cleaner", test_script_callback_comes_later_on_the_main_context);
  ADD_TEST ("/cleaner", test_clean_runs_the_action_now_and_once);
  ADD_TEST ("/cleaner", test_clean_overtakes_a_pending_action);
  ADD_TEST ("/cleaner", test_unheld_reference_and_owner_goes_first);
  ADD_TEST ("/cleaner", test_dispose_is_not_death);
  ADD_TEST ("/cleaner", test_calls_run_what_is_due_on_the_right_thread_only);
  ADD_TEST ("/cleaner", test_cleanup_context_needs_no_loop);
  ADD_TEST ("/cleaner", test_enqueue_race_between_clean_and_death);
  ADD_TEST ("/cleaner", test_many_watchers);
  ADD_TEST ("/cleaner", test_deep_chain_with_re_entry);
  ADD_TEST ("/cleaner", test_wrong_arguments_change_nothing);

  return g_test_run ();
}
