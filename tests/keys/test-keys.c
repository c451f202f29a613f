/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Every kind of key, as a pointer and as a GValue. */

#include "test-cases.h"

#include <math.h>

static GObject *value;

static void
assert_same_content (const GValue *a, const GValue *b)
{
  g_autoptr (LapseBox) first = lapse_box_new_gvalue (a);
  g_autoptr (LapseBox) second = lapse_box_new_gvalue (b);

  g_assert_true (lapse_box_equal (first, second));
}

/* The key and the twin are equal, and the other differs. A cache with no type takes the twin too. */
static void
check_key (GType type, gconstpointer key, const GValue *twin, gconstpointer other)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (type);
  g_autoptr (LapseCache) untyped = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (LapseSoftHashMap) soft = lapse_soft_hash_map_new (type, 1);

  g_assert_true (lapse_cache_insert (cache, key, value));
  ASSERT_OBJECT (lapse_cache_lookup_gvalue (cache, twin), value);
  g_assert_null (lapse_cache_lookup (cache, other));
  g_assert_false (lapse_cache_insert_gvalue (cache, twin, value));
  ASSERT_OBJECT (lapse_cache_lookup (cache, key), value);

  g_autoptr (GArray) keys = lapse_cache_get_keys (cache);

  g_assert_cmpuint (keys->len, ==, 1);
  g_assert_true (G_VALUE_TYPE (&g_array_index (keys, GValue, 0)) == type);
  assert_same_content (&g_array_index (keys, GValue, 0), twin);

  lapse_cache_insert_all (untyped, cache);
  g_assert_true (lapse_cache_remove_gvalue (untyped, twin));

  g_assert_true (lapse_soft_hash_map_insert_gvalue (soft, twin, value));
  g_assert_false (lapse_soft_hash_map_contains (soft, other));
  ASSERT_OBJECT (lapse_soft_hash_map_steal (soft, key), value);
}

static void
test_strings_of_every_length_are_copied (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  for (gsize length = 0; length < 40; length++)
    {
      g_autofree char *key = g_strnfill (length, 'k');
      g_autofree char *longer = g_strnfill (length + 1, 'k');

      check_key (G_TYPE_STRING, key, STRING_VALUE (key), longer);
      g_assert_true (lapse_cache_insert (cache, longer, value));
      g_assert_cmpint (lapse_cache_contains (cache, key), ==, length > 0);
    }
  check_key (G_TYPE_STRING, "\xff\xfe", STRING_VALUE ("\xff\xfe"), "\xff\xff");
}

static void
test_integers_travel_in_the_pointer (void)
{
  check_key (G_TYPE_INT, GINT_TO_POINTER (0), VALUE (G_TYPE_INT, 0), GINT_TO_POINTER (1));
  check_key (G_TYPE_INT, GINT_TO_POINTER (G_MININT), VALUE (G_TYPE_INT, G_MININT), NULL);
  check_key (G_TYPE_UINT, GUINT_TO_POINTER (G_MAXUINT), VALUE (G_TYPE_UINT, G_MAXUINT), NULL);
  check_key (G_TYPE_CHAR, GINT_TO_POINTER (-5), VALUE (G_TYPE_INT, -5), NULL);
  check_key (G_TYPE_UCHAR, GINT_TO_POINTER (200), VALUE (G_TYPE_UCHAR, 200), NULL);
  check_key (G_TYPE_LONG, GSIZE_TO_POINTER (G_MINLONG), VALUE (G_TYPE_LONG, G_MINLONG), NULL);
  check_key (G_TYPE_ULONG, GSIZE_TO_POINTER (G_MAXULONG), VALUE (G_TYPE_ULONG, G_MAXULONG), NULL);
  check_key (G_TYPE_FILE_TYPE, GINT_TO_POINTER (G_FILE_TYPE_DIRECTORY),
             VALUE (G_TYPE_INT, G_FILE_TYPE_DIRECTORY), NULL);
  check_key (G_TYPE_RESOLVER_RECORD_TYPE, GINT_TO_POINTER (-1), VALUE (G_TYPE_INT, -1), NULL);
  check_key (G_TYPE_FILE_COPY_FLAGS, GUINT_TO_POINTER (1U << 31),
             VALUE (G_TYPE_FILE_COPY_FLAGS, 1U << 31), NULL);
}

static void
test_wide_numbers_travel_by_address (void)
{
  check_key (G_TYPE_INT64, &(gint64){ G_MININT64 }, VALUE (G_TYPE_INT64, G_MININT64),
             &(gint64){ 0 });
  check_key (G_TYPE_UINT64, &(guint64){ G_MAXUINT64 }, VALUE (G_TYPE_UINT64, G_MAXUINT64),
             &(guint64){ G_MAXUINT });
  check_key (G_TYPE_DOUBLE, &(double){ 0.1 }, VALUE (G_TYPE_DOUBLE, 0.1), &(double){ (float) 0.1 });
  check_key (G_TYPE_DOUBLE, &(double){ 1e19 }, VALUE (G_TYPE_DOUBLE, 1e19), &(double){ 1e20 });
  check_key (G_TYPE_DOUBLE, &(double){ -0.0 }, VALUE (G_TYPE_INT, 0), &(double){ 1e-300 });
  check_key (G_TYPE_DOUBLE, &(double){ NAN }, VALUE (G_TYPE_DOUBLE, -NAN), &(double){ INFINITY });
  check_key (G_TYPE_FLOAT, &(float){ 1.5F }, VALUE (G_TYPE_DOUBLE, 1.5), &(float){ 1 });
}

static void
test_bytes_compare_by_content (void)
{
  g_autoptr (GBytes) key = g_bytes_new ("a\0b", 3);
  g_autoptr (GBytes) twin = g_bytes_new ("a\0b", 3);
  g_autoptr (GBytes) other = g_bytes_new ("a\0c", 3);
  g_autoptr (GBytes) empty = g_bytes_new (NULL, 0);

  check_key (G_TYPE_BYTES, key, VALUE (G_TYPE_BYTES, twin), other);
  check_key (G_TYPE_BYTES, empty, VALUE (G_TYPE_BYTES, empty), other);
}

static void
test_variants_compare_by_type_and_content (void)
{
  static const char *const pairs[][2] = {
    { "int32 1", "uint32 1" },  { "('a', 1, [2.5])", "('a', 1, [2.6])" },
    { "@as []", "@ai []" },     { "{'a': <1>}", "{'a': <true>}" },
    { "@mi nothing", "@mi 0" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (pairs); i++)
    {
      g_autoptr (GVariant) key = g_variant_parse (NULL, pairs[i][0], NULL, NULL, NULL);
      g_autoptr (GVariant) other = g_variant_parse (NULL, pairs[i][1], NULL, NULL, NULL);
      g_autoptr (GBytes) bytes = g_variant_get_data_as_bytes (key);
      g_autoptr (GVariant) twin =
          g_variant_ref_sink (g_variant_new_from_bytes (g_variant_get_type (key), bytes, FALSE));

      check_key (G_TYPE_VARIANT, key, VALUE (G_TYPE_VARIANT, twin), other);
    }
}

static void
test_floating_variant_is_not_sunk (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_VARIANT);
  g_autoptr (LapseCache) custom =
      lapse_cache_new_full (G_TYPE_VARIANT, g_variant_hash, g_variant_equal);
  g_autoptr (GVariant) key = g_variant_new_string ("a");

  lapse_cache_insert (cache, key, value);
  lapse_cache_insert (custom, key, value);
  g_assert_true (lapse_cache_contains (cache, key) && lapse_cache_contains (custom, key));
  g_assert_true (g_variant_is_floating (key));
}

static void
test_objects_are_held_and_compare_by_identity_or_content (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_CANCELLABLE);
  g_autoptr (GFile) file = g_file_new_for_path ("/a");
  g_autoptr (GFile) twin = g_file_new_for_path ("/a");
  g_autoptr (GFile) other = g_file_new_for_path ("/b");
  GCancellable *key = g_cancellable_new ();
  atomic_uint freed = 0;

  check_key (G_TYPE_FILE, file, OBJECT_VALUE (twin), other);
  check_key (G_TYPE_FILE, file, VALUE (G_TYPE_FILE, twin), other);
  check_key (G_TYPE_OBJECT, key, VALUE (G_TYPE_CANCELLABLE, key), other);

  object_on_finalize (G_OBJECT (key), count_call, &freed);
  lapse_cache_insert (cache, key, value);
  g_object_unref (key);
  g_assert_cmpuint (freed, ==, 0);
  lapse_cache_remove_all (cache);
  g_assert_cmpuint (freed, ==, 1);
}

static void
test_equal_numbers_are_one_key_in_any_type (void)
{
  static const GType types[] = { G_TYPE_NONE, G_TYPE_UCHAR, G_TYPE_INT64, G_TYPE_DOUBLE };
  const GValue *sevens[] = {
    VALUE (G_TYPE_CHAR, 7),
    VALUE (G_TYPE_UCHAR, 7),
    VALUE (G_TYPE_INT, 7),
    VALUE (G_TYPE_UINT, 7U),
    VALUE (G_TYPE_LONG, 7L),
    VALUE (G_TYPE_ULONG, 7UL),
    VALUE (G_TYPE_INT64, (gint64) 7),
    VALUE (G_TYPE_UINT64, (guint64) 7),
    VALUE (G_TYPE_FLOAT, 7.0),
    VALUE (G_TYPE_DOUBLE, 7.0),
  };

  for (guint type = 0; type < G_N_ELEMENTS (types); type++)
    {
      g_autoptr (LapseCache) cache = lapse_cache_new (types[type]);

      for (guint i = 0; i < G_N_ELEMENTS (sevens); i++)
        g_assert_cmpint (lapse_cache_insert_gvalue (cache, sevens[i], value), ==, i == 0);
      ASSERT_TEXT (lapse_cache_to_string (cache), "{7: value}");
    }
}

static void
test_lookalikes_are_distinct_keys (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_NONE);
  g_autoptr (GBytes) bytes = g_bytes_new ("1", 1);
  g_autoptr (GVariant) variant = g_variant_ref_sink (g_variant_new_string ("1"));
  g_autoptr (GObject) box = named ("1");
  const GValue *keys[] = {
    STRING_VALUE ("1"),
    VALUE (G_TYPE_BYTES, bytes),
    VALUE (G_TYPE_VARIANT, variant),
    OBJECT_VALUE (box),
    VALUE (G_TYPE_INT, 1),
    VALUE (G_TYPE_DOUBLE, 1.5),
    VALUE (G_TYPE_DOUBLE, 5e-324),
    VALUE (G_TYPE_INT, -1),
    VALUE (G_TYPE_UINT64, G_MAXUINT64),
    VALUE (G_TYPE_DOUBLE, 0x1p64),
    VALUE (G_TYPE_INT64, G_MAXINT64),
    VALUE (G_TYPE_DOUBLE, 0x1p63),
    VALUE (G_TYPE_INT64, G_MININT64),
    VALUE (G_TYPE_INT64, ((gint64) 1 << 53) + 1),
    VALUE (G_TYPE_DOUBLE, 0x1p53),
  };

  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    g_assert_true (lapse_cache_insert_gvalue (cache, keys[i], value));

  g_autoptr (GArray) stored = lapse_cache_get_keys (cache);

  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    assert_same_content (&g_array_index (stored, GValue, i), keys[i]);
}

/* The worst hash, so that only equality tells keys apart. */
static guint
hash_to_zero (gconstpointer key)
{
  g_assert_nonnull (key);
  return 0;
}

static gboolean
equal_in_any_case (gconstpointer a, gconstpointer b)
{
  return g_ascii_strcasecmp (a, b) == 0;
}

static gboolean
named_alike (gconstpointer a, gconstpointer b)
{
  return equal_in_any_case (name_of ((gpointer) a), name_of ((gpointer) b));
}

static void
test_custom_functions_compare_copies_of_the_keys (void)
{
  g_autoptr (LapseCache) cache =
      lapse_cache_new_full (G_TYPE_STRING, hash_to_zero, equal_in_any_case);
  g_autoptr (LapseSoftHashMap) soft =
      lapse_soft_hash_map_new_full (G_TYPE_STRING, 1, hash_to_zero, equal_in_any_case);
  char key[] = "a";

  for (; key[0] <= 'c'; key[0]++)
    g_assert_true (lapse_cache_insert (cache, key, value) &&
                   lapse_soft_hash_map_insert (soft, key, value));

  ASSERT_OBJECT (lapse_cache_lookup_gvalue (cache, STRING_VALUE ("B")), value);
  g_assert_true (lapse_cache_remove (cache, "A"));
  g_assert_true (lapse_cache_rekey (cache, "C", "d"));
  ASSERT_TEXT (lapse_cache_to_string (cache), "{b: value, d: value}");
  g_assert_true (lapse_soft_hash_map_contains (soft, "C"));
  g_assert_false (lapse_soft_hash_map_contains (soft, "D"));
}

static void
test_custom_keys_may_be_boxed_numbers_or_bare_pointers (void)
{
  g_autoptr (LapseCache) dates =
      lapse_cache_new_full (G_TYPE_DATE_TIME, g_date_time_hash, g_date_time_equal);
  g_autoptr (LapseCache) wide = lapse_cache_new_full (G_TYPE_INT64, g_int64_hash, g_int64_equal);
  g_autoptr (LapseCache) packed = lapse_cache_new_full (G_TYPE_INT, g_direct_hash, g_direct_equal);
  g_autoptr (LapseCache) bare = lapse_cache_new_full (G_TYPE_POINTER, g_int_hash, g_int_equal);
  g_autoptr (GDateTime) twin = g_date_time_new_from_unix_utc (1);
  GDateTime *date = g_date_time_new_from_unix_utc (1);
  int number = 3;

  lapse_cache_insert (dates, date, value);
  g_date_time_unref (date);
  g_assert_true (lapse_cache_contains_gvalue (dates, VALUE (G_TYPE_DATE_TIME, twin)));

  lapse_cache_insert_gvalue (wide, VALUE (G_TYPE_INT, -3), value);
  g_assert_true (lapse_cache_contains (wide, &(gint64){ -3 }));
  lapse_cache_insert_gvalue (packed, VALUE (G_TYPE_DOUBLE, -3.0), value);
  g_assert_true (lapse_cache_contains (packed, GINT_TO_POINTER (-3)));
  lapse_cache_insert (bare, &number, value);
  ASSERT_OBJECT (lapse_cache_steal (bare, &(int){ 3 }), value);
}

static void
test_custom_functions_for_weak_keys_never_see_null_or_the_dead (void)
{
  g_autoptr (LapseWeakHashMap) map =
      lapse_weak_hash_map_new_full (G_TYPE_STRING, hash_to_zero, named_alike);
  g_autoptr (LapseConcurrentCache) cache =
      lapse_concurrent_cache_new_full (G_TYPE_STRING, 0, hash_to_zero, named_alike);
  g_autoptr (LapseWeakSet) set = lapse_weak_set_new_full (hash_to_zero, named_alike);
  g_autoptr (GObject) capital = named ("B");
  GObject *keys[] = { named ("a"), named ("b") };

  lapse_weak_hash_map_insert (map, NULL, "none");
  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    {
      g_assert_true (lapse_weak_hash_map_insert (map, keys[i], name_of (keys[i])));
      g_assert_true (lapse_concurrent_cache_insert (cache, keys[i], name_of (keys[i])));
      g_assert_true (lapse_weak_set_insert (set, keys[i]));
    }

  ASSERT_TEXT (lapse_weak_hash_map_lookup (map, capital), "b");
  ASSERT_TEXT (lapse_concurrent_cache_lookup (cache, capital), "b");
  ASSERT_OBJECT (lapse_weak_set_intern (set, capital), keys[1]);

  g_assert_finalize_object (keys[1]);
  g_assert_null (lapse_weak_hash_map_lookup (map, capital));
  ASSERT_TEXT (lapse_weak_hash_map_to_string (map), "{a: a, null: none}");
  g_assert_finalize_object (keys[0]);
}

static void
test_null_functions_mean_the_usual_equality (void)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new_full (G_TYPE_STRING, NULL, NULL);
  g_autoptr (GObject) equal = named ("value");

  lapse_weak_hash_map_insert (map, value, "found");
  ASSERT_TEXT (lapse_weak_hash_map_lookup (map, equal), "found");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  value = named ("value");

  ADD_TEST ("/keys", test_strings_of_every_length_are_copied);
  ADD_TEST ("/keys", test_integers_travel_in_the_pointer);
  ADD_TEST ("/keys", test_wide_numbers_travel_by_address);
  ADD_TEST ("/keys", test_bytes_compare_by_content);
  ADD_TEST ("/keys", test_variants_compare_by_type_and_content);
  ADD_TEST ("/keys", test_floating_variant_is_not_sunk);
  ADD_TEST ("/keys", test_objects_are_held_and_compare_by_identity_or_content);
  ADD_TEST ("/keys", test_equal_numbers_are_one_key_in_any_type);
  ADD_TEST ("/keys", test_lookalikes_are_distinct_keys);
  ADD_TEST ("/keys", test_custom_functions_compare_copies_of_the_keys);
  ADD_TEST ("/keys", test_custom_keys_may_be_boxed_numbers_or_bare_pointers);
  ADD_TEST ("/keys", test_custom_functions_for_weak_keys_never_see_null_or_the_dead);
  ADD_TEST ("/keys", test_null_functions_mean_the_usual_equality);

  return g_test_run ();
}
