/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A load whose runner is gone does not hold its key. */

#include "loading-support.h"

#include <sys/wait.h>
#include <unistd.h>

static GObject *
load_when_told (GCancellable *cancellable, gpointer go, GError **error)
{
  WAIT_UNTIL (atomic_load ((atomic_bool *) go));
  return named ("parent's");
}

static void
load_in_child (LapseCache *cache)
{
  GObject *own = named ("child's");
  Caller caller;

  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "blocking", load_given, own, NULL, NULL), own);

  /* The one turn is free too. */
  ask_async (&caller, cache, "asynchronous");
  answer_request (cache, "asynchronous", own);
  ASSERT_GETS (&caller, own);
  _exit (0);
}

static void
test_forked_child_loads_for_itself (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  atomic_bool go = FALSE;
  Caller caller;
  int status = -1;

  lapse_cache_set_max_running_loads (cache, 1);
  lapse_cache_load_async (cache, "asynchronous", NULL, NULL, NULL);

  g_autoptr (LapseLoadRequest) request = take_request (cache, "asynchronous");

  ask_on_thread (&caller, cache, "blocking", load_when_told, &go);

  pid_t child = fork ();

  if (child == 0)
    load_in_child (cache);
  g_assert_cmpint (waitpid (child, &status, 0), ==, child);
  g_assert_cmpint (status, ==, 0);

  atomic_store (&go, TRUE);

  g_autoptr (GObject) value = caller_finish (&caller, NULL);

  g_assert_cmpstr (name_of (value), ==, "parent's");
  lapse_load_request_return_value (request, value);
  settle ();
}

static GObject *
end_thread_when_told (GCancellable *cancellable, gpointer go, GError **error)
{
  WAIT_UNTIL (atomic_load ((atomic_bool *) go));
  g_thread_exit (NULL);
  return NULL;
}

static void
desert_a_load (void)
{
  LapseCache *cache = cache_new_with_requests ();
  GObject *value = named ("value");
  atomic_bool go = FALSE;
  Caller deserter;
  Caller joiner;

  lapse_cache_set_max_failure_age (cache, G_TIME_SPAN_HOUR);
  ask_on_thread (&deserter, cache, "a", end_thread_when_told, &go);
  ask_on_thread (&joiner, cache, "a", load_never, NULL);
  atomic_store (&go, TRUE);

  assert_fails (&joiner, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_given, value, NULL, NULL), value);
}

/* What the thread's stack held is lost, so this leaves without a check for leaks. */
static void
test_thread_that_ends_inside_a_loader_frees_the_key (void)
{
  if (g_test_subprocess ())
    {
      desert_a_load ();
      _exit (0);
    }

  g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_DEFAULT);
  g_test_trap_assert_passed ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/desertion", test_forked_child_loads_for_itself);
  ADD_TEST ("/desertion", test_thread_that_ends_inside_a_loader_frees_the_key);

  return g_test_run ();
}
