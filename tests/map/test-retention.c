/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory-support.h"
#include "table-support.h"
#include "test-cases.h"

static LapseCache *
cache_new (guint64 budget)
{
  return g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_UINT, "max-retained-cost", budget,
                       NULL);
}

/* Stores values that nothing else holds, under a range of keys. */
static void
fill (LapseCache *cache, guint from, guint count, Probe *freed)
{
  for (guint key = from; key < from + count; key++)
    {
      g_autoptr (GObject) value = object_new (freed);

      lapse_cache_insert (cache, GUINT_TO_POINTER (key), value);
    }
}

static void
store_with_cost (LapseCache *cache, guint key, guint64 cost)
{
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_insert_with_cost (cache, GUINT_TO_POINTER (key), value, cost);
}

static void
test_default_cache_retains_nothing (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_UINT);
  Probe freed = { 0 };

  fill (cache, 0, 3, &freed);
  g_assert_cmpuint (freed.count, ==, 3);
  assert_property_changes (cache, "max-retained-cost", 0, 5);
  g_assert_cmpuint (lapse_cache_get_max_retained_cost (cache), ==, 5);
}

static void
test_budget_is_one_for_the_whole_cache (void)
{
  for (guint budget = 1; budget <= 100; budget *= 10)
    {
      Probe freed = { 0 };
      LapseCache *cache = cache_new (budget);

      fill (cache, 0, budget, &freed);
      g_assert_cmpuint (freed.count, ==, 0);
      fill (cache, budget, 500, &freed);
      g_assert_cmpuint (freed.count, ==, 500);
      ASSERT_COUNTER (cache, entries, budget);
      ASSERT_COUNTER (cache, retained_cost, budget);
      ASSERT_COUNTER (cache, evictions, 500);
      ASSERT_COUNTER (cache, deaths, 500);

      g_assert_finalize_object (cache);
      g_assert_cmpuint (freed.count, ==, 500 + budget);
    }
}

static void
test_budget_changes_at_any_time (void)
{
  g_autoptr (LapseCache) cache = cache_new (10);

  fill (cache, 0, 10, NULL);
  lapse_cache_set_max_retained_cost (cache, 4);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 4);
  lapse_cache_set_max_retained_cost (cache, 20);
  fill (cache, 10, 30, NULL);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 20);
  lapse_cache_set_max_retained_cost (cache, 0);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

static void
test_evicted_value_in_use_is_found_and_retained_again (void)
{
  static const GType key_types[] = { G_TYPE_STRING, G_TYPE_OBJECT };

  for (guint i = 0; i < G_N_ELEMENTS (key_types); i++)
    {
      g_autoptr (LapseCache) cache = lapse_cache_new (key_types[i]);
      g_autoptr (GObject) box = named ("a");
      gconstpointer key = i == 0 ? "a" : (gconstpointer) box;
      GObject *value = object_new (NULL);

      lapse_cache_set_max_retained_cost (cache, 1);
      lapse_cache_insert (cache, key, value);
      lapse_cache_set_max_retained_cost (cache, 0);
      lapse_cache_set_max_retained_cost (cache, 1);
      g_assert_true (lapse_cache_contains (cache, key));
      ASSERT_COUNTER (cache, retained_cost, 0);

      ASSERT_OBJECT (lapse_cache_lookup (cache, key), value);
      g_object_unref (value);
      ASSERT_OBJECT (lapse_cache_lookup (cache, key), value);
      ASSERT_COUNTER (cache, weak_hits, 1);
      ASSERT_COUNTER (cache, retained_hits, 1);
    }
}

/* These references to the hold stand for readers that have been descheduled between the lock and their own ref. */
static void
test_value_outlives_its_eviction_for_any_number_of_readers (void)
{
  g_autoptr (LapseCache) cache = cache_new (1);
  Probe freed = { 0 };
  guint readers = 0;

  fill (cache, 0, 1, &freed);

  g_autoptr (GPtrArray) entries =
      lapse_table_collect (&lapse_container_get_map (cache)->table, ~0U);
  LapseEntry *entry = entries->pdata[0];

  while (lapse_entry_ref_hold_locked (entry) < LAPSE_ENTRY_MAX_HOLD_REFS)
    readers++;
  g_object_unref (lapse_cache_lookup (cache, GUINT_TO_POINTER (0)));

  lapse_cache_set_max_retained_cost (cache, 0);
  lapse_cache_set_max_retained_cost (cache, 1);
  g_object_unref (lapse_cache_lookup (cache, GUINT_TO_POINTER (0)));
  g_assert_true (lapse_entry_is_held (entry));
  lapse_cache_set_max_retained_cost (cache, 0);

  for (; readers > 0; readers--)
    {
      g_assert_cmpuint (freed.count, ==, 0);
      lapse_entry_unref_hold (entry);
    }
  g_assert_cmpuint (freed.count, ==, 1);
}

static void
test_one_hit_outlasts_a_scan (void)
{
  g_autoptr (LapseCache) cache = cache_new (100);

  fill (cache, 0, 100, NULL);
  for (guint key = 0; key < 10; key++)
    g_object_unref (lapse_cache_lookup (cache, GUINT_TO_POINTER (key)));
  fill (cache, 100, 300, NULL);

  for (guint key = 0; key < 10; key++)
    g_assert_true (lapse_cache_contains (cache, GUINT_TO_POINTER (key)));
}

/* The hot keys go round, each followed by two that are never seen again. */
static void
test_replaced_key_keeps_its_standing (void)
{
  for (guint n_hot = 10; n_hot <= 50; n_hot += 20)
    {
      g_autoptr (LapseCache) cache = cache_new (100);

      for (guint i = 0; i < 40 * n_hot; i++)
        {
          g_autoptr (GObject) found = lapse_cache_lookup (cache, GUINT_TO_POINTER (i % n_hot));

          g_assert_true (found != NULL || i < 20 * n_hot);
          fill (cache, i % n_hot, 1, NULL);
          fill (cache, n_hot + 2 * i, 2, NULL);
        }
      ASSERT_COUNTER (cache, retained_cost, 100);
    }
}

static void
test_standing_outlasts_another_cost_or_key (void)
{
  g_autoptr (LapseCache) cache = cache_new (100);

  fill (cache, 0, 100, NULL);
  for (guint key = 0; key < 2; key++)
    g_object_unref (lapse_cache_lookup (cache, GUINT_TO_POINTER (key)));
  fill (cache, 100, 200, NULL);

  store_with_cost (cache, 0, 30);
  lapse_cache_rekey (cache, GUINT_TO_POINTER (1), GUINT_TO_POINTER (2));
  ASSERT_COUNTER (cache, retained_cost, 100);

  fill (cache, 300, 500, NULL);
  g_assert_true (lapse_cache_contains (cache, GUINT_TO_POINTER (0)));
  g_assert_true (lapse_cache_contains (cache, GUINT_TO_POINTER (2)));
  ASSERT_COUNTER (cache, entries, 71);
}

static void
test_costs_add_up_and_follow_the_entry (void)
{
  g_autoptr (LapseCache) cache = cache_new (100);
  g_autoptr (GObject) value = object_new (NULL);

  store_with_cost (cache, 1, 30);
  store_with_cost (cache, 2, 0);
  ASSERT_COUNTER (cache, retained_cost, 31);
  lapse_cache_insert_with_cost_gvalue (cache, VALUE (G_TYPE_INT, 1), value, 50);
  ASSERT_COUNTER (cache, retained_cost, 51);
  lapse_cache_rekey (cache, GUINT_TO_POINTER (1), GUINT_TO_POINTER (3));
  ASSERT_COUNTER (cache, retained_cost, 51);
  lapse_cache_remove (cache, GUINT_TO_POINTER (3));
  ASSERT_COUNTER (cache, retained_cost, 1);
  ASSERT_COUNTER (cache, evictions, 0);
}

static void
test_huge_costs_do_not_wrap_around (void)
{
  g_autoptr (LapseCache) cache = cache_new (G_MAXUINT64);

  for (guint key = 0; key < 4; key++)
    store_with_cost (cache, key, G_MAXUINT64 / 2 + 1);
  ASSERT_COUNTER (cache, entries, 1);
  ASSERT_COUNTER (cache, retained_cost, G_MAXUINT64 / 2 + 1);
}

static guint64
get_length_as_cost (GObject *value, gpointer calls)
{
  count_call (calls);
  return strlen (name_of (value));
}

static GObject *
load_four (GCancellable *cancellable, gpointer data, GError **error)
{
  return named ("four");
}

static void
test_cost_function_is_asked_once_for_each_value_without_a_cost (void)
{
  LapseCache *cache = cache_new (100);
  g_autoptr (GObject) five = named ("12345");
  g_autoptr (GObject) empty = named ("");
  atomic_uint calls = 0;

  lapse_cache_set_cost_func (cache, get_length_as_cost, &calls, count_call);
  lapse_cache_insert (cache, GUINT_TO_POINTER (1), five);
  lapse_cache_insert (cache, GUINT_TO_POINTER (2), empty);
  g_object_unref (
      lapse_cache_lookup_or_load (cache, GUINT_TO_POINTER (3), load_four, NULL, NULL, NULL));
  store_with_cost (cache, 4, 10);
  g_object_unref (lapse_cache_insert_if_absent (cache, GUINT_TO_POINTER (1), empty));
  ASSERT_COUNTER (cache, retained_cost, 20);
  g_assert_cmpuint (calls, ==, 3);

  /* From here on it counts the destroy notifies. */
  lapse_cache_set_cost_func (cache, NULL, &calls, count_call);
  g_assert_cmpuint (calls, ==, 5);
  fill (cache, 5, 1, NULL);
  ASSERT_COUNTER (cache, retained_cost, 21);
  lapse_cache_set_cost_func (cache, get_length_as_cost, &calls, count_call);
  g_assert_finalize_object (cache);
  g_assert_cmpuint (calls, ==, 6);
}

static void
test_oversized_value (void)
{
  g_autoptr (LapseCache) cache = cache_new (10);
  GObject *oversized = object_new (NULL);

  fill (cache, 1, 10, NULL);
  lapse_cache_insert_with_cost (cache, GUINT_TO_POINTER (99), oversized, 11);
  ASSERT_OBJECT (lapse_cache_lookup (cache, GUINT_TO_POINTER (99)), oversized);
  ASSERT_COUNTER (cache, evictions, 0);
  g_assert_finalize_object (oversized);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 10);

  store_with_cost (cache, 99, 10);
  ASSERT_COUNTER (cache, entries, 1);
}

static void
test_disposed_value_loses_its_hold (void)
{
  g_autoptr (LapseCache) cache = cache_new (10);
  Probe freed = { 0 };
  GObject *value = object_new (&freed);

  lapse_cache_insert (cache, GUINT_TO_POINTER (1), value);
  g_object_run_dispose (value);
  g_object_unref (value);
  g_assert_null (lapse_cache_lookup (cache, GUINT_TO_POINTER (1)));

  ITERATE_UNTIL (g_main_context_default (), freed.count == 1);
  g_assert_true (freed.thread == g_thread_self ());
  ASSERT_COUNTER (cache, retained_cost, 0);
}

static void
test_each_level_of_pressure_takes_more (void)
{
  static const guint left[] = { 100, 75, 50, 0 };

  for (LapsePressure level = LAPSE_PRESSURE_NONE; level <= LAPSE_PRESSURE_CRITICAL; level++)
    {
      g_autoptr (LapseCache) cache = cache_new (100);

      fill (cache, 0, 100, NULL);
      lapse_trim_memory (level);
      g_assert_cmpuint (lapse_cache_get_size (cache), ==, left[level]);
      fill (cache, 100, 100, NULL);
      g_assert_cmpuint (lapse_cache_get_size (cache), ==, 100);
    }
}

static void
trim_on_a_worker (guint index, gpointer data)
{
  for (guint i = 0; i < 10; i++)
    lapse_trim_memory (LAPSE_PRESSURE_MEDIUM);
}

static void
test_repeated_pressure_does_not_empty_a_cache_whose_context_is_slow (void)
{
  Probe freed = { 0 };
  g_autoptr (LapseCache) cache = cache_new (100);

  fill (cache, 0, 100, &freed);
  run_on_threads (1, trim_on_a_worker, NULL);
  g_assert_cmpuint (freed.count, ==, 0);
  drain (NULL);
  g_assert_cmpuint (freed.count, ==, 50);
  g_assert_true (freed.thread == g_thread_self ());
}

static gpointer
trim_everything (gpointer data)
{
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  return NULL;
}

static gboolean
retains_anything (LapseCache *cache)
{
  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (cache);

  return statistics->retained_cost > 0;
}

static void
test_flush_and_last_unref_release_what_a_worker_is_trimming (void)
{
  const guint count = 5000;

  for (guint round = 0; round < 10; round++)
    {
      Probe freed = { 0 };
      g_autoptr (LapseCache) cache = cache_new (count);

      fill (cache, 0, count, &freed);

      GThread *worker = g_thread_new ("trimmer", trim_everything, NULL);

      while (retains_anything (cache))
        g_thread_yield ();
      if (round % 2 == 0)
        lapse_cache_flush (cache);
      else
        g_clear_object (&cache);

      g_assert_cmpuint (freed.count, ==, count);
      g_thread_join (worker);
    }
}

static void
make_cache_for_the_main_thread (guint index, gpointer freed)
{
  g_autoptr (LapseCache) cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_UINT, "max-retained-cost", (guint64) 10,
                    "main-context", g_main_context_default (), NULL);

  fill (cache, 0, 10, freed);
  g_thread_join (g_thread_new ("trimmer", trim_everything, NULL));
  g_object_unref (soft_new (NULL, 1, NULL));
  g_assert_cmpuint (((Probe *) freed)->count, ==, 0);
}

static void
test_unrelated_call_leaves_releases_to_the_context_that_was_given (void)
{
  Probe freed = { 0 };

  run_on_threads (1, make_cache_for_the_main_thread, &freed);
  g_assert_cmpuint (freed.count, ==, 10);
}

static void
test_wrong_thread_under_pressure_noticed_in_the_background (void)
{
  Probe freed = { 0 };

  fixture_set_available (8000);

  g_autoptr (LapseCache) cache = cache_new (10);

  fill (cache, 0, 10, &freed);
  fixture_set_available (1);
  advance_clock (G_TIME_SPAN_HOUR);
  WAIT_UNTIL (g_main_context_pending (NULL));
  g_assert_cmpuint (freed.count, ==, 0);

  ITERATE_UNTIL (g_main_context_default (), freed.count == 10);
  g_assert_true (freed.thread == g_thread_self ());
  fixture_clear ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-retention", test_default_cache_retains_nothing);
  ADD_TEST ("/cache-retention", test_budget_is_one_for_the_whole_cache);
  ADD_TEST ("/cache-retention", test_budget_changes_at_any_time);
  ADD_TEST ("/cache-retention", test_evicted_value_in_use_is_found_and_retained_again);
  ADD_TEST ("/cache-retention", test_value_outlives_its_eviction_for_any_number_of_readers);
  ADD_TEST ("/cache-retention", test_one_hit_outlasts_a_scan);
  ADD_TEST ("/cache-retention", test_replaced_key_keeps_its_standing);
  ADD_TEST ("/cache-retention", test_standing_outlasts_another_cost_or_key);
  ADD_TEST ("/cache-retention", test_costs_add_up_and_follow_the_entry);
  ADD_TEST ("/cache-retention", test_huge_costs_do_not_wrap_around);
  ADD_TEST ("/cache-retention", test_cost_function_is_asked_once_for_each_value_without_a_cost);
  ADD_TEST ("/cache-retention", test_oversized_value);
  ADD_TEST ("/cache-retention", test_disposed_value_loses_its_hold);
  ADD_TEST ("/cache-retention", test_each_level_of_pressure_takes_more);
  ADD_TEST ("/cache-retention",
            test_repeated_pressure_does_not_empty_a_cache_whose_context_is_slow);
  ADD_TEST ("/cache-retention", test_flush_and_last_unref_release_what_a_worker_is_trimming);
  ADD_TEST ("/cache-retention", test_unrelated_call_leaves_releases_to_the_context_that_was_given);
  ADD_TEST ("/cache-retention", test_wrong_thread_under_pressure_noticed_in_the_background);

  return fixture_run_tests ();
}
