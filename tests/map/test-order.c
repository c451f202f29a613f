/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the bindings use to walk, drain and copy a map in the order in which its keys came. */

#include "lapse-bulk-private.h"
#include "lapse-container-private.h"
#include "test-cases.h"

#define N_KEYS 700
#define HOURS(n) ((n) *G_TIME_SPAN_HOUR)

static void
store (LapseCache *cache, int key)
{
  g_autoptr (GObject) value = g_object_new (G_TYPE_OBJECT, NULL);

  lapse_cache_insert (cache, GINT_TO_POINTER (key), value);
}

static LapseCache *
cache_new (void)
{
  return g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_INT, "max-retained-cost", G_MAXUINT64,
                       "max-age", HOURS (10), NULL);
}

/* The values are replaced in the opposite order, which must make no difference. */
static LapseCache *
full_cache_new (void)
{
  LapseCache *cache = cache_new ();

  for (int key = 0; key < N_KEYS; key++)
    store (cache, key);
  for (int key = N_KEYS; key-- > 0;)
    store (cache, key);

  return cache;
}

static int
get_end (LapseCache *cache, gboolean newest)
{
  LapseEntry *entry = lapse_bulk_pin_end (lapse_container_get_map (cache), newest);
  int key = entry != NULL ? (int) entry->key.bits : -1;

  g_clear_pointer (&entry, lapse_entry_unpin);
  return key;
}

static void
assert_in_order (LapseCache *cache, guint n_keys)
{
  g_autoptr (GPtrArray) entries = lapse_bulk_collect_in_order (lapse_container_get_map (cache));

  g_assert_cmpuint (entries->len, ==, n_keys);
  for (guint i = 0; i < entries->len; i++)
    g_assert_cmpuint (((LapseEntry *) entries->pdata[i])->key.bits, ==, i);
}

static void
test_both_ends_follow_every_change (void)
{
  g_autoptr (LapseCache) cache = full_cache_new ();

  for (int key = 0; key < N_KEYS / 2; key++)
    {
      store (cache, key);
      store (cache, N_KEYS);
      g_assert_cmpint (get_end (cache, TRUE), ==, N_KEYS);
      lapse_cache_remove (cache, GINT_TO_POINTER (N_KEYS));

      g_assert_cmpint (get_end (cache, FALSE), ==, key);
      g_assert_cmpint (get_end (cache, TRUE), ==, N_KEYS - 1 - key);
      lapse_cache_remove (cache, GINT_TO_POINTER (key));
      lapse_cache_remove (cache, GINT_TO_POINTER (N_KEYS - 1 - key));
    }
  g_assert_cmpint (get_end (cache, FALSE), ==, -1);
}

static void
test_the_dead_are_no_end (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (GObject) value = g_object_new (G_TYPE_OBJECT, NULL);

  g_assert_cmpint (get_end (cache, TRUE), ==, -1);
  store (cache, 1);
  lapse_cache_insert (cache, GINT_TO_POINTER (2), value);
  for (int key = 3; key < N_KEYS; key++)
    store (cache, key);

  g_assert_cmpint (get_end (cache, FALSE), ==, 2);
  g_assert_cmpint (get_end (cache, TRUE), ==, 2);
}

static void
test_copy_keeps_order_costs_and_ages (void)
{
  g_autoptr (LapseCache) cache = full_cache_new ();
  g_autoptr (LapseCache) copy = cache_new ();
  g_autoptr (GObject) dear = g_object_new (G_TYPE_OBJECT, NULL);

  lapse_clock_advance (HOURS (4));
  lapse_cache_insert_with_cost (cache, GINT_TO_POINTER (0), dear, 1000);
  lapse_clock_advance (HOURS (4));
  lapse_bulk_copy (lapse_container_get_map (copy), lapse_container_get_map (cache));
  store (copy, N_KEYS);

  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (copy);
  g_assert_cmpuint (statistics->retained_cost, ==, 1000 + N_KEYS);
  assert_in_order (cache, N_KEYS);
  assert_in_order (copy, N_KEYS + 1);

  lapse_clock_advance (HOURS (4));
  g_assert_cmpuint (lapse_cache_get_size (copy), ==, 2);
  lapse_clock_advance (HOURS (4));
  g_assert_cmpuint (lapse_cache_get_size (copy), ==, 1);
}

static void
test_copy_keeps_payloads (void)
{
  g_autoptr (GObject) object = g_object_new (G_TYPE_OBJECT, NULL);
  g_autoptr (LapseWeakHashMap) weak = lapse_weak_hash_map_new (G_TYPE_STRING);
  g_autoptr (LapseWeakHashMap) weak_copy = lapse_weak_hash_map_new (G_TYPE_STRING);
  g_autoptr (LapseSoftHashMap) soft = lapse_soft_hash_map_new (G_TYPE_STRING, 1);
  g_autoptr (LapseSoftHashMap) soft_copy = lapse_soft_hash_map_new (G_TYPE_STRING, 1);

  lapse_weak_hash_map_insert (weak, object, "text");
  lapse_soft_hash_map_insert (soft, "key", object);
  lapse_bulk_copy (lapse_container_get_map (weak_copy), lapse_container_get_map (weak));
  lapse_bulk_copy (lapse_container_get_map (soft_copy), lapse_container_get_map (soft));

  g_autofree char *text = lapse_weak_hash_map_lookup (weak_copy, object);
  g_autoptr (GObject) value = lapse_soft_hash_map_lookup (soft_copy, "key");
  g_assert_cmpstr (text, ==, "text");
  g_assert_true (value == object);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/order", test_both_ends_follow_every_change);
  ADD_TEST ("/order", test_the_dead_are_no_end);
  ADD_TEST ("/order", test_copy_keeps_order_costs_and_ages);
  ADD_TEST ("/order", test_copy_keeps_payloads);

  return g_test_run ();
}
