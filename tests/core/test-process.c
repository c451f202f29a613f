/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What containers do to the process as a whole. Each test runs in a fresh one. */

#include "process-support.h"
#include "test-maps.h"

#include <sys/wait.h>
#include <unistd.h>

static guint
count_threads (void)
{
  g_autoptr (GDir) tasks = g_dir_open ("/proc/self/task", 0, NULL);
  guint count = 0;

  while (g_dir_read_name (tasks) != NULL)
    count++;

  return count;
}

static void
test_thread_leak (Map *map)
{
  if (passes_in_subprocess ())
    return;

  g_assert_cmpuint (count_threads (), ==, 1);
  for (guint i = 0; i < 100; i++)
    {
      g_auto (Map) brief = map_new (map->adapter, NULL, NULL);

      map_kill (&brief, map_add (&brief, "a"));
    }
  g_assert_cmpuint (count_threads (), <=, map_is (map, WEAK_KEYS) ? 1 : 2);
}

static gboolean
block_for_ever (gpointer started)
{
  count_call (started);
  pause ();
  return G_SOURCE_REMOVE;
}

static void
test_exit_waits_for_neither_an_alarm_nor_a_busy_cleanup_thread (void)
{
  static LapseCache *volatile cache; /* where a leak checker can see it */
  static atomic_uint started;

  if (passes_in_subprocess ())
    return;

  g_autoptr (GObject) value = object_new (NULL);

  cache = g_object_new (LAPSE_TYPE_CACHE, "max-age", G_TIME_SPAN_DAY, "max-retained-cost",
                        (guint64) 1, NULL);
  lapse_cache_insert_gvalue (cache, STRING_VALUE ("a"), value);
  g_main_context_invoke (lapse_get_cleanup_context (), block_for_ever, &started);
  WAIT_UNTIL (started == 1);
}

static void
test_fork (Map *map)
{
  int status;

  if (passes_in_subprocess ())
    return;

  GObject *kept = map_add (map, "kept");
  g_autoptr (GPtrArray) doomed = g_ptr_array_new ();

  g_object_unref (map_add (map, "held"));

  /* So many deaths that the cleanup thread is at work when the fork comes. */
  for (guint i = 0; i < 20000; i++)
    {
      g_autofree char *name = g_strdup_printf ("%u", i);

      g_ptr_array_add (doomed, map_add (map, name));
    }
  for (guint i = 0; i < doomed->len; i++)
    g_object_unref (doomed->pdata[i]);

  pid_t child = fork ();

  if (child == 0)
    {
      alarm (60);
      map_kill (map, kept);
      map_clear (map);
      execlp ("true", "true", NULL);
      _exit (1);
    }

  g_assert_cmpint (waitpid (child, &status, 0), ==, child);
  g_assert_cmpint (status, ==, 0);
  g_assert_true (map_has (map, "kept"));
  g_object_unref (kept);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_MAP_TEST ("/process", test_thread_leak, ONE_PER_TYPE);
  ADD_TEST ("/process", test_exit_waits_for_neither_an_alarm_nor_a_busy_cleanup_thread);
  ADD_MAP_TEST ("/process", test_fork, ONE_PER_TYPE);

  return g_test_run ();
}
