/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The hints on Lapse's own part in a leak, and that there are none where it has no part. */

#include "leak-support.h"

#define ASSERT_HINTS_OF(object, lines)                                                             \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autoptr (LapseLeak) leak = leak_of (object);                                                 \
    ASSERT_HINTS (leak, lines);                                                                    \
  }                                                                                                \
  G_STMT_END

#define SOFT_HINT "A LapseSoftPool holds it, for 1 soft reference or LapseSoftHashMap entry"

static void
test_weak_holders_are_not_blamed (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseReference) weak = lapse_weak_reference_new (object, NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_STRING);
  g_autoptr (LapseWeakSet) set = lapse_weak_set_new ();

  lapse_cache_insert (cache, "key", object);
  lapse_weak_hash_map_insert (map, object, "text holds nothing");
  lapse_weak_set_insert (set, object);

  ASSERT_HINTS_OF (object, "");
}

static void
test_soft_reference (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseReference) soft = lapse_soft_reference_new (object, NULL);

  ASSERT_HINTS_OF (object, SOFT_HINT);
  lapse_reference_clear (soft);
  ASSERT_HINTS_OF (object, "");
}

static void
test_soft_map (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 1);

  lapse_soft_hash_map_insert (map, "key", object);
  g_object_unref (lapse_soft_hash_map_lookup (map, "key"));

  ASSERT_HINTS_OF (object, SOFT_HINT
                   "\nA LapseSoftHashMap holds it as a retained value, under the key \"key\"");
}

static void
test_retention (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);

  lapse_cache_set_max_retained_cost (cache, 10);
  lapse_cache_insert (cache, GINT_TO_POINTER (7), object);
  ASSERT_HINTS_OF (object, "A LapseCache holds it as a retained value, under the key 7");

  lapse_cache_set_max_retained_cost (cache, 0);
  ASSERT_HINTS_OF (object, "");
}

static void
test_slot (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseCacheSlot) slot = lapse_cache_slot_new (cache);

  lapse_cache_insert (cache, "key", object);
  lapse_cache_slot_set_key (slot, "key");
  ASSERT_HINTS_OF (object, "A LapseCacheSlot holds it as its value");

  lapse_cache_slot_set_key (slot, NULL);
  ASSERT_HINTS_OF (object, "");
}

static void
test_eden (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (G_TYPE_STRING, 10);

  lapse_concurrent_cache_insert (cache, object, "value");

  ASSERT_HINTS_OF (object, "A LapseConcurrentCache holds it as a retained key");
}

static void
test_strong_key (void)
{
  g_autoptr (GFile) stored = g_file_new_for_path ("/cover");
  g_autoptr (GFile) equal = g_file_new_for_path ("/cover");
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_FILE);

  lapse_cache_insert (cache, stored, value);

  ASSERT_HINTS_OF (stored, "A LapseCache holds it as a key");
  ASSERT_HINTS_OF (equal, "");
}

static void
test_part_of_a_key (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (LAPSE_TYPE_TUPLE);

  for (int size = 0; size < 100; size++)
    {
      g_autoptr (LapseTuple) key =
          lapse_tuple_new (G_TYPE_OBJECT, object, G_TYPE_INT, size, G_TYPE_INVALID);

      lapse_cache_insert (cache, key, value);
    }

  ASSERT_HINTS_OF (object, "A LapseCache holds it in a LapseTuple that is a key");
}

static void
test_strong_value (void)
{
  g_autoptr (GObject) key = object_new (NULL);
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (LapseBox) box = lapse_box_new (G_TYPE_OBJECT, value);
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_OBJECT);

  lapse_weak_hash_map_insert (map, key, value);
  ASSERT_HINTS_OF (value, "A LapseWeakHashMap holds it as a value");
  ASSERT_HINTS_OF (key,
                   "A LapseWeakHashMap has it as a weak key, whose value, a GObject, may hold it");

  lapse_weak_hash_map_insert (map, key, box);
  ASSERT_HINTS_OF (value, "A LapseWeakHashMap holds it in a LapseBox that is a value");

  lapse_weak_hash_map_insert (map, key, key);
  ASSERT_HINTS_OF (key, "A LapseWeakHashMap holds it as the value of its own key");
  ASSERT_HINTS_OF (value, "");
}

static void
test_long_key_is_cut (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GString) key = g_string_new ("\n");

  while (key->len < 1000)
    g_string_append (key, "é");
  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_insert (cache, key->str, object);

  g_autoptr (LapseLeak) leak = leak_of (object);
  const char *hint = lapse_leak_get_hints (leak)[0];

  g_assert_true (g_pattern_match_simple ("*under the key \" é*é...\"", hint));
  g_assert_cmpint (g_utf8_strlen (hint, -1), <, 130);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/leak-hints", test_weak_holders_are_not_blamed);
  ADD_TEST ("/leak-hints", test_soft_reference);
  ADD_TEST ("/leak-hints", test_soft_map);
  ADD_TEST ("/leak-hints", test_retention);
  ADD_TEST ("/leak-hints", test_slot);
  ADD_TEST ("/leak-hints", test_eden);
  ADD_TEST ("/leak-hints", test_strong_key);
  ADD_TEST ("/leak-hints", test_part_of_a_key);
  ADD_TEST ("/leak-hints", test_strong_value);
  ADD_TEST ("/leak-hints", test_long_key_is_cut);

  return g_test_run ();
}
