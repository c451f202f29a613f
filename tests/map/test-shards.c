/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A table has one shard until it needs more, and loses nothing when it splits. */

#include "memory-support.h"
#include "table-support.h"
#include "test-cases.h"

#define N_FEW 20
#define N_MANY 4000

static gboolean
is_split (gpointer container)
{
  return atomic_load (&lapse_container_get_map (container)->table.shards) != NULL;
}

static void
insert_range (LapseCache *cache, guint first, guint count, GObject *value)
{
  for (guint key = first; key < first + count; key++)
    lapse_cache_insert (cache, GUINT_TO_POINTER (key), value);
}

static void
test_only_a_large_table_splits (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_UINT);
  g_autoptr (GObject) value = object_new (NULL);

  g_assert_null (lapse_cache_lookup (cache, GUINT_TO_POINTER (1)));
  g_assert_null (lapse_container_get_map (cache)->table.sole.keys);

  for (guint i = 0; i < N_MANY / N_FEW; i++)
    insert_range (cache, 1, N_FEW, value);
  g_assert_false (is_split (cache));

  insert_range (cache, 1, N_MANY, value);
  g_assert_true (is_split (cache));
  ASSERT_COUNTER (cache, entries, N_MANY);
  ASSERT_COUNTER (cache, misses, 1);
}

static GTimeSpan
get_age (GObject *value, gpointer short_lived)
{
  return value == short_lived ? 4 * G_TIME_SPAN_HOUR : 0;
}

static void
test_split_keeps_ages_and_idle_times (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_UINT);
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (GObject) short_lived = object_new (NULL);

  lapse_cache_stop (cache);
  lapse_cache_set_max_retained_cost (cache, G_MAXUINT);
  lapse_cache_set_max_idle (cache, 3 * G_TIME_SPAN_HOUR);
  lapse_cache_set_max_age (cache, 6 * G_TIME_SPAN_HOUR);
  lapse_cache_set_age_func (cache, get_age, short_lived, NULL);
  insert_range (cache, 1, N_FEW, value);
  insert_range (cache, 1 + N_FEW, N_FEW, short_lived);

  advance_clock (2 * G_TIME_SPAN_HOUR);
  ASSERT_OBJECT (lapse_cache_lookup (cache, GUINT_TO_POINTER (1)), value);
  g_assert_false (is_split (cache));
  insert_range (cache, N_MANY, N_MANY, value);
  g_assert_true (is_split (cache));

  advance_clock (G_TIME_SPAN_HOUR);
  ASSERT_COUNTER (cache, retained_cost, N_MANY + 1);
  ASSERT_COUNTER (cache, entries, N_MANY + 2 * N_FEW);
  advance_clock (G_TIME_SPAN_HOUR);
  ASSERT_COUNTER (cache, entries, N_MANY + N_FEW);
  advance_clock (2 * G_TIME_SPAN_HOUR);
  ASSERT_COUNTER (cache, entries, N_MANY);
  ASSERT_COUNTER (cache, retained_cost, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/shards", test_only_a_large_table_splits);
  ADD_TEST ("/shards", test_split_keeps_ages_and_idle_times);

  return fixture_run_tests ();
}
