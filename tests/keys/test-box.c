/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

#include <math.h>

static void
assert_text (const GValue *value, const char *expected)
{
  g_autoptr (LapseBox) box = lapse_box_new_gvalue (value);

  ASSERT_TEXT (lapse_box_to_string (box), expected);
}

static void
test_holds_a_copy (void)
{
  char text[] = "first";
  g_autoptr (LapseBox) box = lapse_box_new (G_TYPE_STRING, text);
  g_autoptr (LapseBox) twin = lapse_box_new_gvalue (STRING_VALUE (text));
  GValue *property;

  text[0] = 'F';
  g_assert_cmpstr (g_value_get_string (lapse_box_get_value (box)), ==, "first");
  g_object_get (twin, "value", &property, NULL);
  g_assert_cmpstr (g_value_get_string (property), ==, "first");
  g_boxed_free (G_TYPE_VALUE, property);
}

static void
test_holds_an_object_without_sinking_it (void)
{
  GObject *object = g_object_new (G_TYPE_INITIALLY_UNOWNED, NULL);
  LapseBox *box = lapse_box_new (G_TYPE_OBJECT, object);

  g_assert_true (g_object_is_floating (object));
  g_assert_cmpuint (object->ref_count, ==, 2);
  g_assert_finalize_object (box);
  g_assert_finalize_object (g_object_ref_sink (object));
}

/* Each row has two equal values, which differ from those of every other row. */
static void
test_equality_goes_by_content_where_the_type_allows (void)
{
  g_autoptr (GFile) file = g_file_new_for_path ("/a");
  g_autoptr (GFile) same_file = g_file_new_for_path ("/a");
  g_autoptr (GIcon) icon = g_themed_icon_new ("a");
  g_autoptr (GIcon) same_icon = g_themed_icon_new ("a");
  g_autoptr (GObject) inner = named ("a");
  g_autoptr (GObject) same_inner = named ("a");
  g_autoptr (GObject) plain = object_new (NULL);
  g_autoptr (GBytes) bytes = g_bytes_new ("a", 1);
  g_autoptr (GBytes) same_bytes = g_bytes_new ("a", 1);
  const char *split[] = { "a", "b", NULL };
  const char *joined[] = { "ab", NULL };
  const GValue *rows[][2] = {
    { STRING_VALUE ("a"), STRING_VALUE ("a") },
    { STRING_VALUE (""), STRING_VALUE ("") },
    { STRING_VALUE (NULL), STRING_VALUE (NULL) },
    { VALUE (G_TYPE_INT, 1), VALUE (G_TYPE_DOUBLE, 1.0) },
    { VALUE (G_TYPE_INT, 0), VALUE (G_TYPE_DOUBLE, -0.0) },
    { VALUE (G_TYPE_FLOAT, NAN), VALUE (G_TYPE_DOUBLE, NAN) },
    { VALUE (G_TYPE_BOOLEAN, TRUE), VALUE (G_TYPE_BOOLEAN, TRUE) },
    { VALUE (G_TYPE_BOOLEAN, FALSE), VALUE (G_TYPE_BOOLEAN, FALSE) },
    { VALUE (G_TYPE_BYTES, bytes), VALUE (G_TYPE_BYTES, same_bytes) },
    { VALUE (G_TYPE_STRV, split), VALUE (G_TYPE_STRV, split) },
    { VALUE (G_TYPE_STRV, joined), VALUE (G_TYPE_STRV, joined) },
    { VALUE (G_TYPE_FILE, file), OBJECT_VALUE (same_file) },
    { OBJECT_VALUE (icon), OBJECT_VALUE (same_icon) },
    { OBJECT_VALUE (inner), OBJECT_VALUE (same_inner) },
    { OBJECT_VALUE (plain), OBJECT_VALUE (plain) },
    { VALUE (G_TYPE_POINTER, plain), VALUE (G_TYPE_POINTER, plain) },
  };

  for (guint i = 0; i < G_N_ELEMENTS (rows); i++)
    {
      for (guint j = 0; j < G_N_ELEMENTS (rows); j++)
        {
          g_autoptr (LapseBox) a = lapse_box_new_gvalue (rows[i][0]);
          g_autoptr (LapseBox) b = lapse_box_new_gvalue (rows[j][1]);

          g_assert_cmpint (lapse_box_equal (a, b), ==, i == j);
          if (i == j)
            g_assert_cmpuint (lapse_box_hash (a), ==, lapse_box_hash (b));
        }
    }
}

static void
test_numbers_read_back_exactly (void)
{
  assert_text (VALUE (G_TYPE_INT64, G_MININT64), "-9223372036854775808");
  assert_text (VALUE (G_TYPE_UINT64, G_MAXUINT64), "18446744073709551615");
  assert_text (VALUE (G_TYPE_DOUBLE, 3.0), "3");
  assert_text (VALUE (G_TYPE_DOUBLE, 0.1), "0.1");
  assert_text (VALUE (G_TYPE_DOUBLE, 0.30000000000000004), "0.30000000000000004");
  assert_text (VALUE (G_TYPE_DOUBLE, -INFINITY), "-inf");
}

static void
test_text_suits_the_type_and_is_valid_utf8 (void)
{
  g_autoptr (GBytes) bytes = g_bytes_new ("a'\\\0\xff", 5);
  g_autoptr (GFile) file = g_file_new_for_path ("/a/b");
  g_autoptr (GIcon) icon = g_themed_icon_new ("folder");
  g_autoptr (GObject) inner = named ("inner");
  g_autoptr (GObject) plain = object_new (NULL);
  g_autofree char *plain_text = g_strdup_printf ("<GObject %p>", plain);
  const char *strings[] = { "a", "b", NULL };

  assert_text (STRING_VALUE ("caf\xc3\xa9\xff"), "caf\xc3\xa9\xef\xbf\xbd");
  assert_text (STRING_VALUE (NULL), "null");
  assert_text (VALUE (G_TYPE_BOOLEAN, TRUE), "true");
  assert_text (VALUE (G_TYPE_BOOLEAN, FALSE), "false");
  assert_text (VALUE (G_TYPE_BYTES, bytes), "b'a\\x27\\x5c\\x00\\xff'");
  assert_text (VALUE (G_TYPE_STRV, strings), "[\"a\", \"b\"]");
  assert_text (VALUE (G_TYPE_FILE, file), "/a/b");
  assert_text (OBJECT_VALUE (icon), "folder");
  assert_text (OBJECT_VALUE (inner), "inner");
  assert_text (OBJECT_VALUE (plain), plain_text);
}

static void
test_given_text_plays_no_part_in_equality (void)
{
  g_autoptr (LapseBox) box =
      g_object_new (LAPSE_TYPE_BOX, "value", STRING_VALUE ("a"), "text", "label", NULL);
  g_autoptr (GObject) bare = named ("a");
  char *text;

  g_object_get (box, "text", &text, NULL);
  ASSERT_TEXT (text, "label");
  g_assert_true (lapse_box_equal (box, bare));
}

static void
test_may_be_empty (void)
{
  g_autoptr (LapseBox) box = g_object_new (LAPSE_TYPE_BOX, NULL);
  g_autoptr (LapseBox) other = g_object_new (LAPSE_TYPE_BOX, NULL);

  g_assert_null (lapse_box_get_value (box));
  g_assert_true (lapse_box_equal (box, other));
  ASSERT_TEXT (lapse_box_to_string (box), "null");
}

static void
test_wrong_arguments_get_one_critical (void)
{
  g_autoptr (GObject) box = named ("a");

  ASSERT_CRITICAL ("*value is NULL", g_assert_null (lapse_box_new (G_TYPE_STRING, NULL)));
  ASSERT_CRITICAL ("*lapse_box_new_gvalue*", g_assert_null (lapse_box_new (G_TYPE_NONE, "a")));
  ASSERT_CRITICAL ("*storable*", g_assert_null (lapse_box_new (G_TYPE_INVALID, "a")));
  ASSERT_CRITICAL ("*not GFile", g_assert_null (lapse_box_new (G_TYPE_FILE, box)));
  ASSERT_CRITICAL ("*G_IS_VALUE*", g_assert_null (lapse_box_new_gvalue (NULL)));
  ASSERT_CRITICAL ("*LAPSE_IS_BOX*", g_assert_false (lapse_box_equal (box, NULL)));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/box", test_holds_a_copy);
  ADD_TEST ("/box", test_holds_an_object_without_sinking_it);
  ADD_TEST ("/box", test_equality_goes_by_content_where_the_type_allows);
  ADD_TEST ("/box", test_numbers_read_back_exactly);
  ADD_TEST ("/box", test_text_suits_the_type_and_is_valid_utf8);
  ADD_TEST ("/box", test_given_text_plays_no_part_in_equality);
  ADD_TEST ("/box", test_may_be_empty);
  ADD_TEST ("/box", test_wrong_arguments_get_one_critical);

  return g_test_run ();
}
