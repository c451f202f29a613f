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

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/home", test_work_outlives_its_owner_and_leaves_no_source);
  ADD_TEST ("/home", test_only_its_own_thread_helps_with_callbacks);
  ADD_TEST ("/home", test_callbacks_for_another_context_wait_for_it);
  ADD_TEST ("/home", test_inside_a_loop_only_a_flush_runs_callbacks);
  ADD_TEST ("/home", test_work_that_posts_work_cannot_keep_the_loop);

  return g_test_run ();
}
