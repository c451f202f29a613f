/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "driver.h"

#define N_PICTURES 10000

/* By then the budget is full, and GTK's own caches are warm. */
#define WARM_UP 2000

/* A sixtieth of what the pictures after the warm-up would take if they stayed. */
#define TOLERANCE ((N_PICTURES - WARM_UP) * THUMBNAIL_BYTES / 60)

static atomic_uint n_freed;

static void
count_freed (gpointer counter)
{
  atomic_fetch_add ((atomic_uint *) counter, 1);
}

static guint64
measure_resident_bytes (void)
{
  g_autofree char *text = NULL;

  g_assert_true (g_file_get_contents ("/proc/self/statm", &text, NULL, NULL));
  return g_ascii_strtoull (strchr (text, ' '), NULL, 10) * sysconf (_SC_PAGESIZE);
}

/* Counts the textures without asking the cache, which could have lost sight of one. */
static void
watch_textures (Gallery *self, GHashTable *seen)
{
  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  for (guint i = 0; i < thumbnails->len; i++)
    {
      GObject *texture = G_OBJECT (gallery_thumbnail_get_texture (thumbnails->pdata[i]));

      g_assert_nonnull (texture);
      if (g_hash_table_add (seen, g_strdup (get_caption (thumbnails->pdata[i]))))
        object_on_finalize (texture, count_freed, &n_freed);
    }
}

static void
test_memory_stays_flat (Gallery *self, gconstpointer data)
{
  g_autoptr (GHashTable) seen = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  guint64 budget = lapse_cache_get_max_retained_cost (self->cache);
  guint64 warm = 0;
  guint most_in_view = 0, reported = 0;

  gtk_window_set_default_size (GTK_WINDOW (self->window), 1900, 1180);
  open_folder (self, NULL);
  g_assert_cmpstr (get_text (self, "subtitle"), ==, "10000 pictures");

  for (guint page = 0; g_hash_table_size (seen) < N_PICTURES; page++)
    {
      guint before = g_hash_table_size (seen);

      scroll_to_page (self, page);
      guint in_view = wait_for_thumbnails (self);

      watch_textures (self, seen);

      guint count = g_hash_table_size (seen);
      guint live = count - n_freed;
      guint64 resident = measure_resident_bytes ();

      most_in_view = MAX (most_in_view, in_view);
      g_assert_cmpuint (count, >, before);
      g_assert_cmpuint (get_statistics (self).retained_cost, <=, budget);

      /* The last frame drawn may still hold the previous page. */
      g_assert_cmpuint (live, <=, budget / THUMBNAIL_BYTES + 2 * (guint64) most_in_view);

      if (count <= WARM_UP)
        warm = MAX (warm, resident);
      else
        g_assert_cmpuint (resident, <=, warm + TOLERANCE);

      if (count / 1000 > reported / 1000 || page == 0)
        g_test_message ("%5u pictures: %u live textures, %.1f MB resident", reported = count, live,
                        resident / 1e6);
    }

  g_assert_cmpuint (get_statistics (self).retained_cost, >, budget - THUMBNAIL_BYTES);
}

int
main (int argc, char **argv)
{
  init_gallery_tests (&argc, &argv);
  add_gallery_test ("/gallery/scroll/memory-stays-flat", test_memory_stays_flat);

  return g_test_run ();
}
