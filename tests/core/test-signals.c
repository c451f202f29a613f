/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The signal masks of Lapse's threads. Each test runs in a fresh process. */

#include "process-support.h"
#include "test-cases.h"

#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void
change_mask (int how, int number)
{
  sigset_t set;

  sigemptyset (&set);
  sigaddset (&set, number);
  pthread_sigmask (how, &set, NULL);
}

static gboolean
is_blocked (int number)
{
  sigset_t mask;

  pthread_sigmask (SIG_BLOCK, NULL, &mask);
  return sigismember (&mask, number);
}

static void
run_as_cleaner_action (LapseCleaner *cleaner, LapseCleanFunc action, gpointer data)
{
  GObject *object = object_new (NULL);
  atomic_uint done = 0;

  g_object_unref (lapse_cleaner_register (cleaner, object, action, data, NULL));
  g_object_unref (lapse_cleaner_register (cleaner, object, count_call, &done, NULL));
  g_object_unref (object);
  WAIT_UNTIL (done == 1);
  wait_for_cleanup_thread ();
}

static LapseCleaner *
cleaner_new (void)
{
  return g_object_new (LAPSE_TYPE_CLEANER, "main-context", lapse_get_cleanup_context (), NULL);
}

/* A shell may reset its mask, so the children are this program. */
static char *child_argv[] = { NULL, "--check-mask", NULL };

static int
check_mask (void)
{
  return is_blocked (SIGUSR1) && !is_blocked (SIGTERM) && !is_blocked (SIGINT) ? 0 : 1;
}

static void
assert_child_passes (pid_t child)
{
  int status;

  g_assert_cmpint (waitpid (child, &status, 0), ==, child);
  g_assert_cmpint (status, ==, 0);
}

static void
spawn_in_every_way (gpointer unused)
{
  int status;
  pid_t child;

  g_assert_cmpint (posix_spawn (&child, child_argv[0], NULL, NULL, child_argv, environ), ==, 0);
  assert_child_passes (child);

  if ((child = fork ()) == 0)
    _exit (execv (child_argv[0], child_argv));
  assert_child_passes (child);

  g_assert_true (g_spawn_sync (NULL, child_argv, NULL, G_SPAWN_DEFAULT, NULL, NULL, NULL, NULL,
                               &status, NULL));
  g_assert_cmpint (status, ==, 0);

  g_autoptr (GSubprocess) process = g_subprocess_newv ((const char **) child_argv, 0, NULL);

  g_assert_true (g_subprocess_wait_check (process, NULL, NULL));
}

static void
test_child_gets_the_applications_mask (void)
{
  if (passes_in_subprocess ())
    return;

  change_mask (SIG_BLOCK, SIGUSR1);

  g_autoptr (LapseCleaner) cleaner = cleaner_new ();

  run_as_cleaner_action (cleaner, spawn_in_every_way, NULL);
}

static GObject *
spawn_or_hang (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  atomic_uint *done = data;

  if (g_str_equal (g_value_get_string (key), "spawn"))
    {
      spawn_in_every_way (NULL);
      atomic_store (done, 1);
    }

  WAIT_UNTIL (*done == 1);
  return object_new (NULL);
}

/* The cleanup thread times the first load out, and so it starts the worker of the second. */
static void
test_workers_child_gets_the_applications_mask (void)
{
  static atomic_uint done;

  if (passes_in_subprocess ())
    return;

  change_mask (SIG_BLOCK, SIGUSR1);

  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  lapse_cache_set_thread_loader (cache, spawn_or_hang, &done, NULL);
  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_set_load_timeout (cache, 200 * G_TIME_SPAN_MILLISECOND);
  lapse_cache_refresh (cache, "hang");
  lapse_cache_refresh (cache, "spawn");
  ITERATE_UNTIL (g_main_context_default (), done == 1);
}

static void
ask_with_all_blocked (guint index, gpointer unused)
{
  sigset_t all;

  sigfillset (&all);
  pthread_sigmask (SIG_SETMASK, &all, NULL);
  lapse_get_cleanup_context ();
}

static void
assert_mask (gpointer unused)
{
  g_assert_cmpint (check_mask (), ==, 0);
}

static void
test_mask_is_the_main_threads_latest (void)
{
  if (passes_in_subprocess ())
    return;

  run_on_threads (1, ask_with_all_blocked, NULL);

  g_autoptr (LapseCleaner) cleaner = cleaner_new ();

  change_mask (SIG_BLOCK, SIGUSR1);
  wait_for_cleanup_thread ();
  run_on_threads (1, ask_with_all_blocked, NULL);
  run_as_cleaner_action (cleaner, assert_mask, NULL);
}

static void
ask_and_wait (guint index, gpointer unused)
{
  wait_for_cleanup_thread ();
  wait_for_cleanup_thread ();
}

/* SIGUSR1 would end the process if the cleanup thread took it, asleep or on waking. */
static void
test_leaves_a_signal_that_was_blocked_later (void)
{
  sigset_t wanted;
  int number;

  if (passes_in_subprocess ())
    return;

  wait_for_cleanup_thread ();
  change_mask (SIG_BLOCK, SIGUSR1);

  /* A fork returns only once that thread has been asleep. */
  pid_t child = fork ();

  if (child == 0)
    _exit (0);
  assert_child_passes (child);

  kill (getpid (), SIGUSR1);
  run_on_threads (1, ask_and_wait, NULL);

  sigemptyset (&wanted);
  sigaddset (&wanted, SIGUSR1);
  g_assert_cmpint (sigwait (&wanted, &number), ==, 0);
  g_assert_false (is_blocked (SIGTERM));
}

int
main (int argc, char **argv)
{
  if (argc == 2 && g_str_equal (argv[1], child_argv[1]))
    return check_mask ();

  child_argv[0] = argv[0];
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/signals", test_child_gets_the_applications_mask);
  ADD_TEST ("/signals", test_workers_child_gets_the_applications_mask);
  ADD_TEST ("/signals", test_mask_is_the_main_threads_latest);
  ADD_TEST ("/signals", test_leaves_a_signal_that_was_blocked_later);

  return g_test_run ();
}
