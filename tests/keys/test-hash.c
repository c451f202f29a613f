/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keys that were chosen to collide must spread over the table like any others. */

#include "lapse-container-private.h"
#include "memory-support.h"
#include "test-cases.h"

#define N_BITS 12
#define N_KEYS (1U << N_BITS)

/* "Ab" and "BA" add the same to g_str_hash(), wherever they stand. */
static char *
make_colliding_name (guint number)
{
  GString *name = g_string_new ("/");

  for (guint bit = 0; bit < N_BITS; bit++)
    g_string_append (name, number >> bit & 1 ? "Ab" : "BA");

  return g_string_free (name, FALSE);
}

/* Chance does not come near these bounds. */
static void
assert_spread (LapseCache *cache)
{
  LapseTable *table = &lapse_container_get_map (cache)->table;
  g_autoptr (GPtrArray) entries = lapse_table_collect (table, 1 << LAPSE_ENTRY_LIVE);
  g_autoptr (GHashTable) hashes = g_hash_table_new (NULL, NULL);
  guint in_shard[LAPSE_N_SHARDS] = { 0 };

  g_assert_cmpuint (entries->len, ==, N_KEYS);
  for (guint i = 0; i < entries->len; i++)
    {
      LapseEntry *entry = entries->pdata[i];

      g_hash_table_add (hashes, GUINT_TO_POINTER (entry->key.hash));
      in_shard[entry->key.hash >> (32 - LAPSE_SHARD_BITS)]++;
    }

  g_assert_cmpuint (g_hash_table_size (hashes), >, N_KEYS - 8);
  for (guint i = 0; i < LAPSE_N_SHARDS; i++)
    g_assert_cmpuint (in_shard[i], <, 2 * N_KEYS / LAPSE_N_SHARDS);
}

static void
assert_names_spread (GType type, gpointer (*make_key) (const char *name), GDestroyNotify free_key)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (type);
  g_autoptr (GObject) value = object_new (NULL);
  g_autofree char *first = make_colliding_name (0);

  for (guint i = 0; i < N_KEYS; i++)
    {
      g_autofree char *name = make_colliding_name (i);
      gpointer key = make_key (name);

      g_assert_cmpuint (g_str_hash (name), ==, g_str_hash (first));
      lapse_cache_insert (cache, key, value);
      free_key (key);
    }

  assert_spread (cache);
}

static gpointer
make_bytes (const char *name)
{
  return g_bytes_new (name, strlen (name));
}

#define ASSERT_NAMES_SPREAD(type, make_key, free_key)                                              \
  assert_names_spread (type, (gpointer (*) (const char *)) (make_key), (GDestroyNotify) (free_key))

static void
test_names_that_collide_in_glib_spread_out (void)
{
  ASSERT_NAMES_SPREAD (G_TYPE_STRING, g_strdup, g_free);
  ASSERT_NAMES_SPREAD (G_TYPE_BYTES, make_bytes, g_bytes_unref);
  ASSERT_NAMES_SPREAD (G_TYPE_VARIANT, g_variant_new_string, g_variant_unref);
  ASSERT_NAMES_SPREAD (LAPSE_TYPE_BOX, named, g_object_unref);
  ASSERT_NAMES_SPREAD (G_TYPE_FILE, g_file_new_for_path, g_object_unref);
}

static void
test_numbers_spread_whichever_bits_differ (void)
{
  g_autoptr (GObject) value = object_new (NULL);

  for (guint shift = 0; shift <= 64 - N_BITS; shift += 13)
    {
      g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_UINT64);

      for (guint64 i = 0; i < N_KEYS; i++)
        lapse_cache_insert (cache, &(guint64){ i << shift }, value);
      assert_spread (cache);
    }
}

static void
test_every_byte_of_every_length_counts (void)
{
  lapse_hash_init ();

  for (gsize size = 1; size <= 50; size++)
    {
      g_autofree char *data = g_malloc0 (size);
      guint32 blank = lapse_hash_data (data, size);

      g_assert_cmpuint (lapse_hash_data (data, size - 1), !=, blank);
      for (gsize i = 0; i < size; i++)
        {
          data[i] = 1;
          g_assert_cmpuint (lapse_hash_data (data, size), !=, blank);
          data[i] = 0;
        }
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/hash", test_names_that_collide_in_glib_spread_out);
  ADD_TEST ("/hash", test_numbers_spread_whichever_bits_differ);
  ADD_TEST ("/hash", test_every_byte_of_every_length_counts);

  return fixture_run_tests ();
}
