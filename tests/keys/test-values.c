/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Every type of value in the maps that have weak keys, as a pointer and as a GValue. */

#include "test-cases.h"

/* Stores the value one way and the equal twin the other. Returns what a lookup then gives. */
static gpointer
round_trip (GType type, gconstpointer value, const GValue *twin, gconstpointer other)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (type);
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (type, 1);
  g_autoptr (GObject) key = object_new (NULL);
  GType value_type;

  g_object_get (map, "value-type", &value_type, NULL);
  g_assert_true (value_type == type);

  g_assert_true (lapse_weak_hash_map_insert (map, key, value));
  g_assert_true (lapse_weak_hash_map_contains_value_gvalue (map, twin));
  g_assert_false (lapse_weak_hash_map_contains_value (map, other));

  g_auto (GValue) old = G_VALUE_INIT;

  lapse_weak_hash_map_exchange_into (map, key, twin, &old);
  g_assert_true (G_VALUE_TYPE (&old) == type);
  lapse_concurrent_cache_insert_gvalue (cache, key, &old);
  g_assert_true (lapse_concurrent_cache_contains_value (cache, value));

  return lapse_weak_hash_map_lookup (map, key);
}

#define CHECK_PACKED(type, number, twin)                                                           \
  g_assert_true (round_trip (type, GSIZE_TO_POINTER (number), twin,                                \
                             GINT_TO_POINTER (!(number))) == GSIZE_TO_POINTER (number))

#define CHECK_ADDRESSED(type, c_type, number, twin)                                                \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autofree void *result = round_trip (type, &(c_type){ number }, twin, &(c_type){ 0 });        \
    g_assert_true (*(c_type *) result == (c_type) (number));                                       \
  }                                                                                                \
  G_STMT_END

static void
test_integers_travel_in_the_pointer (void)
{
  CHECK_PACKED (G_TYPE_INT, 0, VALUE (G_TYPE_DOUBLE, 0.0));
  CHECK_PACKED (G_TYPE_INT, G_MININT, VALUE (G_TYPE_INT, G_MININT));
  CHECK_PACKED (G_TYPE_UINT, G_MAXUINT, VALUE (G_TYPE_INT64, (gint64) G_MAXUINT));
  CHECK_PACKED (G_TYPE_CHAR, -3, VALUE (G_TYPE_CHAR, -3));
  CHECK_PACKED (G_TYPE_ULONG, G_MAXULONG, VALUE (G_TYPE_UINT64, (guint64) G_MAXULONG));
  CHECK_PACKED (G_TYPE_BOOLEAN, TRUE, VALUE (G_TYPE_BOOLEAN, TRUE));
  CHECK_PACKED (G_TYPE_BOOLEAN, FALSE, VALUE (G_TYPE_BOOLEAN, FALSE));
  CHECK_PACKED (G_TYPE_FILE_TYPE, G_FILE_TYPE_DIRECTORY, VALUE (G_TYPE_INT, G_FILE_TYPE_DIRECTORY));
  CHECK_PACKED (G_TYPE_FILE_COPY_FLAGS, 3, VALUE (G_TYPE_FILE_COPY_FLAGS, 3));
}

static void
test_wide_numbers_travel_by_address (void)
{
  CHECK_ADDRESSED (G_TYPE_INT64, gint64, G_MININT64, VALUE (G_TYPE_DOUBLE, -0x1p63));
  CHECK_ADDRESSED (G_TYPE_UINT64, guint64, G_MAXUINT64, VALUE (G_TYPE_UINT64, G_MAXUINT64));
  CHECK_ADDRESSED (G_TYPE_DOUBLE, double, 0.1, VALUE (G_TYPE_DOUBLE, 0.1));
  CHECK_ADDRESSED (G_TYPE_FLOAT, float, 0.1F, VALUE (G_TYPE_DOUBLE, 0.1));
}

static void
test_strings_and_boxed_values_are_copied (void)
{
  const char *strings[] = { "a", "b", NULL };
  g_autoptr (GBytes) bytes = g_bytes_new ("a", 1);
  g_autoptr (GBytes) twin = g_bytes_new ("a", 1);
  g_autoptr (GBytes) other = g_bytes_new ("b", 1);
  g_auto (GStrv) strings_copy =
      round_trip (G_TYPE_STRV, strings, VALUE (G_TYPE_STRV, strings), strings + 1);
  g_autoptr (GBytes) bytes_copy =
      round_trip (G_TYPE_BYTES, bytes, VALUE (G_TYPE_BYTES, twin), other);

  g_assert_cmpstrv (strings_copy, strings);
  g_assert_true (g_bytes_equal (bytes_copy, bytes));
  ASSERT_TEXT (round_trip (G_TYPE_STRING, "data", STRING_VALUE ("data"), ""), "data");
}

static void
test_floating_variant_is_not_sunk (void)
{
  g_autoptr (GVariant) floating = g_variant_new ("(si)", "a", 1);
  g_autoptr (GVariant) twin = g_variant_parse (NULL, "('a', 1)", NULL, NULL, NULL);
  g_autoptr (GVariant) other = g_variant_new_int32 (1);
  g_autoptr (GVariant) result =
      round_trip (G_TYPE_VARIANT, floating, VALUE (G_TYPE_VARIANT, twin), other);

  g_assert_cmpvariant (result, twin);
  g_assert_false (g_variant_is_floating (result));
  g_assert_true (g_variant_is_floating (floating) && g_variant_is_floating (other));
}

static void
test_objects_are_referenced_and_pointers_are_not (void)
{
  g_autoptr (GFile) other = g_file_new_for_path ("/b");
  GFile *file = g_file_new_for_path ("/a");

  ASSERT_OBJECT (round_trip (G_TYPE_FILE, file, OBJECT_VALUE (file), other), file);
  ASSERT_OBJECT (round_trip (G_TYPE_OBJECT, file, VALUE (G_TYPE_FILE, file), other), file);
  g_assert_true (round_trip (G_TYPE_POINTER, file, VALUE (G_TYPE_POINTER, file), other) == file);
  g_assert_finalize_object (file);
}

static void
test_map_with_no_type_keeps_each_value_as_it_came (void)
{
  g_autoptr (LapseWeakHashMap) map = g_object_new (LAPSE_TYPE_WEAK_HASH_MAP, NULL);
  g_autoptr (GDateTime) date = g_date_time_new_from_unix_utc (0);
  const GValue *values[] = {
    STRING_VALUE ("a"),
    VALUE (G_TYPE_UCHAR, 1),
    VALUE (G_TYPE_BOOLEAN, FALSE),
    VALUE (G_TYPE_DATE_TIME, date),
    VALUE (G_TYPE_GTYPE, G_TYPE_INT),
  };

  for (guint i = 0; i < G_N_ELEMENTS (values); i++)
    {
      g_assert_false (lapse_weak_hash_map_contains_value_gvalue (map, values[i]));
      lapse_weak_hash_map_insert_gvalue (map, NULL, values[i]);
      g_assert_true (lapse_weak_hash_map_contains_value_gvalue (map, values[i]));

      g_auto (GValue) result = G_VALUE_INIT;

      lapse_weak_hash_map_lookup_into (map, NULL, &result);
      g_assert_true (G_VALUE_TYPE (&result) == G_VALUE_TYPE (values[i]));
    }
}

static void
test_miss_is_a_gvalue_that_holds_no_object (void)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_INT);
  g_auto (GValue) result = G_VALUE_INIT;

  lapse_weak_hash_map_lookup_into (map, NULL, &result);
  g_assert_true (G_VALUE_HOLDS_OBJECT (&result));
  g_assert_null (g_value_get_object (&result));
}

static void
test_boxed_value_is_freed_when_its_key_dies (void)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_BYTES);
  GObject *key = object_new (NULL);
  atomic_uint freed = 0;
  GBytes *bytes = g_bytes_new_with_free_func ("a", 1, count_call, &freed);

  lapse_weak_hash_map_insert (map, key, bytes);
  g_bytes_unref (bytes);
  g_assert_cmpuint (freed, ==, 0);
  g_assert_finalize_object (key);
  g_assert_cmpuint (freed, ==, 1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/values", test_integers_travel_in_the_pointer);
  ADD_TEST ("/values", test_wide_numbers_travel_by_address);
  ADD_TEST ("/values", test_strings_and_boxed_values_are_copied);
  ADD_TEST ("/values", test_floating_variant_is_not_sunk);
  ADD_TEST ("/values", test_objects_are_referenced_and_pointers_are_not);
  ADD_TEST ("/values", test_map_with_no_type_keeps_each_value_as_it_came);
  ADD_TEST ("/values", test_miss_is_a_gvalue_that_holds_no_object);
  ADD_TEST ("/values", test_boxed_value_is_freed_when_its_key_dies);

  return g_test_run ();
}
