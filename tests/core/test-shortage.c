/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The cleanup thread cannot start. Each test runs in a fresh process, once for each thing that it
 * can lack. */

#include "lapse-cleanup-private.h"
#include "lapse-clock-private.h"
#include "memory-support.h"
#include "process-support.h"
#include "table-support.h"
#include "test-cases.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define MIB ((gsize) 1 << 20)

typedef struct
{
  int resource;
  void (*run) (void);
} Case;

static int resource;
static struct rlimit plenty;

static void
set_limit (rlim_t limit)
{
  g_assert_no_errno (setrlimit (resource, &(struct rlimit){ limit, plenty.rlim_max }));
}

static gboolean
can_map (gsize size)
{
  gpointer block = mmap (NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

  return block != MAP_FAILED && munmap (block, size) == 0;
}

/* Leaves that many descriptors, or else 3 MiB: enough for the test, and too little for a stack. */
static void
run_short (int descriptors)
{
  g_assert_no_errno (getrlimit (resource, &plenty));

  if (resource == RLIMIT_NOFILE)
    {
      int last = -1;

      set_limit (64);
      for (int fd; (fd = open ("/dev/null", O_RDONLY)) >= 0;)
        last = fd;
      while (descriptors-- > 0)
        close (last--);
      return;
    }

  rlim_t limit = 0;

  do
    set_limit (limit += MIB / 4);
  while (!can_map (3 * MIB));
}

static void
kill_a_value (LapseCache *cache)
{
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, "dead", value);
  g_assert_finalize_object (value);
}

static void
test_calls_free_dead_entries_until_the_thread_can_start (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  run_short (0);
  kill_a_value (cache);
  g_assert_true (lapse_cleanup_is_stalled ());
  g_assert_cmpuint (count_stored (cache), ==, 1);
  g_assert_false (lapse_cache_contains (cache, "other"));
  g_assert_cmpuint (count_stored (cache), ==, 0);

  set_limit (plenty.rlim_cur);
  WAIT_UNTIL (!lapse_cache_contains (cache, "other") && !lapse_cleanup_is_stalled ());
  kill_a_value (cache);
  WAIT_UNTIL (count_stored (cache) == 0);
}

static void
test_call_on_one_cache_serves_the_others (void)
{
  g_autoptr (LapseCache) called = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseCache) other = lapse_cache_new (G_TYPE_STRING);
  Probe probe = { 0 };
  GObject *value = object_new (&probe);

  run_short (0);
  lapse_cache_set_max_retained_cost (other, 1);
  lapse_cache_set_max_idle (other, G_TIME_SPAN_HOUR);
  lapse_cache_insert (other, "idle", value);
  g_object_unref (value);
  g_assert_cmpuint (probe.count, ==, 0);

  lapse_clock_advance (G_TIME_SPAN_DAY);
  g_assert_false (lapse_cache_contains (called, "idle"));
  drain (NULL);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (lapse_cleanup_is_stalled ());
}

static void
test_soft_references_let_idle_values_go (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  Probe probe = { 0 };

  run_short (0);
  lapse_soft_pool_set_max_idle (pool, G_TIME_SPAN_HOUR);

  g_autoptr (LapseReference) idle = soft_new (pool, 1, &probe);

  g_assert_cmpuint (probe.count, ==, 0);
  lapse_clock_advance (G_TIME_SPAN_DAY);

  g_autoptr (LapseReference) fresh = soft_new (pool, 1, NULL);

  drain (NULL);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (lapse_cleanup_is_stalled ());
}

static void
register_and_kill (LapseCleaner *cleaner, Probe *probe)
{
  g_autoptr (GObject) object = object_new (NULL);

  g_object_unref (lapse_cleaner_register (cleaner, object, record_call, probe, NULL));
}

/* The one descriptor is for GLib to make the context with. */
static void
test_actions_for_the_cleanup_context_run_in_calls (void)
{
  Probe probe = { 0 };

  run_short (1);

  g_autoptr (LapseCleaner) cleaner =
      g_object_new (LAPSE_TYPE_CLEANER, "main-context", lapse_get_cleanup_context (), NULL);

  register_and_kill (cleaner, &probe);
  lapse_cleaner_flush (cleaner);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (probe.thread == g_thread_self ());

  set_limit (plenty.rlim_cur);
  WAIT_UNTIL (lapse_get_cleanup_context () != NULL && !lapse_cleanup_is_stalled ());
  register_and_kill (cleaner, &probe);
  WAIT_UNTIL (probe.count == 2);
  wait_for_cleanup_thread ();
  g_assert_true (probe.thread != g_thread_self ());
}

static void
run_case (gconstpointer data)
{
  const Case *self = data;

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  if (self->resource != RLIMIT_NOFILE)
    {
      g_test_skip ("A sanitizer cannot run under a limit on memory");
      return;
    }
#endif

  if (passes_in_subprocess ())
    return;

  resource = self->resource;
  g_main_context_default ();
  self->run ();
  set_limit (plenty.rlim_cur);
}

static void
add_cases (const char *group, int lacking)
{
#define ADD_CASE(func)                                                                             \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autofree char *path = make_test_path (group, #func);                                         \
    add_test_with_copy (path, run_case, &(Case){ lacking, func }, sizeof (Case));                  \
  }                                                                                                \
  G_STMT_END

  ADD_CASE (test_calls_free_dead_entries_until_the_thread_can_start);
  ADD_CASE (test_actions_for_the_cleanup_context_run_in_calls);

  /* With too little memory for a stack, nothing is retained that could grow idle. */
  if (lacking == RLIMIT_NOFILE)
    {
      ADD_CASE (test_call_on_one_cache_serves_the_others);
      ADD_CASE (test_soft_references_let_idle_values_go);
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  add_cases ("/shortage/descriptors", RLIMIT_NOFILE);
  add_cases ("/shortage/data", RLIMIT_DATA);
  add_cases ("/shortage/address-space", RLIMIT_AS);

  return g_test_run ();
}
