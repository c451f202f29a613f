/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory-support.h"
#include "test-cases.h"

static LapseSoftHashMap *
map_in_pool (LapseSoftPool *pool, guint hard_size)
{
  return g_object_new (LAPSE_TYPE_SOFT_HASH_MAP, "key-type", G_TYPE_STRING, "hard-size", hard_size,
                       "pool", pool, NULL);
}

/* Stores a value that nothing else holds under each letter. */
static void
store (LapseSoftHashMap *map, const char *letters)
{
  for (; *letters != '\0'; letters++)
    {
      g_autoptr (GObject) value =
          G_OBJECT (lapse_box_new (G_TYPE_INT, GINT_TO_POINTER (*letters - 'a')));

      lapse_soft_hash_map_insert (map, (char[]){ *letters, '\0' }, value);
    }
}

static void
assert_pressure_leaves (LapseSoftHashMap *map, const char *text)
{
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  ASSERT_TEXT (lapse_soft_hash_map_to_string (map), text);
}

static void
test_defaults (void)
{
  g_autoptr (LapseSoftHashMap) map = g_object_new (LAPSE_TYPE_SOFT_HASH_MAP, NULL);
  g_autoptr (LapseSoftPool) pool = NULL;
  GType key_type;

  g_object_get (map, "pool", &pool, "key-type", &key_type, NULL);
  g_assert_true (pool == lapse_soft_pool_get_default ());
  g_assert_true (key_type == G_TYPE_NONE);
  assert_property_changes (map, "hard-size", 100, 3);
  g_assert_cmpuint (lapse_soft_hash_map_get_hard_size (map), ==, 3);
}

static void
test_keeps_everything_until_pressure_and_then_the_most_recent (void)
{
  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 2);

  store (map, "abcde");
  g_assert_cmpuint (lapse_soft_hash_map_get_size (map), ==, 5);
  assert_pressure_leaves (map, "{d: 3, e: 4}");
  assert_pressure_leaves (map, "{d: 3, e: 4}");

  lapse_soft_hash_map_set_hard_size (map, 1);
  assert_pressure_leaves (map, "{e: 4}");
  lapse_soft_hash_map_set_hard_size (map, 0);
  assert_pressure_leaves (map, "{}");
}

static void
test_hard_holds_go_to_distinct_entries_by_last_use (void)
{
  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 3);

  store (map, "abcde");
  g_object_unref (lapse_soft_hash_map_lookup (map, "c"));
  for (guint i = 0; i < 10; i++)
    g_object_unref (lapse_soft_hash_map_lookup (map, "a"));
  g_assert_true (lapse_soft_hash_map_contains (map, "b"));
  g_assert_null (lapse_soft_hash_map_lookup (map, "z"));
  assert_pressure_leaves (map, "{a: 0, c: 2, e: 4}");

  g_autoptr (LapseStatistics) statistics = lapse_soft_hash_map_get_statistics (map);

  g_assert_cmpuint (statistics->retained_hits, ==, 10);
  g_assert_cmpuint (statistics->weak_hits, ==, 1);
  g_assert_cmpuint (statistics->misses, ==, 1);
  g_assert_cmpuint (statistics->deaths, ==, 2);
  g_assert_cmpuint (statistics->retained_cost, ==, 3);
}

static void
test_removing_and_replacing_free_a_hard_place (void)
{
  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 3);

  store (map, "abccc");
  lapse_soft_hash_map_remove (map, "b");
  store (map, "d");
  assert_pressure_leaves (map, "{a: 0, c: 2, d: 3}");
}

static void
test_survivor_of_a_trim_is_held_again_by_a_lookup (void)
{
  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 0);
  GObject *value = named ("value");

  lapse_soft_hash_map_insert (map, "a", value);
  assert_pressure_leaves (map, "{a: value}");
  ASSERT_OBJECT (lapse_soft_hash_map_lookup (map, "a"), value);
  g_object_unref (value);
  g_assert_true (lapse_soft_hash_map_contains (map, "a"));
  assert_pressure_leaves (map, "{}");
}

static guint64
cost_seven (GObject *value, gpointer data)
{
  return 7;
}

static void
test_costs_count_against_the_pool_and_not_the_hard_size (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseSoftHashMap) map = map_in_pool (pool, 3);
  GObject *first = object_new (NULL);
  GObject *second = object_new (NULL);

  lapse_soft_hash_map_set_cost_func (map, cost_seven, NULL, NULL);
  store (map, "a");
  lapse_soft_hash_map_insert_with_cost (map, "b", first, 100);
  lapse_soft_hash_map_insert_with_cost_gvalue (map, STRING_VALUE ("c"), second, 0);
  g_object_unref (first);
  g_object_unref (second);
  g_assert_cmpuint (get_retained_cost (pool), ==, 108);

  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (lapse_soft_hash_map_get_size (map), ==, 3);
}

static void
test_oversized_value (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseSoftHashMap) map = map_in_pool (pool, 0);
  GObject *oversized = object_new (NULL);

  lapse_soft_pool_set_max_retained_cost (pool, 3);
  store (map, "abc");
  lapse_soft_hash_map_insert_with_cost (map, "z", oversized, 4);
  ASSERT_OBJECT (lapse_soft_hash_map_lookup (map, "z"), oversized);
  g_assert_finalize_object (oversized);
  ASSERT_TEXT (lapse_soft_hash_map_to_string (map), "{a: 0, b: 1, c: 2}");
}

static void
overfill_the_pool (guint index, gpointer pool)
{
  g_autoptr (LapseSoftHashMap) map = map_in_pool (pool, 0);

  store (map, "abcdefghij");
}

static LapseSoftHashMap *
map_with_one_value (LapseSoftPool *pool, Probe *freed)
{
  LapseSoftHashMap *map = map_in_pool (pool, 0);
  g_autoptr (GObject) value = object_new (freed);

  lapse_soft_hash_map_insert (map, "a", value);
  return map;
}

static void
assert_released_by_the_main_context (LapseSoftHashMap *map, Probe *freed)
{
  WAIT_UNTIL (g_main_context_pending (NULL));
  g_assert_cmpuint (freed->count, ==, 0);
  ITERATE_UNTIL (g_main_context_default (), freed->count == 1);
  g_assert_true (freed->thread == g_thread_self ());
  g_assert_cmpuint (lapse_soft_hash_map_get_size (map), ==, 0);
}

static void
test_shared_pool (void)
{
  Probe freed = { 0 };
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseSoftHashMap) map = map_with_one_value (pool, &freed);

  lapse_soft_pool_set_max_retained_cost (pool, 3);
  run_on_threads (1, overfill_the_pool, pool);
  assert_released_by_the_main_context (map, &freed);
}

static void
test_wrong_thread_on_idleness_noticed_in_the_background (void)
{
  Probe freed = { 0 };
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseSoftHashMap) map = map_with_one_value (pool, &freed);

  lapse_soft_pool_set_max_idle (pool, G_TIME_SPAN_HOUR);
  advance_clock (G_TIME_SPAN_DAY);
  assert_released_by_the_main_context (map, &freed);
}

static void
test_wrong_thread_under_pressure_noticed_in_the_background (void)
{
  Probe freed = { 0 };

  fixture_set_available (8000);

  g_autoptr (LapseSoftHashMap) map = map_with_one_value (NULL, &freed);

  fixture_set_available (1);
  advance_clock (G_TIME_SPAN_HOUR);
  assert_released_by_the_main_context (map, &freed);
  fixture_clear ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/soft-hash-map", test_defaults);
  ADD_TEST ("/soft-hash-map", test_keeps_everything_until_pressure_and_then_the_most_recent);
  ADD_TEST ("/soft-hash-map", test_hard_holds_go_to_distinct_entries_by_last_use);
  ADD_TEST ("/soft-hash-map", test_removing_and_replacing_free_a_hard_place);
  ADD_TEST ("/soft-hash-map", test_survivor_of_a_trim_is_held_again_by_a_lookup);
  ADD_TEST ("/soft-hash-map", test_costs_count_against_the_pool_and_not_the_hard_size);
  ADD_TEST ("/soft-hash-map", test_oversized_value);
  ADD_TEST ("/soft-hash-map", test_shared_pool);
  ADD_TEST ("/soft-hash-map", test_wrong_thread_on_idleness_noticed_in_the_background);
  ADD_TEST ("/soft-hash-map", test_wrong_thread_under_pressure_noticed_in_the_background);

  return fixture_run_tests ();
}
