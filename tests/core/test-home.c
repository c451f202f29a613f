/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-home-private.h"
#include "test-cases.h"

static char journal[16];

static void
note (gpointer text)
{
  g_strlcat (journal, text, sizeof journal);
}

static LapseHome *
home_with_work (GMainContext *context)
{
  LapseHome *home = lapse_home_new (context);

  journal[0] = '\0';
  lapse_home_post_callback (home, note, (gpointer) "a");
  lapse_home_post_release (home, note, (gpointer) "R");
  lapse_home_post_callback (home, note, (gpointer) "b");
  return home;
}

static void
test_work_outlives_its_owner_and_leaves_no_source (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();

  lapse_home_unref (home_with_work (context));
  g_assert_false (g_main_context_iteration (NULL, FALSE));
  g_assert_cmpstr (journal, ==, "");

  g_assert_true (g_main_context_iteration (context, FALSE));
  g_assert_cmpstr (journal, ==, "Rab");
  g_assert_false (g_main_context_pending (context));
}

static void
flush_as_a_stranger (guint index, gpointer home)
{
  g_assert_false (lapse_home_is_here (home));
  lapse_home_flush (home);
}

static void
test_only_its_own_thread_helps_with_callbacks (void)
{
  g_autoptr (LapseHome) home = home_with_work (NULL);

  run_on_threads (1, flush_as_a_stranger, home);
  g_assert_cmpstr (journal, ==, "R");

  g_assert_true (lapse_home_is_here (home));
  lapse_home_help (home);
  g_assert_cmpstr (journal, ==, "Rab");
  g_assert_false (lapse_home_has_work (home));
  g_assert_false (g_main_context_pending (NULL));
}

static void
test_callbacks_for_another_context_wait_for_it (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (LapseHome) home = home_with_work (context);

  lapse_home_flush (home);
  g_assert_cmpstr (journal, ==, "R");
  g_main_context_iteration (context, FALSE);
  g_assert_cmpstr (journal, ==, "Rab");
}

static gboolean
help_then_flush (gpointer home)
{
  lapse_home_help (home);
  note ((gpointer) "|");
  lapse_home_flush (home);
  note ((gpointer) "|");
  return G_SOURCE_REMOVE;
}

static void
test_inside_a_loop_only_a_flush_runs_callbacks (void)
{
  g_autoptr (LapseHome) home = home_with_work (NULL);

  g_idle_add_full (G_PRIORITY_HIGH, help_then_flush, home, NULL);
  g_main_context_iteration (NULL, FALSE);
  g_assert_cmpstr (journal, ==, "R|ab|");
}

static void
post_again (gpointer home)
{
  note ((gpointer) "p");
  if (strlen (journal) < 5)
    lapse_home_post_callback (home, post_again, home);
}

static void
test_work_that_posts_work_cannot_keep_the_loop (void)
{
  g_autoptr (LapseHome) home = home_with_work (NULL);

  lapse_home_post_callback (home, post_again, home);
  g_main_context_iteration (NULL, FALSE);
  g_assert_cmpstr (journal, ==, "Rabp");
  g_main_context_iteration (NULL, FALSE);
  g_assert_cmpstr (journal, ==, "Rabpp");
}

static void
help_and_flush_its_own (guint index, gpointer result)
{
  LapseHome *home = *(LapseHome **) result = home_with_work (NULL);

  lapse_home_help (home);
  lapse_home_flush (home);
}

static void
test_worker_leaves_the_global_context_to_the_main_thread (void)
{
  g_autoptr (LapseHome) home = NULL;

  run_on_threads (1, help_and_flush_its_own, &home);
  g_assert_cmpstr (journal, ==, "R");
  g_main_context_iteration (NULL, FALSE);
  g_assert_cmpstr (journal, ==, "Rab");
}

static void
call_other (gpointer other)
{
  note ((gpointer) "(");
  lapse_home_help (other);
  note ((gpointer) ")");
}

static void
flush_other (gpointer other)
{
  note ((gpointer) "(");
  lapse_home_flush (other);
  note ((gpointer) ")");
}

static void
run_two_homes_that_call_each_other (GDestroyNotify work)
{
  g_autoptr (LapseHome) first = lapse_home_new (NULL);
  g_autoptr (LapseHome) second = lapse_home_new (NULL);

  journal[0] = '\0';
  for (guint i = 0; i < 2; i++)
    {
      lapse_home_post_callback (first, work, second);
      lapse_home_post_callback (second, work, first);
    }
  lapse_home_help (first);
  lapse_home_help (second);
}

static void
test_two_homes_do_not_nest_once_for_each_piece_of_work (void)
{
  run_two_homes_that_call_each_other (call_other);
  g_assert_cmpstr (journal, ==, "()()()()");
  run_two_homes_that_call_each_other (flush_other);
  g_assert_cmpstr (journal, ==, "(()())()");
}

static void
run_nested_loop (gpointer data)
{
  ITERATE_UNTIL (g_main_context_default (), journal[0] != '\0');
}

static void
test_nested_loop_in_a_callback_gets_the_rest_done (void)
{
  g_autoptr (LapseHome) home = lapse_home_new (NULL);

  journal[0] = '\0';
  lapse_home_post_callback (home, run_nested_loop, NULL);
  lapse_home_post_callback (home, note, (gpointer) "a");
  g_main_context_iteration (NULL, FALSE);
  g_assert_cmpstr (journal, ==, "a");
}

static LapseHome *
home_with_backlog (guint slices, atomic_uint *releases, atomic_uint *callbacks)
{
  LapseHome *home = lapse_home_new (NULL);

  for (guint i = 0; i < slices * LAPSE_HOME_SLICE; i++)
    {
      lapse_home_post_release (home, count_call, releases);
      lapse_home_post_callback (home, count_call, callbacks);
    }

  return home;
}

static void
test_call_runs_one_slice_and_a_flush_all (void)
{
  atomic_uint releases = 0, callbacks = 0;
  g_autoptr (LapseHome) home = home_with_backlog (4, &releases, &callbacks);

  lapse_home_help (home);
  g_assert_cmpuint (releases, ==, LAPSE_HOME_SLICE);
  g_assert_cmpuint (callbacks, ==, LAPSE_HOME_SLICE);

  lapse_home_flush (home);
  g_assert_cmpuint (releases + callbacks, ==, (guint64) 8 * LAPSE_HOME_SLICE);
}

static void
test_backlog_keeps_an_idle_loop_ready (void)
{
  atomic_uint releases = 0, callbacks = 0;
  g_autoptr (LapseHome) home = home_with_backlog (4, &releases, &callbacks);

  for (guint slices = 1; g_main_context_iteration (NULL, FALSE); slices++)
    g_assert_cmpuint (releases, ==, (guint64) slices * LAPSE_HOME_SLICE);
  g_assert_cmpuint (releases + callbacks, ==, (guint64) 8 * LAPSE_HOME_SLICE);
}

static gboolean
draw (gpointer frames)
{
  count_call (frames);
  return G_SOURCE_CONTINUE;
}

static void
test_backlog_and_a_busy_loop_take_turns (void)
{
  atomic_uint releases = 0, callbacks = 0, frames = 0;
  g_autoptr (LapseHome) home = home_with_backlog (20, &releases, &callbacks);
  guint id = g_idle_add_full (G_PRIORITY_HIGH_IDLE, draw, &frames, NULL);

  while (lapse_home_has_work (home))
    g_main_context_iteration (NULL, TRUE);

  g_assert_cmpuint (frames, >, 0);
  g_source_remove (id);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/home", test_work_outlives_its_owner_and_leaves_no_source);
  ADD_TEST ("/home", test_only_its_own_thread_helps_with_callbacks);
  ADD_TEST ("/home", test_callbacks_for_another_context_wait_for_it);
  ADD_TEST ("/home", test_inside_a_loop_only_a_flush_runs_callbacks);
  ADD_TEST ("/home", test_work_that_posts_work_cannot_keep_the_loop);
  ADD_TEST ("/home", test_worker_leaves_the_global_context_to_the_main_thread);
  ADD_TEST ("/home", test_two_homes_do_not_nest_once_for_each_piece_of_work);
  ADD_TEST ("/home", test_nested_loop_in_a_callback_gets_the_rest_done);
  ADD_TEST ("/home", test_call_runs_one_slice_and_a_flush_all);
  ADD_TEST ("/home", test_backlog_keeps_an_idle_loop_ready);
  ADD_TEST ("/home", test_backlog_and_a_busy_loop_take_turns);

  return g_test_run ();
}
