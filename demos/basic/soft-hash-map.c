/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Real memory pressure takes all but the most recently used values. */

#include <errno.h>
#include <lapse.h>
#include <string.h>
#include <sys/resource.h>

#define MEMORY_LIMIT ((rlim_t) 128 * 1024 * 1024)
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

static gboolean
limit_memory (void)
{
  struct rlimit limit;

  if (getrlimit (RLIMIT_DATA, &limit) != 0)
    return FALSE;

  limit.rlim_cur = MIN (limit.rlim_cur, MEMORY_LIMIT);
  return setrlimit (RLIMIT_DATA, &limit) == 0;
}

/* The rest of an application: it uses up memory, and knows nothing of Lapse. */
static gboolean
allocate_block (gpointer blocks)
{
  char *block = g_try_malloc (BLOCK_SIZE);

  if (block != NULL)
    g_ptr_array_add (blocks, memset (block, 1, BLOCK_SIZE));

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
  if (!limit_memory ())
    {
      g_printerr ("Cannot limit this process's memory: %s\n", g_strerror (errno));
      return 1;
    }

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
