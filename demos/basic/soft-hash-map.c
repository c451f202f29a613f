/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Real memory pressure takes all but the most recently used values. */

#include <lapse.h>
#include <string.h>

#define MEMORY_LIMIT ((gsize) 128 * 1024 * 1024)
#define BLOCK_SIZE ((gsize) 1000 * 1000)
#define BLOCK_INTERVAL_MS 5
#define HARD_SIZE 2

static const char *const names[] = { "One", "Two", "Three", "Four", "Five" };

static void
print_each (LapseSoftHashMap *map)
{
  for (gsize i = 0; i < G_N_ELEMENTS (names); i++)
    {
      g_autoptr (LapseBox) value = lapse_soft_hash_map_lookup (map, names[i]);
      g_autofree char *text = value != NULL ? lapse_box_to_string (value) : g_strdup ("null");

      g_print ("%s=%s\n", names[i], text);
    }
}

/* The rest of an application: it uses up memory, and knows nothing of Lapse. */
static gboolean
allocate_block (gpointer blocks)
{
  g_ptr_array_add (blocks, memset (g_malloc (BLOCK_SIZE), 1, BLOCK_SIZE));
  return G_SOURCE_CONTINUE;
}

static void
use_memory_until_cleared (LapseSoftHashMap *map)
{
  g_autoptr (GPtrArray) blocks = g_ptr_array_new_full (MEMORY_LIMIT / BLOCK_SIZE, g_free);
  guint source = g_timeout_add (BLOCK_INTERVAL_MS, allocate_block, blocks);

  while (lapse_soft_hash_map_get_size (map) > HARD_SIZE)
    g_main_context_iteration (NULL, TRUE);

  g_source_remove (source);
}

int
main (void)
{
  lapse_memory_monitor_set_limit (lapse_memory_monitor_get_default (), MEMORY_LIMIT);

  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, HARD_SIZE);

  for (gsize i = 0; i < G_N_ELEMENTS (names); i++)
    {
      g_autoptr (LapseBox) value = lapse_box_new (G_TYPE_INT, GINT_TO_POINTER (i + 1));

      lapse_soft_hash_map_insert (map, names[i], value);
    }
  print_each (map);

  g_print ("Allocating 1 MB blocks until memory runs short\n");
  use_memory_until_cleared (map);

  for (gsize i = 0; i < G_N_ELEMENTS (names); i++)
    {
      if (!lapse_soft_hash_map_contains (map, names[i]))
        g_print ("Collected %s\n", names[i]);
    }
  print_each (map);

  return 0;
}
