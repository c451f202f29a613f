/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

#define N_WRITERS 4
#define N_WRITES 2000
#define EDEN_SIZE 3

/* Stores its own name under a new key, and returns the key. */
static GObject *
store (LapseConcurrentCache *cache, const char *name)
{
  GObject *key = named (name);

  lapse_concurrent_cache_insert (cache, key, name);
  return key;
}

static guint64
count_eden (LapseConcurrentCache *cache)
{
  g_autoptr (LapseStatistics) statistics = lapse_concurrent_cache_get_statistics (cache);

  return statistics->retained_cost;
}

static void
test_unheld_keys_last_until_eden_overflows (void)
{
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (G_TYPE_STRING, 3);
  GObject *held = store (cache, "a");

  g_object_unref (store (cache, "b"));
  g_object_unref (store (cache, "c"));
  g_object_unref (store (cache, "c"));
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  ASSERT_TEXT (lapse_concurrent_cache_to_string (cache), "{a: a, b: b, c: c}");

  g_object_unref (store (cache, "d"));
  ASSERT_TEXT (lapse_concurrent_cache_to_string (cache), "{a: a, d: d}");
  g_assert_finalize_object (held);
  ASSERT_TEXT (lapse_concurrent_cache_to_string (cache), "{d: d}");
}

static void
test_hit_in_longterm_moves_the_entry_back (void)
{
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (G_TYPE_STRING, 2);
  g_autoptr (GObject) equal = named ("a");
  GObject *a = store (cache, "a");
  GObject *b = store (cache, "b");

  g_object_unref (store (cache, "c"));
  ASSERT_TEXT (lapse_concurrent_cache_lookup (cache, equal), "a");
  g_assert_true (lapse_concurrent_cache_contains (cache, b));
  g_object_unref (a);
  g_assert_finalize_object (b);
  ASSERT_TEXT (lapse_concurrent_cache_lookup (cache, equal), "a");

  g_autoptr (LapseStatistics) statistics = lapse_concurrent_cache_get_statistics (cache);
  const LapseStatistics expected = {
    .retained_hits = 1,
    .weak_hits = 1,
    .evictions = 2,
    .deaths = 1,
    .entries = 2,
    .retained_cost = 2,
  };

  g_assert_cmpmem (statistics, sizeof expected, &expected, sizeof expected);
}

static void
test_promotion_never_overfills_eden (void)
{
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (G_TYPE_STRING, 2);
  GObject *keys[] = { store (cache, "a"), store (cache, "b"), store (cache, "c") };

  for (guint i = 0; i < 10; i++)
    {
      ASSERT_TEXT (lapse_concurrent_cache_lookup (cache, keys[i % 3]), name_of (keys[i % 3]));
      g_assert_cmpuint (count_eden (cache), ==, i % 2 == 0 ? 2 : 1);
    }

  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    {
      g_assert_true (lapse_concurrent_cache_remove (cache, keys[i]));
      g_assert_null (lapse_concurrent_cache_lookup (cache, keys[i]));
      g_assert_finalize_object (keys[i]);
    }
}

static void
test_eden_size_changes_at_any_time (void)
{
  g_autoptr (LapseConcurrentCache) cache =
      g_object_new (LAPSE_TYPE_CONCURRENT_CACHE, "value-type", G_TYPE_STRING, NULL);

  g_object_unref (store (cache, "a"));
  assert_property_changes (cache, "eden-size", 100, 1);
  g_assert_cmpuint (lapse_concurrent_cache_get_size (cache), ==, 1);

  lapse_concurrent_cache_set_eden_size (cache, 0);
  g_assert_cmpuint (lapse_concurrent_cache_get_eden_size (cache), ==, 0);
  g_assert_finalize_object (store (cache, "b"));
  g_assert_cmpuint (lapse_concurrent_cache_get_size (cache), ==, 0);
}

typedef struct
{
  LapseConcurrentCache *cache;
  GObject *keys[N_WRITERS][2];
} Writers;

/* Each writer counts up under its own keys, while its lookups promote those of a neighbour. */
static void
write_and_promote (guint index, gpointer data)
{
  Writers *writers = data;

  for (guint i = 1; i <= N_WRITES; i++)
    {
      GObject *mine = writers->keys[index][i % 2];

      lapse_concurrent_cache_insert (writers->cache, mine, GUINT_TO_POINTER (i));
      lapse_concurrent_cache_lookup (writers->cache, writers->keys[(index + 1) % N_WRITERS][i % 2]);
      g_assert_cmpuint (GPOINTER_TO_UINT (lapse_concurrent_cache_lookup (writers->cache, mine)), ==,
                        i);
      g_assert_cmpuint (count_eden (writers->cache), <=, EDEN_SIZE);
    }
}

static void
test_moves_lose_no_insert_and_bring_back_no_old_value (void)
{
  Writers writers = { .cache = lapse_concurrent_cache_new (G_TYPE_UINT, EDEN_SIZE) };

  for (guint i = 0; i < 2 * N_WRITERS; i++)
    writers.keys[i / 2][i % 2] = object_new (NULL);
  run_on_threads (N_WRITERS, write_and_promote, &writers);
  g_assert_cmpuint (lapse_concurrent_cache_get_size (writers.cache), ==, (guint64) 2 * N_WRITERS);

  g_assert_finalize_object (writers.cache);
  for (guint i = 0; i < 2 * N_WRITERS; i++)
    g_assert_finalize_object (writers.keys[i / 2][i % 2]);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/concurrent-cache", test_unheld_keys_last_until_eden_overflows);
  ADD_TEST ("/concurrent-cache", test_hit_in_longterm_moves_the_entry_back);
  ADD_TEST ("/concurrent-cache", test_promotion_never_overfills_eden);
  ADD_TEST ("/concurrent-cache", test_eden_size_changes_at_any_time);
  ADD_TEST ("/concurrent-cache", test_moves_lose_no_insert_and_bring_back_no_old_value);

  return g_test_run ();
}
