/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The faults that other weak maps have had, on every container. Those that need great numbers are
 * in test-scale.c, and those about the whole process in test-process.c. */

#include "test-maps.h"

#define N_ENTRIES 2000

typedef struct
{
  Map *map;
  GPtrArray *doomed;
  atomic_bool all_dead;
} Cull;

typedef struct
{
  Map *map;
  GObject *key;
  GObject *added;
} Visit;

static void
test_stale_death (Map *map)
{
  g_autoptr (GObject) key = named ("key");
  g_autoptr (GObject) successor = object_new (NULL);
  GObject *old = object_new (NULL);

  map_insert (map, key, old);
  map_insert (map, key, successor);
  g_assert_finalize_object (old);

  ASSERT_OBJECT (map_lookup (map, key), successor);
  g_assert_cmpuint (map_get_size (map), ==, 1);
}

static void
test_stale_death_that_is_drained_after_the_successor_came (Map *map)
{
  map_kill (map, map_add (map, "a"));

  g_autoptr (GObject) successor = named ("a");

  g_assert_true (map_insert (map, successor, successor));
  if (LAPSE_IS_CACHE (map->object))
    lapse_cache_flush (map->object);
  map_assert_shows (map, "a");
}

static void
test_dead_but_visible (Map *map)
{
  g_autoptr (GObject) a = map_add (map, "a");
  g_autoptr (GObject) key = named ("b");

  map_kill (map, map_add (map, "b"));
  map_assert_shows (map, "a");
  g_assert_false (map_has (map, "b"));
  g_assert_false (map_remove (map, key));
}

static void
look_at_the_dying (gpointer map, GObject *object)
{
  g_assert_false (map_has (map, "b"));
  map_assert_shows (map, "a");
}

static void
list_the_dying (gpointer data, GObject *object)
{
  Map *map = data;
  g_autoptr (GPtrArray) objects = map->adapter->get_weak_side (map->object);

  g_assert_cmpuint (objects->len, ==, 1);
  map_assert_shows (map, "a");
}

/* These notifies were registered first, so they run before the container has been told. */
static void
test_dead_but_visible_before_the_notify (Map *map)
{
  static const GWeakNotify notifies[] = { look_at_the_dying, list_the_dying };
  g_autoptr (GObject) a = map_add (map, "a");

  for (guint i = 0; i < G_N_ELEMENTS (notifies); i++)
    {
      g_autoptr (GObject) other_side = named ("b");
      GObject *dying = named ("b");

      g_object_weak_ref (dying, notifies[i], map);
      map_insert (map, map_is (map, WEAK_KEYS) ? dying : other_side,
                  map_is (map, WEAK_KEYS) ? other_side : dying);
      map_kill (map, dying);
      map_assert_shows (map, "a");
    }
}

static void
test_address_reuse (Map *map)
{
  g_autoptr (GObject) other_side = named ("a");
  gboolean weak_keys = map_is (map, WEAK_KEYS);
  GObject *object = object_new (NULL);

  map_insert (map, weak_keys ? object : other_side, weak_keys ? other_side : object);
  map_let_go (map);

  g_autoptr (GObject) successor = object_new_in_place_of (object);

  g_assert_false (weak_keys ? map_contains (map, successor) : map_contains_value (map, successor));
  g_assert_null (map_lookup (map, weak_keys ? successor : other_side));
}

static void
assert_equal_only_by_content (Map *map, gpointer first, gpointer second)
{
  g_auto (Map) strict = map_new (map->adapter, "identity", VALUE (G_TYPE_BOOLEAN, TRUE));
  gboolean identity;

  g_object_get (strict.object, "identity", &identity, NULL);
  g_assert_true (identity);
  g_assert_true (first != second);

  g_assert_true (map_insert (map, first, first));
  ASSERT_OBJECT (map_lookup (map, second), first);
  g_assert_true (map_remove (map, second));

  map_insert (&strict, first, first);
  g_assert_null (map_lookup (&strict, second));
  ASSERT_OBJECT (map_lookup (&strict, first), first);

  g_object_unref (first);
  g_object_unref (second);
}

static void
test_equal_keys (Map *map)
{
  assert_equal_only_by_content (map, g_file_new_for_path ("/a/b"),
                                g_file_new_for_uri ("file:///a/./b"));
  assert_equal_only_by_content (map, g_file_new_for_uri ("resource:///a"),
                                g_file_new_for_uri ("resource:///a"));
  assert_equal_only_by_content (map, g_themed_icon_new ("folder"), g_themed_icon_new ("folder"));
  assert_equal_only_by_content (map, named ("a"), named ("a"));
}

static void
test_equal_key_dies_first (Map *map)
{
  GObject *first = map_add (map, "a");
  g_autoptr (GObject) second = named ("a");

  g_assert_false (map_insert (map, second, second));
  ASSERT_OBJECT (map_lookup (map, first), map_is (map, HAS_VALUES) ? second : first);
  map_kill (map, first);

  g_assert_false (map_contains (map, second));
  map_assert_shows (map, "");
}

static void
test_value_owns_its_key (Map *map)
{
  Probe freed = { 0 };
  GObject *key = object_new (&freed);
  GObject *value = object_new (&freed);

  object_on_finalize (value, g_object_unref, key);
  map_insert (map, key, value);
  g_object_unref (value);
  map_let_go (map);
  g_assert_cmpuint (freed.count, ==, 0);
  g_assert_cmpuint (map_get_size (map), ==, 1);

  g_assert_true (map_remove (map, key));
  g_assert_cmpuint (freed.count, ==, 2);
}

static void
test_value_owns_its_key_through_a_weak_reference (Map *map)
{
  GObject *key = object_new (NULL);
  LapseReference *value = lapse_weak_reference_new (key, NULL);

  map_insert (map, key, value);
  map_kill (map, key);
  g_assert_finalize_object (value);
}

static void
cull_init (Cull *self, Map *map, GPtrArray *survivors)
{
  *self = (Cull){ .map = map, .doomed = g_ptr_array_new_with_free_func (g_object_unref) };

  for (guint i = survivors->len; i > 0; i -= 2)
    g_ptr_array_add (self->doomed, g_ptr_array_steal_index (survivors, i - 1));
  map_let_go (map);
}

/* Those with even numbers survive, and a snapshot has them in order. */
static void
assert_survivors_appear_once (Map *map)
{
  g_autoptr (GPtrArray) objects = map->adapter->get_weak_side (map->object);
  guint expected = 0;

  for (guint i = 0; i < objects->len; i++)
    {
      guint64 number = g_ascii_strtoull (name_of (objects->pdata[i]), NULL, 10);

      if (number % 2 == 1)
        continue;
      g_assert_cmpuint (number, ==, expected);
      expected += 2;
    }
  g_assert_cmpuint (expected, ==, N_ENTRIES);
}

static void
cull_or_iterate (guint index, gpointer data)
{
  Cull *cull = data;

  if (index == 0)
    {
      g_ptr_array_unref (cull->doomed);
      cull->all_dead = TRUE;
    }

  do
    assert_survivors_appear_once (cull->map);
  while (!cull->all_dead);
}

static void
test_death_during_iteration_on_another_thread (Map *map)
{
  g_autoptr (GPtrArray) objects = map_add_many (map, N_ENTRIES);
  Cull cull;

  cull_init (&cull, map, objects);
  run_on_threads (2, cull_or_iterate, &cull);
  g_assert_cmpuint (map_get_size (map), ==, N_ENTRIES / 2);
}

static gboolean
cull_and_choose (const GValue *key, const GValue *value, gpointer data)
{
  Cull *cull = data;

  g_clear_pointer (&cull->doomed, g_ptr_array_unref);
  g_assert_cmpuint (g_ascii_strtoull (name_of (g_value_get_object (value)), NULL, 10) % 2, ==, 0);
  return TRUE;
}

static void
test_death_during_iteration_on_this_thread (Map *map)
{
  g_autoptr (GPtrArray) objects = map_add_many (map, N_ENTRIES);
  Cull cull;

  cull_init (&cull, map, objects);
  g_assert_cmpuint (map->adapter->remove_if (map->object, cull_and_choose, &cull), ==,
                    N_ENTRIES / 2);
  map_assert_shows (map, "");
}

static void
test_owner_goes_first (Map *map)
{
  GObject *survivor = map_add (map, "a");

  map_kill (map, map_add (map, "dead"));
  g_object_unref (map_add (map, "held"));
  g_assert_finalize_object (g_steal_pointer (&map->object));
  g_assert_finalize_object (survivor);
}

static void
cull_or_drop (guint index, gpointer data)
{
  Cull *cull = data;

  if (index == 0)
    g_ptr_array_unref (cull->doomed);
  else
    map_clear (cull->map);
}

static void
test_owner_goes_while_its_objects_die (Map *map)
{
  Probe freed = { 0 };
  guint made = 0;

  for (guint round = 0; round < 10; round++)
    {
      g_auto (Map) brief = map_new (map->adapter, NULL, NULL);
      Cull cull = { .map = &brief, .doomed = map_add_many (&brief, 200) };

      for (guint i = 0; i < cull.doomed->len; i++, made++)
        object_on_finalize (cull.doomed->pdata[i], count_call, &freed.count);
      map_let_go (&brief);
      run_on_threads (2, cull_or_drop, &cull);
    }

  g_assert_cmpuint (freed.count, ==, made);
}

static void
test_owner_is_dropped_by_the_death_of_its_object (Map *map)
{
  GObject *object = map_add (map, "a");
  gpointer container = map->object;

  map_let_go (map);
  g_object_add_weak_pointer (container, &container);
  object_on_finalize (object, g_object_unref, g_steal_pointer (&map->object));
  g_assert_finalize_object (object);
  g_assert_null (container);
}

static void
call_the_container (gpointer data)
{
  Visit *visit = data;

  g_free (visit->map->adapter->to_string (visit->map->object));
  map_remove (visit->map, visit->key);
  visit->added = map_add (visit->map, "added");
}

static void
test_re_entry (Map *map)
{
  enum
  {
    REMOVE,
    REPLACE,
    REMOVE_ALL,
    DEATH,
    N_WAYS
  };

  for (guint way = 0; way < N_WAYS; way++)
    {
      g_autoptr (GObject) same_key = named ("key");
      g_autoptr (GObject) key = named ("key");
      Visit visit = { .map = map, .key = same_key };
      GObject *value = object_new (NULL);

      object_on_finalize (value, call_the_container, &visit);
      map_insert (map, key, value);
      g_object_unref (value);

      if (way == REMOVE)
        map_remove (map, key);
      else if (way == REPLACE && visit.added == NULL)
        map_insert (map, key, same_key);
      else if (way == REMOVE_ALL && visit.added == NULL)
        map->adapter->remove_all (map->object);
      g_clear_object (&key);
      map_let_go (map);

      g_assert_nonnull (visit.added);
      map_assert_shows (map, "added");
      map_kill (map, visit.added);
    }
}

static void
test_re_entry_while_the_container_is_disposed (Map *map)
{
  g_autoptr (GObject) key = named ("key");
  Visit visit = { .map = map, .key = key };
  GObject *value = object_new (NULL);

  object_on_finalize (value, call_the_container, &visit);
  map_insert (map, key, value);
  g_object_unref (value);

  g_object_unref (map->object);
  map->object = NULL;
  g_assert_finalize_object (visit.added);
}

static void
test_dispose_is_not_death_but_ends_the_entry (Map *map)
{
  GObject *object = map_add (map, "a");

  g_object_run_dispose (object);
  map_assert_shows (map, "");
  g_object_run_dispose (object);
  map_assert_shows (map, "");

  g_autoptr (GObject) other_side = named ("a");
  gboolean weak_keys = map_is (map, WEAK_KEYS);

  g_assert_true (
      map_insert (map, weak_keys ? object : other_side, weak_keys ? other_side : object));
  map_assert_shows (map, "a");

  g_object_add_weak_pointer (object, (gpointer *) &object);
  g_object_unref (object);
  map_let_go (map);
  ITERATE_UNTIL (g_main_context_default (), object == NULL);
  map_assert_shows (map, "");
}

static void
test_wrong_thread_never_releases_an_object_key (Map *map)
{
  Probe probe = { 0 };
  GObject *key = object_new (&probe);
  GObject *value = object_new (NULL);

  map_insert (map, key, value);
  g_object_unref (key);
  map_let_go (map);
  unref_on_thread (value);

  WAIT_UNTIL (g_main_context_pending (NULL));
  g_assert_cmpuint (probe.count, ==, 0);
  ITERATE_UNTIL (g_main_context_default (), probe.count == 1);
  g_assert_true (probe.thread == g_thread_self ());
}

static void
trim_everything (guint index, gpointer data)
{
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
}

static void
test_repeated_pressure (Map *map)
{
  g_autoptr (GObject) in_use = map_add (map, "a");

  for (guint i = 0; i < 100; i++)
    {
      lapse_trim_memory (LAPSE_PRESSURE_LOW + i % 3);
      if (i % 25 == 0)
        run_on_threads (1, trim_everything, NULL);
      map_assert_shows (map, "a");
    }

  g_autoptr (GPtrArray) objects = map->adapter->get_weak_side (map->object);

  g_assert_true (objects->pdata[0] == in_use);
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_MAP_TEST ("/scenarios", test_stale_death, HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_stale_death_that_is_drained_after_the_successor_came, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_dead_but_visible, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_dead_but_visible_before_the_notify, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_address_reuse, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_equal_keys, OBJECT_KEYS);
  ADD_MAP_TEST ("/scenarios", test_equal_key_dies_first, WEAK_KEYS);
  ADD_MAP_TEST ("/scenarios", test_value_owns_its_key, WEAK_KEYS | HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_value_owns_its_key_through_a_weak_reference,
                WEAK_KEYS | HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_death_during_iteration_on_another_thread, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_death_during_iteration_on_this_thread, HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_owner_goes_first, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_owner_goes_while_its_objects_die, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_owner_is_dropped_by_the_death_of_its_object, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_re_entry, HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_re_entry_while_the_container_is_disposed, HAS_VALUES);
  ADD_MAP_TEST ("/scenarios", test_dispose_is_not_death_but_ends_the_entry, EVERY_MAP);
  ADD_MAP_TEST ("/scenarios", test_wrong_thread_never_releases_an_object_key,
                WEAK_VALUES | OBJECT_KEYS);
  ADD_MAP_TEST ("/scenarios", test_repeated_pressure, EVERY_MAP);

  return g_test_run ();
}
