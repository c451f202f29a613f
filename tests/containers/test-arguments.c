/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A wrong argument gets one critical that names the function and the cause, and changes nothing. */

#include "loading-support.h"
#include "test-maps.h"

static void
assert_value_refused (Map *map, gpointer key, gpointer value, const char *cause)
{
  ASSERT_CRITICAL (cause, g_assert_false (map_insert (map, key, value)));
  ASSERT_CRITICAL (cause, g_assert_null (map_insert_if_absent (map, key, value)));
  if (map_is (map, HAS_VALUES))
    ASSERT_CRITICAL (cause, g_assert_null (map_exchange (map, key, value)));
}

static void
assert_key_refused (Map *map, gpointer key, gpointer value, const char *cause)
{
  assert_value_refused (map, key, value, cause);
  ASSERT_CRITICAL (cause, g_assert_null (map_lookup (map, key)));
  ASSERT_CRITICAL (cause, g_assert_false (map_contains (map, key)));
  ASSERT_CRITICAL (cause, g_assert_false (map_remove (map, key)));
  if (map_is (map, HAS_VALUES))
    ASSERT_CRITICAL (cause, g_assert_null (map_steal (map, key)));
}

static void
test_wrong_value (Map *map)
{
  g_autoptr (GObject) a = map_add (map, "a");

  assert_value_refused (map, a, NULL, "lapse_*: the value is NULL");
  ASSERT_CRITICAL ("*: the value is NULL", g_assert_false (map_contains_value (map, NULL)));
  if (!map_is (map, WEAK_KEYS | GVALUES))
    {
      assert_value_refused (map, a, get_non_object (), "lapse_*: the value is not a GObject");
      ASSERT_CRITICAL ("*not a GObject",
                       g_assert_false (map_contains_value (map, get_non_object ())));
    }
  map_assert_shows (map, "a");
}

static void
test_wrong_key (Map *map)
{
  g_autoptr (GObject) a = map_add (map, "a");

  if (!map_is (map, HAS_VALUES))
    {
      assert_key_refused (map, NULL, a, "lapse_weak_set_*G_IS_OBJECT*");
      assert_key_refused (map, get_non_object (), a, "lapse_weak_set_*G_IS_OBJECT*");
    }
  else if (map_is (map, WEAK_KEYS))
    {
      assert_key_refused (map, get_non_object (), a, "lapse_*: the key is not a GObject");
    }
  else
    {
      assert_key_refused (map, NULL, a, "lapse_*: the key is NULL");
      assert_value_refused (map, NULL, NULL, "lapse_*: the * is NULL");
    }
  map_assert_shows (map, "a");
}

static void
test_wrong_container (Map *map)
{
  g_autoptr (GObject) a = map_add (map, "a");
  const Adapter *adapter = map->adapter;
  const char *cause = "lapse_*LAPSE_IS_* (self)*";

  assert_key_refused (&(Map){ adapter, a }, a, a, cause);
  ASSERT_CRITICAL (cause, g_assert_cmpuint (adapter->get_size (a), ==, 0));
  ASSERT_CRITICAL (cause, g_assert_null (adapter->get_weak_side (a)));
  ASSERT_CRITICAL (cause, g_assert_null (adapter->to_string (a)));
  ASSERT_CRITICAL (cause, adapter->remove_all (a));
  ASSERT_CRITICAL (cause, adapter->insert_all (a, map->object));
  ASSERT_CRITICAL ("*LAPSE_IS_* (other)*", adapter->insert_all (map->object, a));
  if (map_is (map, HAS_VALUES))
    {
      ASSERT_CRITICAL (cause, g_assert_null (adapter->get_typed_side (a)));
      ASSERT_CRITICAL (cause, g_assert_null (adapter->get_entries (a)));
      ASSERT_CRITICAL ("*predicate != NULL*", adapter->remove_if (map->object, NULL, NULL));
    }
  map_assert_shows (map, "a");
}

static void
assert_gvalue_key_refused (GType key_type, const GValue *key, const char *cause)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (key_type);
  g_autoptr (LapseSoftHashMap) soft = lapse_soft_hash_map_new (key_type, 1);
  GObject *value = object_new (NULL);

  ASSERT_CRITICAL (cause, g_assert_false (lapse_cache_insert_gvalue (cache, key, value)));
  ASSERT_CRITICAL (cause, g_assert_null (lapse_cache_lookup_gvalue (cache, key)));
  ASSERT_CRITICAL (cause, g_assert_false (lapse_cache_rekey_gvalue (cache, key, key)));
  ASSERT_CRITICAL (cause,
                   lapse_cache_lookup_or_load_gvalue (cache, key, load_never, NULL, NULL, NULL));
  ASSERT_CRITICAL (cause, lapse_cache_load_async_gvalue (cache, key, NULL, NULL, NULL));
  ASSERT_CRITICAL (cause, g_assert_false (lapse_soft_hash_map_insert_gvalue (soft, key, value)));

  ASSERT_COUNTER (cache, entries, 0);
  ASSERT_COUNTER (cache, misses, 0);
  g_assert_finalize_object (value);
}

static void
test_key_of_the_wrong_type (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  const char *strings[] = { "a", NULL };

  assert_gvalue_key_refused (G_TYPE_STRING, VALUE (G_TYPE_INT, 1),
                             "*key has type gint, not gchararray");
  assert_gvalue_key_refused (G_TYPE_INT, STRING_VALUE ("1"), "*key has type gchararray, not gint");
  assert_gvalue_key_refused (G_TYPE_INT, VALUE (G_TYPE_BOOLEAN, TRUE),
                             "*key has type gboolean, not gint");
  assert_gvalue_key_refused (G_TYPE_FILE, OBJECT_VALUE (object),
                             "*key has type GObject, not GFile");
  assert_gvalue_key_refused (G_TYPE_NONE, VALUE (G_TYPE_BOOLEAN, TRUE),
                             "*key has type gboolean, not *");
  assert_gvalue_key_refused (G_TYPE_NONE, VALUE (G_TYPE_STRV, strings),
                             "*key has type GStrv, not *");
  assert_gvalue_key_refused (G_TYPE_NONE, VALUE (G_TYPE_POINTER, object),
                             "*key has type gpointer, not *");
  assert_gvalue_key_refused (G_TYPE_NONE, STRING_VALUE (NULL), "*key is NULL");
  assert_gvalue_key_refused (G_TYPE_STRING, &(GValue){ 0 }, "*key is NULL");
  assert_gvalue_key_refused (G_TYPE_STRING, NULL, "*key is NULL");
}

static void
test_number_that_does_not_fit (void)
{
  assert_gvalue_key_refused (G_TYPE_UINT, VALUE (G_TYPE_INT, -1), "*does not fit in type guint");
  assert_gvalue_key_refused (G_TYPE_UCHAR, VALUE (G_TYPE_INT, 256), "*does not fit in type guchar");
  assert_gvalue_key_refused (G_TYPE_INT, VALUE (G_TYPE_DOUBLE, 1.5), "*does not fit in type gint");
  assert_gvalue_key_refused (G_TYPE_INT64, VALUE (G_TYPE_UINT64, G_MAXUINT64),
                             "*does not fit in type gint64");
  assert_gvalue_key_refused (G_TYPE_UINT64, VALUE (G_TYPE_DOUBLE, 1e30),
                             "*does not fit in type guint64");
}

static void
test_value_of_the_wrong_type (void)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_FILE);
  g_autoptr (LapseWeakHashMap) numbers = lapse_weak_hash_map_new (G_TYPE_INT64);
  g_autoptr (GObject) key = object_new (NULL);

  ASSERT_CRITICAL ("*value has type GObject, not GFile",
                   lapse_weak_hash_map_insert (map, key, key));
  ASSERT_CRITICAL ("*value has type gchararray, not GFile",
                   lapse_weak_hash_map_insert_gvalue (map, key, STRING_VALUE ("/a")));
  ASSERT_CRITICAL ("*value is NULL", lapse_weak_hash_map_insert (numbers, key, NULL));
  g_assert_cmpuint (lapse_weak_hash_map_get_size (map) + lapse_weak_hash_map_get_size (numbers), ==,
                    0);
}

static void
test_container_with_no_type_points_to_the_gvalue_twin (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_NONE);

  lapse_weak_hash_map_insert_gvalue (map, cache, STRING_VALUE ("a"));
  ASSERT_CRITICAL ("*use lapse_cache_insert_gvalue()", lapse_cache_insert (cache, "a", map));
  ASSERT_CRITICAL ("*use lapse_weak_hash_map_insert_gvalue()",
                   lapse_weak_hash_map_insert (map, NULL, "a"));
  ASSERT_CRITICAL ("*use lapse_weak_hash_map_lookup_gvalue()",
                   lapse_weak_hash_map_lookup (map, cache));
  ASSERT_CRITICAL ("*use lapse_weak_hash_map_steal_gvalue()",
                   lapse_weak_hash_map_steal (map, cache));
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
  g_assert_cmpuint (lapse_weak_hash_map_get_size (map), ==, 1);
}

static void
test_insert_all_takes_all_or_nothing (void)
{
  g_autoptr (LapseCache) mixed = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (LapseCache) strings = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseWeakHashMap) mixed_map = lapse_weak_hash_map_new (G_TYPE_NONE);
  g_autoptr (LapseWeakHashMap) string_map = lapse_weak_hash_map_new (G_TYPE_STRING);
  const GValue *items[] = { STRING_VALUE ("a"), VALUE (G_TYPE_INT, 1), VALUE (G_TYPE_INT, 2) };
  gpointer objects[] = { mixed, strings, string_map };

  for (guint i = 0; i < G_N_ELEMENTS (items); i++)
    {
      lapse_cache_insert_gvalue (mixed, items[i], mixed_map);
      lapse_weak_hash_map_insert_gvalue (mixed_map, objects[i], items[i]);
    }

  ASSERT_CRITICAL ("lapse_cache_insert_all: the key has type *",
                   lapse_cache_insert_all (strings, mixed));
  ASSERT_CRITICAL ("*insert_all: the value has type gint, *",
                   lapse_weak_hash_map_insert_all (string_map, mixed_map));
  g_assert_cmpuint (lapse_cache_get_size (strings) + lapse_weak_hash_map_get_size (string_map), ==,
                    0);
}

static void
test_wrong_arguments_to_the_caches_own_calls (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) a = named ("a");
  gpointer stranger = a;

  lapse_cache_insert (cache, "a", a);
  ASSERT_CRITICAL ("*key is NULL", g_assert_false (lapse_cache_rekey (cache, "a", NULL)));
  ASSERT_CRITICAL ("*value is NULL", lapse_cache_insert_with_cost (cache, "a", NULL, 1));
  ASSERT_CRITICAL ("*value is NULL", lapse_cache_remove_value (cache, NULL));
  ASSERT_CRITICAL ("*value is NULL", g_array_unref (lapse_cache_get_keys_for_value (cache, NULL)));
  ASSERT_CRITICAL ("*load != NULL*",
                   lapse_cache_lookup_or_load (cache, "b", NULL, NULL, NULL, NULL));
  ASSERT_CRITICAL ("*IS_CANCELLABLE*",
                   lapse_cache_lookup_or_load (cache, "b", load_never, NULL, stranger, NULL));
  ASSERT_CRITICAL ("*IS_CANCELLABLE*", lapse_cache_load_async (cache, "b", stranger, NULL, NULL));
  ASSERT_CRITICAL ("*g_task_is_valid*", lapse_cache_load_finish (cache, stranger, NULL));
  take_request (cache, NULL);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{a: a}");
}

static void
test_request_takes_one_right_answer (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GError) error = g_error_new_literal (G_IO_ERROR, G_IO_ERROR_FAILED, "Late");
  g_autoptr (GObject) value = object_new (NULL);
  Caller caller;

  ask_async (&caller, cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  ASSERT_CRITICAL ("*G_IS_OBJECT*", lapse_load_request_return_value (request, get_non_object ()));
  ASSERT_CRITICAL ("*error != NULL*", lapse_load_request_return_error (request, NULL));
  lapse_load_request_return_value (request, value);
  ASSERT_CRITICAL ("*answered already", lapse_load_request_return_value (request, cache));
  ASSERT_CRITICAL ("*answered already", lapse_load_request_return_error (request, error));
  ASSERT_GETS (&caller, value);
}

static void
test_wrong_construction (void)
{
  ASSERT_CRITICAL ("*is_key*", g_assert_null (lapse_cache_new (G_TYPE_POINTER)));
  ASSERT_CRITICAL ("*is_key*", g_assert_null (lapse_cache_new (G_TYPE_INVALID)));
  ASSERT_CRITICAL ("*is_key*", g_assert_null (lapse_soft_hash_map_new (G_TYPE_BOOLEAN, 1)));
  ASSERT_CRITICAL ("*key_type*",
                   g_assert_null (lapse_cache_new_full (G_TYPE_NONE, g_str_hash, g_str_equal)));
  ASSERT_CRITICAL ("*key_equal*",
                   g_assert_null (lapse_cache_new_full (G_TYPE_STRING, g_str_hash, NULL)));
  ASSERT_CRITICAL ("*key_equal*",
                   g_assert_null (lapse_soft_hash_map_new_full (G_TYPE_STRING, 1, NULL, NULL)));
  ASSERT_CRITICAL ("*storable*", g_assert_null (lapse_weak_hash_map_new (G_TYPE_BOXED)));
  ASSERT_CRITICAL ("*storable*", g_assert_null (lapse_concurrent_cache_new (G_TYPE_PARAM, 1)));
  ASSERT_CRITICAL ("*key_equal*",
                   g_assert_null (lapse_weak_hash_map_new_full (G_TYPE_INT, g_direct_hash, NULL)));
  ASSERT_CRITICAL ("*equal*", g_assert_null (lapse_weak_set_new_full (NULL, g_direct_equal)));
  ASSERT_CRITICAL (
      "LapseCache:key-type cannot be GParam",
      g_object_unref (g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_PARAM, NULL)));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_MAP_TEST ("/arguments", test_wrong_value, HAS_VALUES);
  ADD_MAP_TEST ("/arguments", test_wrong_key, EVERY_MAP);
  ADD_MAP_TEST ("/arguments", test_wrong_container, EVERY_MAP);
  ADD_TEST ("/arguments", test_key_of_the_wrong_type);
  ADD_TEST ("/arguments", test_number_that_does_not_fit);
  ADD_TEST ("/arguments", test_value_of_the_wrong_type);
  ADD_TEST ("/arguments", test_container_with_no_type_points_to_the_gvalue_twin);
  ADD_TEST ("/arguments", test_insert_all_takes_all_or_nothing);
  ADD_TEST ("/arguments", test_wrong_arguments_to_the_caches_own_calls);
  ADD_TEST ("/arguments", test_request_takes_one_right_answer);
  ADD_TEST ("/arguments", test_wrong_construction);

  return g_test_run ();
}
