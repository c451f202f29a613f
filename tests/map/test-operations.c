/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What every container does alike. */

#include "test-maps.h"

static void
test_starts_empty (Map *map)
{
  g_autoptr (GObject) key = named ("a");

  map_assert_shows (map, "");
  g_assert_false (map_has (map, "a"));
  g_assert_false (map_remove (map, key));
  map->adapter->remove_all (map->object);
}

static void
test_insert_and_remove_say_whether_the_key_was_there (Map *map)
{
  g_autoptr (GObject) a = named ("a");
  g_autoptr (GObject) b = map_add (map, "b");

  g_assert_true (map_insert (map, a, a));
  g_assert_false (map_insert (map, a, a));
  map_assert_shows (map, "a b");

  g_assert_true (map_remove (map, a));
  g_assert_false (map_remove (map, a));
  map_assert_shows (map, "b");
  g_assert_true (map_insert (map, a, a));
}

static void
test_exchange_and_steal_give_the_old_value_back (Map *map)
{
  g_autoptr (GObject) key = named ("key");
  GObject *first = object_new (NULL);
  GObject *second = object_new (NULL);

  g_assert_null (map_exchange (map, key, first));
  ASSERT_OBJECT (map_exchange (map, key, second), first);
  g_assert_finalize_object (first);
  ASSERT_OBJECT (map_lookup (map, key), second);

  ASSERT_OBJECT (map_steal (map, key), second);
  g_assert_finalize_object (second);
  g_assert_null (map_steal (map, key));
  map_assert_shows (map, "");
}

static void
test_insert_if_absent_returns_the_winner (Map *map)
{
  g_autoptr (GObject) first = named ("a");
  GObject *second = named ("a");

  ASSERT_OBJECT (map_insert_if_absent (map, first, first), first);
  ASSERT_OBJECT (map_insert_if_absent (map, second, second), first);
  g_assert_finalize_object (second);
  ASSERT_OBJECT (map_lookup (map, first), first);
}

#define N_RACERS 4
#define N_RACES 500

typedef struct
{
  Map *map;
  GObject *winners[N_RACERS][N_RACES];
} Races;

static void
race_to_insert (guint index, gpointer data)
{
  Races *races = data;

  for (guint i = 0; i < N_RACES; i++)
    {
      g_autofree char *name = g_strdup_printf ("%u", i);
      g_autoptr (GObject) mine = named (name);

      races->winners[index][i] = map_insert_if_absent (races->map, mine, mine);
    }
}

static void
test_insert_if_absent_has_one_winner_among_threads (Map *map)
{
  Races races = { .map = map };

  run_on_threads (N_RACERS, race_to_insert, &races);
  g_assert_cmpuint (map_get_size (map), ==, N_RACES);

  for (guint i = 0; i < N_RACES; i++)
    {
      for (guint racer = 1; racer < N_RACERS; racer++)
        ASSERT_OBJECT (races.winners[racer][i], races.winners[0][i]);
      g_object_unref (races.winners[0][i]);
    }
}

static void
test_contains_value_follows_the_entries (Map *map)
{
  g_autoptr (GObject) key = named ("key");
  g_autoptr (GObject) first = object_new (NULL);
  g_autoptr (GObject) second = object_new (NULL);

  g_assert_false (map_contains_value (map, first));
  map_insert (map, key, first);
  g_assert_true (map_contains_value (map, first));
  g_assert_false (map_contains_value (map, second));

  map_insert (map, key, second);
  g_assert_false (map_contains_value (map, first));
  map_remove (map, key);
  g_assert_false (map_contains_value (map, second));
}

static void
test_insert_all_copies_and_leaves_the_source (Map *map)
{
  g_auto (Map) other = map_new (map->adapter, NULL, NULL);
  g_autoptr (GObject) a = map_add (map, "a");
  g_autoptr (GObject) b = map_add (map, "b");
  g_autoptr (GObject) other_b = map_add (&other, "b");
  g_autoptr (GObject) c = map_add (&other, "c");

  map->adapter->insert_all (map->object, other.object);
  map_assert_shows (map, "a b c");
  map_assert_shows (&other, "b c");

  map->adapter->insert_all (map->object, map->object);
  map_assert_shows (map, "a b c");
}

static void
test_remove_all_lets_everything_go (Map *map)
{
  GObject *a = map_add (map, "a");
  GObject *b = map_add (map, "b");

  map->adapter->remove_all (map->object);
  map_assert_shows (map, "");
  g_assert_finalize_object (a);
  g_assert_finalize_object (b);
}

static const char *
get_key_name (const GValue *key)
{
  return G_VALUE_HOLDS_STRING (key) ? g_value_get_string (key) : name_of (g_value_get_object (key));
}

static gboolean
is_odd (const GValue *key, const GValue *value, gpointer calls)
{
  count_call (calls);
  g_assert_cmpstr (get_key_name (key), ==, name_of (g_value_get_object (value)));
  return get_key_name (key)[0] % 2 == 1;
}

static void
test_remove_if_asks_once_about_each_entry (Map *map)
{
  g_autoptr (GPtrArray) objects = map_add_many (map, 5);
  atomic_uint calls = 0;

  g_assert_cmpuint (map->adapter->remove_if (map->object, is_odd, &calls), ==, 2);
  g_assert_cmpuint (calls, ==, 5);
  map_assert_shows (map, "0 2 4");
}

static gboolean
replace_and_choose (const GValue *key, const GValue *value, gpointer map)
{
  g_autoptr (GObject) same = named (get_key_name (key));
  g_autoptr (GObject) next = named ("1");

  g_assert_cmpstr (name_of (same), ==, "0");
  map_insert (map, same, g_value_get_object (value));
  map_remove (map, next);
  return TRUE;
}

static void
test_remove_if_spares_what_the_predicate_stored (Map *map)
{
  g_autoptr (GPtrArray) objects = map_add_many (map, 2);

  g_assert_cmpuint (map->adapter->remove_if (map->object, replace_and_choose, map), ==, 0);
  map_assert_shows (map, "0");
}

static void
test_snapshots_keep_the_order_of_insertion (Map *map)
{
  g_autoptr (GPtrArray) objects = map_add_many (map, 50);
  g_autoptr (GObject) replacement = map_add (map, "7");
  g_autoptr (GPtrArray) weak_side = map->adapter->get_weak_side (map->object);
  g_autoptr (GArray) typed_side = map->adapter->get_typed_side (map->object);
  g_autoptr (GPtrArray) entries = map->adapter->get_entries (map->object);

  map_clear (map);
  g_assert_cmpuint (entries->len, ==, objects->len);
  for (guint i = 0; i < objects->len; i++)
    {
      const char *name = name_of (objects->pdata[i]);
      g_autoptr (LapsePair) pair = g_boxed_copy (LAPSE_TYPE_PAIR, entries->pdata[i]);

      g_assert_cmpstr (name_of (weak_side->pdata[i]), ==, name);
      g_assert_cmpstr (get_key_name (&g_array_index (typed_side, GValue, i)), ==, name);
      g_assert_cmpstr (get_key_name (lapse_pair_get_key (pair)), ==, name);
      g_assert_cmpstr (name_of (g_value_get_object (lapse_pair_get_value (pair))), ==, name);
    }
}

static void
test_snapshot_holds_its_objects (Map *map)
{
  GObject *object = map_add (map, "a");
  GPtrArray *snapshot = map->adapter->get_weak_side (map->object);

  g_object_unref (object);
  map_let_go (map);
  g_assert_cmpuint (map_get_size (map), ==, 1);
  g_ptr_array_unref (snapshot);
  map_assert_shows (map, "");
}

static void
test_text_is_sorted_by_key (Map *map)
{
  g_autoptr (GObject) odd = map_add (map, "odd");
  g_autoptr (GObject) prime = map_add (map, "prime");
  g_autoptr (GObject) even = map_add (map, "even");

  map_assert_shows (map, "even odd prime");
}

static void
test_any_initial_capacity_is_legal (Map *map)
{
  static const guint capacities[] = { 0, 1, 1000, G_MAXUINT };

  for (guint i = 0; i < G_N_ELEMENTS (capacities); i++)
    {
      g_auto (Map) sized =
          map_new (map->adapter, "initial-capacity", VALUE (G_TYPE_UINT, capacities[i]));
      g_autoptr (GPtrArray) objects = map_add_many (&sized, 3);
      guint capacity;

      g_object_get (sized.object, "initial-capacity", &capacity, NULL);
      g_assert_cmpuint (capacity, ==, capacities[i]);
      map_assert_shows (&sized, "0 1 2");
    }
}

static void
test_floating_references_are_not_sunk (Map *map)
{
  GObject *key = g_object_new (G_TYPE_INITIALLY_UNOWNED, NULL);
  GObject *value = g_object_new (G_TYPE_INITIALLY_UNOWNED, NULL);

  map_insert (map, key, value);
  g_object_unref (map_lookup (map, key));
  g_free (map->adapter->to_string (map->object));
  map_clear (map);

  g_assert_true (g_object_is_floating (key));
  g_assert_true (g_object_is_floating (value));
  g_assert_finalize_object (g_object_ref_sink (key));
  g_assert_finalize_object (g_object_ref_sink (value));
}

static void
test_null_is_a_key_that_never_dies (Map *map)
{
  g_autoptr (GObject) value = named ("value");

  g_assert_false (map_contains (map, NULL));
  g_assert_true (map_insert (map, NULL, value));
  g_assert_false (map_insert (map, NULL, value));
  map_let_go (map);
  ASSERT_OBJECT (map_lookup (map, NULL), value);
  g_assert_true (map_contains_value (map, value));
  ASSERT_TEXT (map->adapter->to_string (map->object), "{null: value}");

  g_auto (Map) copy = map_new (map->adapter, NULL, NULL);
  g_autoptr (GPtrArray) keys = map->adapter->get_weak_side (map->object);

  g_assert_cmpuint (keys->len, ==, 1);
  g_assert_null (keys->pdata[0]);
  map->adapter->insert_all (copy.object, map->object);
  g_assert_true (map_remove (map, NULL));
  ASSERT_OBJECT (map_steal (&copy, NULL), value);
}

static void
test_value_is_released_by_the_thread_that_kills_its_key (Map *map)
{
  Probe probe = { 0 };
  GObject *key = object_new (NULL);
  GObject *value = object_new (&probe);

  map_insert (map, key, value);
  g_object_unref (value);
  map_let_go (map);
  g_assert_cmpuint (probe.count, ==, 0);

  unref_on_thread (key);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (probe.thread != g_thread_self ());
}

static void
test_disposed_container_is_empty_and_works (Map *map)
{
  GObject *a = map_add (map, "a");

  g_object_run_dispose (map->object);
  map_assert_shows (map, "");
  g_assert_finalize_object (a);

  GObject *b = map_add (map, "b");

  map_assert_shows (map, "b");
  map_kill (map, b);
  map_assert_shows (map, "");
}

static void
test_one_object_can_be_in_several_containers (Map *map)
{
  g_auto (Map) other = map_new (map->adapter, NULL, NULL);
  g_autoptr (GObject) a = named ("a");

  map_insert (map, a, a);
  map_insert (&other, a, a);
  map_remove (map, a);
  map_assert_shows (&other, "a");
  if (map_is (map, HAS_VALUES))
    g_assert_false (map_contains_value (map, a));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_MAP_TEST ("/operations", test_starts_empty, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_insert_and_remove_say_whether_the_key_was_there, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_exchange_and_steal_give_the_old_value_back, HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_insert_if_absent_returns_the_winner, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_insert_if_absent_has_one_winner_among_threads, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_contains_value_follows_the_entries, HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_insert_all_copies_and_leaves_the_source, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_remove_all_lets_everything_go, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_remove_if_asks_once_about_each_entry, HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_remove_if_spares_what_the_predicate_stored, HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_snapshots_keep_the_order_of_insertion, HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_snapshot_holds_its_objects, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_text_is_sorted_by_key, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_any_initial_capacity_is_legal, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_floating_references_are_not_sunk, OBJECT_KEYS);
  ADD_MAP_TEST ("/operations", test_null_is_a_key_that_never_dies, WEAK_KEYS | HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_value_is_released_by_the_thread_that_kills_its_key,
                WEAK_KEYS | HAS_VALUES);
  ADD_MAP_TEST ("/operations", test_disposed_container_is_empty_and_works, EVERY_MAP);
  ADD_MAP_TEST ("/operations", test_one_object_can_be_in_several_containers, EVERY_MAP);

  return g_test_run ();
}
