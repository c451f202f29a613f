/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-support.h"

#include <lapse.h>

#define TUPLE(...) lapse_tuple_new (__VA_ARGS__, G_TYPE_INVALID)

/* Takes over both. */
static gboolean
are_one_key (LapseTuple *first, LapseTuple *second)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (LAPSE_TYPE_TUPLE);
  g_autoptr (GObject) value = object_new (NULL);
  gboolean equal = lapse_tuple_equal (first, second);

  g_assert_true (!equal || lapse_tuple_hash (first) == lapse_tuple_hash (second));
  lapse_cache_insert (cache, first, value);
  lapse_tuple_unref (first);

  g_autoptr (GObject) found = lapse_cache_lookup (cache, second);

  lapse_tuple_unref (second);
  g_assert_true (found == (equal ? value : NULL));
  return equal;
}

static void
test_parts_compare_as_keys (void)
{
  g_autoptr (GFile) file = g_file_new_for_path ("/a");
  g_autoptr (GFile) same = g_file_new_for_path ("/a");
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (GObject) other = object_new (NULL);
  g_autoptr (GBytes) bytes = g_bytes_new ("a", 1);
  g_autoptr (LapseTuple) inner = TUPLE (G_TYPE_FILE, file);
  g_autoptr (LapseTuple) equal_inner = TUPLE (G_TYPE_FILE, same);

  g_assert_true (are_one_key (TUPLE (G_TYPE_FILE, file, G_TYPE_INT, 96),
                              TUPLE (G_TYPE_OBJECT, same, G_TYPE_DOUBLE, 96.0)));
  g_assert_true (are_one_key (TUPLE (G_TYPE_STRING, "a", G_TYPE_NONE),
                              TUPLE (G_TYPE_STRING, "a", G_TYPE_OBJECT, NULL)));
  g_assert_true (
      are_one_key (TUPLE (LAPSE_TYPE_TUPLE, inner), TUPLE (LAPSE_TYPE_TUPLE, equal_inner)));
  g_assert_true (are_one_key (TUPLE (G_TYPE_VARIANT, g_variant_new_int32 (1)),
                              TUPLE (G_TYPE_VARIANT, g_variant_new_int32 (1))));
  g_assert_true (are_one_key (lapse_tuple_new (G_TYPE_INVALID), lapse_tuple_new_gvalue (NULL, 0)));

  g_assert_false (are_one_key (TUPLE (G_TYPE_OBJECT, object), TUPLE (G_TYPE_OBJECT, other)));
  g_assert_false (
      are_one_key (TUPLE (G_TYPE_INT, 1, G_TYPE_INT, 2), TUPLE (G_TYPE_INT, 2, G_TYPE_INT, 1)));
  g_assert_false (are_one_key (TUPLE (G_TYPE_INT, 1), TUPLE (G_TYPE_INT, 1, G_TYPE_NONE)));
  g_assert_false (are_one_key (TUPLE (G_TYPE_INT, 0), TUPLE (G_TYPE_NONE)));
  g_assert_false (are_one_key (TUPLE (G_TYPE_STRING, "a"), TUPLE (G_TYPE_BYTES, bytes)));
  g_assert_false (are_one_key (TUPLE (LAPSE_TYPE_TUPLE, inner), TUPLE (G_TYPE_FILE, file)));
}

static void
test_comes_back_as_it_went_in (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (LapseTuple) inner = TUPLE (G_TYPE_UINT, 96);
  g_auto (GValue) key = G_VALUE_INIT;

  g_value_take_boxed (g_value_init (&key, LAPSE_TYPE_TUPLE),
                      TUPLE (G_TYPE_STRING, "a", G_TYPE_NONE, LAPSE_TYPE_TUPLE, inner));
  lapse_cache_insert_gvalue (cache, &key, value);

  g_autoptr (GArray) keys = lapse_cache_get_keys (cache);
  LapseTuple *back = g_value_get_boxed (&g_array_index (keys, GValue, 0));
  g_autofree char *text = lapse_tuple_to_string (back);

  g_assert_cmpuint (lapse_tuple_get_length (back), ==, 3);
  g_assert_null (lapse_tuple_get_part (back, 1));
  g_assert_cmpuint (g_value_get_uint (lapse_tuple_get_part (
                        g_value_get_boxed (lapse_tuple_get_part (back, 2)), 0)),
                    ==, 96);
  g_assert_cmpstr (text, ==, "(a, null, (96))");
}

static void
test_objects_in_it_are_released_at_home (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (LAPSE_TYPE_TUPLE);
  Probe probe = { 0 };
  GObject *part = object_new (&probe);
  GObject *value = object_new (NULL);
  LapseTuple *key = TUPLE (G_TYPE_OBJECT, part);

  lapse_cache_insert (cache, key, value);
  lapse_tuple_unref (key);
  g_object_unref (part);
  g_assert_cmpuint (probe.count, ==, 0);

  g_object_unref (value);
  ITERATE_UNTIL (g_main_context_default (), probe.count == 1);
  g_assert_true (probe.thread == g_thread_self ());
}

static void
expect_critical (const char *pattern)
{
  g_test_expect_message ("Lapse", G_LOG_LEVEL_CRITICAL, pattern);
}

static void
test_refuses_what_is_no_key (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseTuple) deep = TUPLE (G_TYPE_NONE);

  expect_critical ("*type gboolean*");
  g_assert_null (TUPLE (G_TYPE_OBJECT, object, G_TYPE_BOOLEAN, TRUE));
  expect_critical ("*part 1 cannot*");
  g_assert_null (TUPLE (G_TYPE_OBJECT, object, G_TYPE_PARAM, NULL));
  expect_critical ("*GFile*");
  g_assert_null (TUPLE (G_TYPE_FILE, object));
  g_assert_cmpuint (object->ref_count, ==, 1);

  for (guint depth = 1; depth < 128; depth++)
    {
      g_autoptr (LapseTuple) inner = deep;

      deep = TUPLE (LAPSE_TYPE_TUPLE, inner);
    }
  expect_critical ("*128 deep*");
  g_assert_null (TUPLE (LAPSE_TYPE_TUPLE, deep));
  g_test_assert_expected_messages ();
}

static void
keep_request (LapseLoadRequest *request, gpointer requests)
{
  g_ptr_array_add (requests, g_object_ref (request));
}

static void
test_remove_prefix_beats_only_its_own_loads (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (LAPSE_TYPE_TUPLE);
  g_autoptr (GPtrArray) requests = g_ptr_array_new_with_free_func (g_object_unref);
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (GFile) changed = g_file_new_for_path ("/a");
  g_autoptr (LapseTuple) prefix = TUPLE (G_TYPE_FILE, changed);

  lapse_cache_set_loader (cache, keep_request, requests, NULL);
  for (int i = 0; i < 6; i++)
    {
      g_autoptr (GFile) file = g_file_new_for_path (i % 2 == 0 ? "/a" : "/b");
      g_autoptr (LapseTuple) key = TUPLE (G_TYPE_FILE, file, G_TYPE_INT, i);

      if (i < 4)
        lapse_cache_insert (cache, key, value);
      else
        lapse_cache_load_async (cache, key, NULL, NULL, NULL);
    }

  g_assert_cmpuint (lapse_cache_remove_prefix (cache, prefix), ==, 2);
  g_ptr_array_foreach (requests, (GFunc) lapse_load_request_return_value, value);
  while (g_main_context_iteration (NULL, FALSE))
    ;

  g_autofree char *text = lapse_cache_to_string (cache);

  g_assert_true (g_pattern_match_simple ("{(/b, 1): *, (/b, 3): *, (/b, 5): *}", text));
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 3);
}

static int copies;

static gpointer
copy_name (gpointer name)
{
  copies++;
  return g_strdup (name);
}

static void
free_name (gpointer name)
{
  copies--;
  g_free (name);
}

static void
test_key_funcs_copy_and_free (void)
{
  LapseCache *cache =
      lapse_cache_new_with_key_funcs (g_str_hash, g_str_equal, copy_name, free_name);
  LapseSoftHashMap *map =
      lapse_soft_hash_map_new_with_key_funcs (1, g_str_hash, g_str_equal, copy_name, free_name);
  g_autoptr (GObject) value = object_new (NULL);
  char name[] = "a";

  lapse_cache_insert (cache, name, value);
  lapse_soft_hash_map_insert (map, name, value);
  name[0] = 'b';
  g_assert_true (lapse_cache_contains (cache, "a"));
  g_assert_true (lapse_soft_hash_map_contains (map, "a"));

  GArray *keys = lapse_cache_get_keys (cache);

  g_object_unref (cache);
  g_object_unref (map);
  g_assert_cmpstr (g_value_get_boxed (&g_array_index (keys, GValue, 0)), ==, "a");
  g_array_unref (keys);
  g_assert_cmpint (copies, ==, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/tuple/parts-compare-as-keys", test_parts_compare_as_keys);
  g_test_add_func ("/tuple/comes-back-as-it-went-in", test_comes_back_as_it_went_in);
  g_test_add_func ("/tuple/objects-in-it-are-released-at-home",
                   test_objects_in_it_are_released_at_home);
  g_test_add_func ("/tuple/refuses-what-is-no-key", test_refuses_what_is_no_key);
  g_test_add_func ("/tuple/remove-prefix-beats-only-its-own-loads",
                   test_remove_prefix_beats_only_its_own_loads);
  g_test_add_func ("/key-funcs/copy-and-free", test_key_funcs_copy_and_free);

  return g_test_run ();
}
