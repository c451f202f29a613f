/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What only the cache has: the way from a value to its keys, rekeying, and counters. */

#include "test-cases.h"

static char *
get_keys_for (LapseCache *cache, GObject *value)
{
  g_autoptr (GArray) keys = lapse_cache_get_keys_for_value (cache, value);
  GString *text = g_string_new (NULL);

  for (guint i = 0; i < keys->len; i++)
    g_string_append (text, g_value_get_string (&g_array_index (keys, GValue, i)));

  return g_string_free (text, FALSE);
}

static void
test_defaults (void)
{
  g_autoptr (LapseCache) cache = g_object_new (LAPSE_TYPE_CACHE, NULL);
  g_autoptr (GMainContext) context = NULL;
  gboolean identity;
  GType key_type;

  g_object_get (cache, "key-type", &key_type, "identity", &identity, "main-context", &context,
                NULL);
  g_assert_true (key_type == G_TYPE_NONE);
  g_assert_false (identity);
  g_assert_true (context == g_main_context_default ());
}

static void
test_text_loses_a_list_when_it_dies (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GVariant) odd_list = g_variant_parse (NULL, "[1, 3, 5]", NULL, NULL, NULL);
  g_autoptr (GVariant) even_list = g_variant_parse (NULL, "[2, 4, 6]", NULL, NULL, NULL);
  LapseBox *odd = lapse_box_new (G_TYPE_VARIANT, odd_list);
  g_autoptr (LapseBox) even = lapse_box_new (G_TYPE_VARIANT, even_list);

  lapse_cache_insert (cache, "odd", odd);
  lapse_cache_insert (cache, "even", even);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{even: [2, 4, 6], odd: [1, 3, 5]}");
  g_assert_finalize_object (odd);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{even: [2, 4, 6]}");
}

static void
test_value_leads_to_its_keys_in_this_cache_alone (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseCache) other = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = named ("value");
  g_autoptr (GObject) equal = named ("value");
  g_autoptr (LapseReference) bystander = lapse_weak_reference_new (value, NULL);

  ASSERT_TEXT (get_keys_for (cache, equal), "");
  lapse_cache_insert (cache, "c", value);
  lapse_cache_insert (cache, "x", equal);
  lapse_cache_insert (cache, "a", value);
  lapse_cache_insert (cache, "b", value);
  lapse_cache_insert (other, "y", value);
  ASSERT_TEXT (get_keys_for (cache, value), "cab");

  lapse_cache_insert (cache, "a", equal);
  ASSERT_TEXT (get_keys_for (cache, value), "cb");
  g_assert_cmpuint (lapse_cache_remove_value (cache, value), ==, 2);
  g_assert_cmpuint (lapse_cache_remove_value (cache, value), ==, 0);

  ASSERT_TEXT (get_keys_for (cache, equal), "xa");
  ASSERT_TEXT (get_keys_for (other, value), "y");
  g_assert_true (lapse_reference_refers_to (bystander, value));
}

static void
test_one_death_takes_every_key_of_the_value (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  GObject *value = object_new (NULL);

  for (int key = 0; key < 100; key++)
    lapse_cache_insert (cache, GINT_TO_POINTER (key), value);
  g_assert_finalize_object (value);
  ASSERT_COUNTER (cache, entries, 0);
  ASSERT_COUNTER (cache, deaths, 100);
}

static void
test_rekey_moves_a_value_over_any_other (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) second = named ("2");
  GObject *first = named ("1");

  lapse_cache_insert (cache, "a", first);
  lapse_cache_insert (cache, "c", second);
  g_assert_true (lapse_cache_rekey (cache, "a", "b"));
  g_assert_true (lapse_cache_rekey (cache, "b", "b"));
  g_assert_false (lapse_cache_rekey (cache, "a", "c"));
  g_assert_false (lapse_cache_rekey (cache, "a", "a"));
  ASSERT_TEXT (lapse_cache_to_string (cache), "{b: 1, c: 2}");

  g_assert_true (lapse_cache_rekey_gvalue (cache, STRING_VALUE ("b"), STRING_VALUE ("c")));
  ASSERT_TEXT (get_keys_for (cache, first), "c");
  g_assert_false (lapse_cache_contains_value (cache, second));

  g_assert_finalize_object (first);
  g_assert_false (lapse_cache_rekey (cache, "c", "d"));
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

typedef struct
{
  LapseCache *cache;
  GObject *value;
  atomic_bool done;
} Moves;

static void
move_or_look (guint index, gpointer data)
{
  Moves *moves = data;

  for (int key = 0; index == 0 && key < 20000; key++)
    g_assert_true (
        lapse_cache_rekey (moves->cache, GINT_TO_POINTER (key), GINT_TO_POINTER (key + 1)));
  if (index == 0)
    moves->done = TRUE;

  while (!moves->done)
    {
      g_assert_cmpuint (lapse_cache_get_size (moves->cache), ==, 1);
      g_assert_true (lapse_cache_contains_value (moves->cache, moves->value));
    }
}

static void
test_rekey_is_one_step_to_other_threads (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (GObject) value = object_new (NULL);
  Moves moves = { .cache = cache, .value = value };

  lapse_cache_insert (cache, GINT_TO_POINTER (0), value);
  run_on_threads (2, move_or_look, &moves);
}

static void
test_only_lookups_count_as_hits_and_misses (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, "a", value);
  lapse_cache_insert (cache, "b", value);
  lapse_cache_contains (cache, "a");
  lapse_cache_remove (cache, "b");
  g_ptr_array_unref (lapse_cache_get_entries (cache));
  g_object_unref (lapse_cache_lookup (cache, "a"));
  g_assert_null (lapse_cache_lookup (cache, "b"));

  g_autoptr (LapseStatistics) earlier = lapse_cache_get_statistics (cache);

  g_assert_finalize_object (value);
  g_assert_null (lapse_cache_lookup (cache, "a"));

  g_autoptr (LapseStatistics) copy = g_boxed_copy (LAPSE_TYPE_STATISTICS, earlier);
  g_autoptr (LapseStatistics) later = lapse_cache_get_statistics (cache);
  const LapseStatistics expected[] = {
    { .weak_hits = 1, .misses = 1, .entries = 1 },
    { .weak_hits = 1, .misses = 2, .deaths = 1 },
  };

  g_assert_cmpmem (copy, sizeof *copy, &expected[0], sizeof *copy);
  g_assert_cmpmem (later, sizeof *later, &expected[1], sizeof *later);
}

static void
look_up_the_dying (GObject *object, gpointer cache)
{
  g_assert_null (lapse_cache_lookup (cache, "a"));
}

static void
test_lookup_that_meets_a_death_is_one_miss (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new_with_dispose (look_up_the_dying, cache);

  lapse_cache_insert (cache, "a", value);
  g_assert_finalize_object (value);
  ASSERT_COUNTER (cache, weak_hits, 0);
  ASSERT_COUNTER (cache, misses, 1);
  ASSERT_COUNTER (cache, deaths, 1);
}

static guint64
dispose_the_value (GObject *value, gpointer data)
{
  g_object_run_dispose (value);
  return 1;
}

static void
test_value_that_is_disposed_on_its_way_in_leaves_nothing (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new (NULL);

  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_set_cost_func (cache, dispose_the_value, NULL, NULL);
  lapse_cache_insert (cache, "a", value);
  g_assert_null (lapse_cache_lookup (cache, "a"));
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
  g_assert_finalize_object (value);
}

static void
hit_and_miss (guint index, gpointer cache)
{
  for (guint i = 0; i < 10000; i++)
    {
      g_object_unref (lapse_cache_lookup (cache, "a"));
      g_assert_null (lapse_cache_lookup (cache, "b"));
    }
}

static void
test_counters_lose_nothing_among_threads (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_insert (cache, "a", value);
  run_on_threads (4, hit_and_miss, cache);
  ASSERT_COUNTER (cache, weak_hits, 40000);
  ASSERT_COUNTER (cache, misses, 40000);
}

static void
test_one_flush_follows_a_chain_of_deaths (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_OBJECT);
  GObject *head = object_new (NULL);
  GObject *value = head;
  Probe keys = { 0 };

  /* Each key owns the next entry's value. */
  for (guint i = 0; i < 1000; i++)
    {
      g_autoptr (GObject) key = object_new (&keys);

      lapse_cache_insert (cache, key, value);
      value = object_new (NULL);
      object_on_finalize (key, g_object_unref, value);
    }

  g_object_unref (head);
  lapse_cache_flush (cache);
  g_assert_cmpuint (keys.count, ==, 1000);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache", test_defaults);
  ADD_TEST ("/cache", test_text_loses_a_list_when_it_dies);
  ADD_TEST ("/cache", test_value_leads_to_its_keys_in_this_cache_alone);
  ADD_TEST ("/cache", test_one_death_takes_every_key_of_the_value);
  ADD_TEST ("/cache", test_rekey_moves_a_value_over_any_other);
  ADD_TEST ("/cache", test_rekey_is_one_step_to_other_threads);
  ADD_TEST ("/cache", test_only_lookups_count_as_hits_and_misses);
  ADD_TEST ("/cache", test_lookup_that_meets_a_death_is_one_miss);
  ADD_TEST ("/cache", test_value_that_is_disposed_on_its_way_in_leaves_nothing);
  ADD_TEST ("/cache", test_counters_lose_nothing_among_threads);
  ADD_TEST ("/cache", test_one_flush_follows_a_chain_of_deaths);

  return g_test_run ();
}
