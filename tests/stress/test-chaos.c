/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "chaos.h"

#define N_KEYS 16
#define N_STEPS 12000

typedef struct
{
  Chaos *chaos;
  guint n_steps;
} Share;

static void
run_share (guint thread, gpointer data)
{
  Share *share = data;

  chaos_run (share->chaos, share->n_steps);
}

static void
run (guint n_threads, const Subject *subject, guint lifetime)
{
  Share share = { chaos_new (subject, N_KEYS, lifetime), N_STEPS / n_threads };

  race (n_threads, run_share, &share);
  chaos_finish (share.chaos);
}

static void
test_every_operation (guint n_threads, gconstpointer subject)
{
  run (n_threads, subject, 0);
}

static void
test_destruction (guint n_threads, gconstpointer subject)
{
  run (n_threads, subject, 48);
}

/* The cache's end falls between the moment that an entry is found dead and its arrival in the
 * queue. An entry left there would keep the cache's workings, which LeakSanitizer reports. */
static void
drop_cache_or_value (guint thread, gpointer data)
{
  Shelf *shelves = data;

  for (guint i = 0; i < N_STEPS / 24; i++)
    {
      LapseCache *cache = lapse_cache_new (G_TYPE_STRING);
      Item *item = item_new (0);

      lapse_cache_insert (cache, "key", item);
      shelf_put (&shelves[roll (2)], cache);
      g_object_unref (item);
    }
}

static void
test_death_outlasts_cache (guint n_threads, gconstpointer data)
{
  Shelf shelves[2] = { NULL, NULL };

  set_stumble_odds (32);
  race (n_threads, drop_cache_or_value, shelves);
  shelves_clear (shelves, G_N_ELEMENTS (shelves));
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_subject_races ("/every-operation", ALL_KINDS, test_every_operation);
  add_subject_races ("/destruction", ALL_KINDS, test_destruction);
  add_race ("/death-outlasts-cache", test_death_outlasts_cache, NULL);

  return g_test_run ();
}
