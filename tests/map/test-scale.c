/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The scenarios that need great numbers. With the wrong complexity they would not finish. */

#include "memory-support.h"
#include "table-support.h"
#include "test-maps.h"

#include <malloc.h>

#define MILLION 1000000
#define WAVE 250
#define N_AT_ONCE 100000
#define N_CHURNERS 8
#define N_CHURNS 5000
#define BACKLOG_BOUND 256

/* The tables for that many entries alone take over 1 MiB. */
#define HEAP_SLACK ((gsize) 256 * 1024)

static gsize
get_heap_in_use (void)
{
  struct mallinfo2 info = mallinfo2 ();

  return info.uordblks + info.hblkhd;
}

/* Not with a sanitizer's allocator, nor with the slice allocator of old GLib. */
static gboolean
can_count_the_heap (void)
{
  gsize before = get_heap_in_use ();
  g_autoptr (GPtrArray) block = g_ptr_array_sized_new (N_AT_ONCE);

  return get_heap_in_use () > before + N_AT_ONCE &&
         g_strcmp0 (g_getenv ("G_SLICE"), "always-malloc") == 0;
}

static void
come_and_go (Map *map, guint first, guint count)
{
  g_autoptr (GPtrArray) objects = g_ptr_array_new_with_free_func (g_object_unref);
  g_autoptr (GObject) value = object_new (NULL);

  for (guint i = first; i < first + count; i++)
    {
      GObject *object = object_new (NULL);
      char name[16];

      g_ptr_array_add (objects, object);
      if (map_is (map, WEAK_KEYS))
        {
          map_insert (map, object, value);
          continue;
        }

      g_snprintf (name, sizeof name, "%u", i);
      map->adapter->insert (map->object, name, object);
    }

  map_let_go (map);
  g_assert_cmpuint (map_get_size (map), ==, count);
}

/* Small waves are quick, and a great one at the end makes the table grow. */
static void
test_never_shrinks (Map *map)
{
  gboolean counting = can_count_the_heap ();

  come_and_go (map, 0, WAVE);
  wait_for_cleanup_thread ();
  gsize before = get_heap_in_use ();

  for (guint first = N_AT_ONCE; counting && first < MILLION; first += WAVE)
    come_and_go (map, first, WAVE);
  come_and_go (map, 0, N_AT_ONCE);

  g_assert_cmpuint (map_get_size (map), ==, 0);
  WAIT_UNTIL (count_stored (map->object) == 0);
  if (counting)
    ITERATE_UNTIL (g_main_context_default (), get_heap_in_use () < before + HEAP_SLACK);
}

static void
keep_request (LapseLoadRequest *request, gpointer location)
{
  g_set_object ((LapseLoadRequest **) location, request);
}

static void
test_removing_values_under_a_slow_load_keeps_nothing (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) lasting = object_new (NULL);
  g_autoptr (LapseLoadRequest) request = NULL;

  lapse_cache_set_loader (cache, keep_request, &request, NULL);
  lapse_cache_refresh (cache, "slow");
  gsize before = get_heap_in_use ();

  for (guint i = 0; i < N_AT_ONCE; i++)
    {
      g_autoptr (GObject) passing = object_new (NULL);

      lapse_cache_insert (cache, "passing", passing);
      lapse_cache_remove_value (cache, passing);
      lapse_cache_remove_value (cache, lasting);
    }
  if (can_count_the_heap ())
    g_assert_cmpuint (get_heap_in_use (), <, before + HEAP_SLACK);

  lapse_load_request_return_value (request, lasting);
  g_assert_false (lapse_cache_contains (cache, "slow"));
  drain (g_main_context_default ());
}

static void
test_many_watchers_under_many_keys (Map *map)
{
  g_autoptr (GPtrArray) keys = g_ptr_array_new_with_free_func (g_free);
  GObject *object = object_new (NULL);

  while (keys->len < N_AT_ONCE)
    {
      g_ptr_array_add (keys, g_strdup_printf ("%u", keys->len));
      map->adapter->insert (map->object, keys->pdata[keys->len - 1], object);
    }
  while (keys->len > N_AT_ONCE / 2)
    {
      guint index = g_test_rand_int_range (0, keys->len);

      g_assert_true (map->adapter->remove (map->object, keys->pdata[index]));
      g_ptr_array_remove_index_fast (keys, index);
    }

  g_assert_cmpuint (map_get_size (map), ==, N_AT_ONCE / 2);
  map_kill (map, object);
  g_assert_cmpuint (map_get_size (map), ==, 0);
}

static void
kill_head (gpointer head)
{
  g_assert_finalize_object (head);
}

/* Each value owns the next key. */
static GObject *
build_chain (Map *map, Probe *freed)
{
  GObject *key = object_new (freed);

  for (guint i = 0; i < N_AT_ONCE; i++)
    {
      g_autoptr (GObject) value = object_new (NULL);

      object_on_finalize (value, g_object_unref, key);
      key = object_new (freed);
      map_insert (map, key, value);
    }

  map_let_go (map);
  return key;
}

static void
test_deep_chain (Map *map)
{
  Probe freed = { 0 };

  run_on_small_stack (kill_head, build_chain (map, &freed));
  g_assert_cmpuint (map_get_size (map), ==, 0);
  g_assert_cmpuint (freed.count, ==, N_AT_ONCE + 1);
}

static void
test_deep_chain_goes_with_its_container (Map *map)
{
  Probe freed = { 0 };
  g_autoptr (GObject) head = build_chain (map, &freed);

  run_on_small_stack (kill_head, g_steal_pointer (&map->object));
  g_assert_cmpuint (freed.count, ==, N_AT_ONCE);
}

static void
empty_by_calling (gpointer cache)
{
  while (lapse_cache_get_size (cache) > 0)
    lapse_cache_flush (cache);
}

/* With weak values it is each key that owns the next value. */
static void
test_deep_chain_through_the_keys_of_a_cache (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_OBJECT);
  GObject *value = object_new (NULL);

  for (guint i = 0; i < N_AT_ONCE; i++)
    {
      g_autoptr (GObject) key = object_new (NULL);

      object_on_finalize (key, g_object_unref, value);
      value = object_new (NULL);
      lapse_cache_insert (cache, key, value);
    }

  g_object_unref (value);
  run_on_small_stack (empty_by_calling, cache);
  ASSERT_COUNTER (cache, deaths, N_AT_ONCE);
}

static gboolean
block_until_released (gpointer blocked)
{
  count_call (blocked);
  WAIT_UNTIL (atomic_load ((atomic_uint *) blocked) > 1);
  return G_SOURCE_REMOVE;
}

static void
churn_entries (guint index, gpointer map)
{
  for (guint i = 0; i < N_CHURNS; i++)
    {
      g_autofree char *name = g_strdup_printf ("%u-%u", index, i);

      g_object_unref (map_add (map, name));
      if (i % 50 != 0)
        continue;

      g_autoptr (GPtrArray) dead = lapse_table_collect (
          &lapse_container_get_map (((Map *) map)->object)->table, 1 << LAPSE_ENTRY_DEAD);

      g_assert_cmpuint (dead->len, <=, (guint64) N_CHURNERS * BACKLOG_BOUND);
    }
}

/* The cleanup thread is kept busy throughout, which is as far behind as it can fall. */
static void
test_cleaner_outrun (Map *map)
{
  atomic_uint blocked = 0;

  if (LAPSE_IS_SOFT_HASH_MAP (map->object))
    lapse_soft_pool_set_max_retained_cost (lapse_container_get_map (map->object)->pool, 1);
  g_main_context_invoke (lapse_get_cleanup_context (), block_until_released, &blocked);
  WAIT_UNTIL (blocked == 1);

  run_on_threads (N_CHURNERS, churn_entries, map);
  g_assert_cmpuint (count_stored (map->object), <=, BACKLOG_BOUND);

  count_call (&blocked);
  wait_for_cleanup_thread ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_MAP_TEST ("/scale", test_never_shrinks, ONE_PER_TYPE);
  ADD_TEST ("/scale", test_removing_values_under_a_slow_load_keeps_nothing);
  ADD_MAP_TEST ("/scale", test_many_watchers_under_many_keys, ONE_PER_TYPE | WEAK_VALUES);
  ADD_MAP_TEST ("/scale", test_deep_chain, ONE_PER_TYPE | WEAK_KEYS | HAS_VALUES);
  ADD_MAP_TEST ("/scale", test_deep_chain_goes_with_its_container,
                ONE_PER_TYPE | WEAK_KEYS | HAS_VALUES);
  ADD_TEST ("/scale", test_deep_chain_through_the_keys_of_a_cache);
  ADD_MAP_TEST ("/scale", test_cleaner_outrun, ONE_PER_TYPE);

  return fixture_run_tests ();
}
