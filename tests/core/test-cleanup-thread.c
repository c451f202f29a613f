/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory-support.h"
#include "table-support.h"
#include "test-maps.h"

static atomic_bool is_asleep;

static int
poll_and_tell (GPollFD *fds, guint n_fds, int timeout)
{
  atomic_store (&is_asleep, timeout < 0);
  return g_poll (fds, n_fds, timeout);
}

/* With no timeout, only more work can wake it. */
static void
assert_falls_asleep (void)
{
  g_main_context_set_poll_func (lapse_get_cleanup_context (), poll_and_tell);
  wait_for_cleanup_thread ();
  atomic_store (&is_asleep, FALSE);
  g_main_context_wakeup (lapse_get_cleanup_context ());
  WAIT_UNTIL (atomic_load (&is_asleep));
}

static void
test_frees_a_dead_entry_with_no_call_on_the_cache (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  for (guint i = 0; i < 3; i++)
    {
      GObject *value = object_new (NULL);

      lapse_cache_insert (cache, "a key that is too long to fit in the entry", value);
      g_assert_cmpuint (count_stored (cache), ==, 1);
      g_assert_finalize_object (value);

      WAIT_UNTIL (count_stored (cache) == 0);
      g_assert_false (g_main_context_pending (NULL));
    }
}

static void
test_flush_returns_with_the_entry_gone (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, "a", value);
  g_assert_finalize_object (value);
  lapse_cache_flush (cache);
  g_assert_cmpuint (count_stored (cache), ==, 0);
}

static void
test_stopped_cache_cleans_up_in_its_own_calls (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new (NULL);

  lapse_cache_set_max_age (cache, G_TIME_SPAN_DAY);
  lapse_cache_insert (cache, "a", value);
  lapse_cache_stop (cache);
  lapse_cache_stop (cache);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "a"), value);

  g_assert_finalize_object (value);
  assert_falls_asleep ();
  g_assert_cmpuint (count_stored (cache), ==, 1);
  g_assert_false (lapse_cache_contains (cache, "b"));
  g_assert_cmpuint (count_stored (cache), ==, 0);
}

static void
test_sleeps_while_nothing_is_held (Map *map)
{
  g_autoptr (GObject) alive = map_add (map, "alive");

  map_kill (map, map_add (map, "dead"));
  advance_clock (G_TIME_SPAN_HOUR);
  assert_falls_asleep ();
  g_assert_cmpuint (map_get_size (map), ==, 1);
}

static void
test_sleeps_once_everything_has_expired (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_set_max_age (cache, G_TIME_SPAN_DAY);
  lapse_cache_set_max_idle (cache, G_TIME_SPAN_HOUR);
  assert_falls_asleep ();

  lapse_cache_insert (cache, "a", value);
  advance_clock (2 * G_TIME_SPAN_DAY);
  drain (NULL);
  advance_clock (G_TIME_SPAN_HOUR);
  assert_falls_asleep ();
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

static void
test_dropped_cache_leaves_no_alarm (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_set_max_age (cache, G_TIME_SPAN_DAY);
  lapse_cache_insert (cache, "a", value);
  g_assert_finalize_object (cache);
  assert_falls_asleep ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cleanup-thread", test_frees_a_dead_entry_with_no_call_on_the_cache);
  ADD_TEST ("/cleanup-thread", test_flush_returns_with_the_entry_gone);
  ADD_TEST ("/cleanup-thread", test_stopped_cache_cleans_up_in_its_own_calls);
  ADD_MAP_TEST ("/cleanup-thread", test_sleeps_while_nothing_is_held, EVERY_MAP);
  ADD_TEST ("/cleanup-thread", test_sleeps_once_everything_has_expired);
  ADD_TEST ("/cleanup-thread", test_dropped_cache_leaves_no_alarm);

  return fixture_run_tests ();
}
