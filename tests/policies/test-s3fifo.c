/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the cache's policy is for. */

#include "driver.h"
#include "lapse-ghosts-private.h"

#define BUDGET 1000
#define OTHER_KEYS 1000000

static Driver *
cache_new (void)
{
  return driver_new (&lapse_s3fifo_policy, BUDGET);
}

/* Returns the hits of the last pass. */
static guint
loop (Driver *driver, guint32 first, guint n_keys, guint passes)
{
  while (--passes > 0)
    driver_sweep (driver, first, n_keys);

  return driver_sweep (driver, first, n_keys);
}

static void
test_unused_nodes_go_oldest_first (void)
{
  g_autoptr (Driver) driver = cache_new ();

  driver_sweep (driver, 0, 3 * BUDGET);
  g_assert_cmpuint (driver_sweep (driver, 2 * BUDGET, BUDGET), ==, BUDGET);
}

static void
test_one_hit_outlasts_a_scan (void)
{
  g_autoptr (Driver) driver = cache_new ();

  loop (driver, 0, 900, 2);
  driver_sweep (driver, OTHER_KEYS, 20 * BUDGET);
  g_assert_cmpuint (driver_sweep (driver, 0, 900), ==, 900);
}

static void
test_scan_in_bursts_is_still_a_scan (void)
{
  g_autoptr (Driver) driver = cache_new ();

  loop (driver, 0, 900, 2);
  driver_sweep (driver, OTHER_KEYS, 100);
  for (guint i = 0; i < 20 * BUDGET; i++)
    g_assert_cmpuint (loop (driver, 2 * OTHER_KEYS + i, 1, 4), ==, 1);
  g_assert_cmpuint (driver_sweep (driver, 0, 900), ==, 900);
}

static void
test_frequent_nodes_outlast_a_trim (void)
{
  g_autoptr (Driver) driver = cache_new ();

  loop (driver, 0, 900, 2);
  driver_sweep (driver, OTHER_KEYS, BUDGET);
  loop (driver, 0, 100, 3);
  driver_sweep (driver, 100, 800);
  driver_trim (driver, 200);
  g_assert_cmpuint (driver_sweep (driver, 0, 100), ==, 100);
}

static const guint loop_lengths[] = { 990, 1010, 1050, 1100, 1500, 2000, 5000, 10000 };

static void
test_long_loops_hit_from_the_second_pass (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (loop_lengths); i++)
    {
      g_autoptr (Driver) driver = cache_new ();

      g_assert_cmpuint (loop (driver, 0, loop_lengths[i], 2), >=, 800);
      g_assert_cmpuint (loop (driver, 0, loop_lengths[i], 50), >=, 900);
    }
}

static void
test_long_loops_displace_a_stale_set (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (loop_lengths); i++)
    {
      g_autoptr (Driver) driver = cache_new ();

      loop (driver, OTHER_KEYS, 1500, 10);
      g_assert_cmpuint (loop (driver, 0, loop_lengths[i], 20), >=, 900);
    }
}

static void
test_follows_a_shifting_set (void)
{
  g_autoptr (Driver) driver = cache_new ();

  for (guint phase = 0; phase < 10; phase++)
    g_assert_cmpuint (loop (driver, phase * OTHER_KEYS, 800, 8), ==, 800);
}

static void
test_learns_when_only_recency_counts (void)
{
  g_autoptr (Driver) driver = cache_new ();
  g_autoptr (GRand) rand = g_rand_new_with_seed (1);
  guint misses = 0;

  /* Each new key is followed by one of the last 400, which LRU would always have. */
  for (guint32 key = OTHER_KEYS; key < OTHER_KEYS + 40000; key++)
    {
      driver_use (driver, key, 1);
      misses += !driver_use (driver, key - g_rand_int_range (rand, 0, 400), 1);
    }
  g_assert_cmpuint (misses, <, 1000);

  /* And it unlearns that. */
  g_assert_cmpuint (loop (driver, 0, 2000, 20), >=, 900);
}

/* The next key of a walk that keeps its direction for a while, and now and then jumps. */
static guint32
scroll (GRand *rand, guint32 position, int *direction)
{
  if (g_rand_int_range (rand, 0, 150) == 0)
    *direction = g_rand_int_range (rand, 0, 10) < 6 ? 1 : -1;

  return g_rand_int_range (rand, 0, 3000) == 0 ? g_rand_int (rand) % 10000
                                               : (position + 10000 + *direction) % 10000;
}

static void
test_scrolling_hits_like_lru (void)
{
  for (guint budget = 200; budget <= 2000; budget += 600)
    {
      g_autoptr (Driver) driver = driver_new (&lapse_s3fifo_policy, budget);
      g_autoptr (Driver) lru = driver_new (&lapse_lru_policy, budget);
      g_autoptr (GRand) rand = g_rand_new_with_seed (budget);
      guint32 position = 0;
      int direction = 1;
      int lost = 0;

      for (guint i = 0; i < 400000; i++)
        {
          position = scroll (rand, position, &direction);
          lost += driver_use (lru, position, 1) - driver_use (driver, position, 1);
        }
      g_assert_cmpint (lost, <, 4000);

      /* LRU would never hit in this loop. */
      g_assert_cmpuint (loop (driver, OTHER_KEYS, 2 * budget, 20), >=, budget * 8 / 10);
    }
}

static void
test_drifting_set_hits_like_lru (void)
{
  g_autoptr (Driver) driver = cache_new ();
  g_autoptr (Driver) lru = driver_new (&lapse_lru_policy, BUDGET);
  g_autoptr (GRand) rand = g_rand_new_with_seed (1);
  int lost = 0;

  for (guint i = 0; i < 200000; i++)
    {
      guint32 key = i / 20 + g_rand_int_range (rand, 0, 800);

      lost += driver_use (lru, key, 1) - driver_use (driver, key, 1);
    }
  g_assert_cmpint (lost, <, 2000);
}

static void
test_hash_seed_changes_nothing (void)
{
  g_autoptr (Driver) one = driver_new (&lapse_s3fifo_policy, 100);
  g_autoptr (Driver) other = driver_new (&lapse_s3fifo_policy, 100);
  guint32 seed = g_test_rand_int ();

  for (guint i = 0; i < 50000; i++)
    {
      guint32 key = g_test_rand_int_range (0, g_test_rand_int_range (1, 1000));

      g_assert_cmpint (driver_use (one, key, 1), ==, driver_use (other, key ^ seed, 1));
    }
}

static void
test_ghost_is_taken_once (void)
{
  LapseGhosts ghosts = { 0 };

  lapse_ghosts_put (&ghosts, (LapseGhost){ .hash = 7 });
  g_assert_false (lapse_ghosts_take (&ghosts, 7).present);

  lapse_ghosts_grow (&ghosts, 1);
  g_assert_false (lapse_ghosts_take (&ghosts, 0).present);
  lapse_ghosts_put (&ghosts, (LapseGhost){ .hash = 7, .last_use = 42 });
  for (guint32 other = 8; other < 1000; other++)
    g_assert_false (lapse_ghosts_take (&ghosts, other).present);

  lapse_ghosts_grow (&ghosts, 1000);
  lapse_ghosts_shrink (&ghosts, 1);
  LapseGhost ghost = lapse_ghosts_take (&ghosts, 7);
  g_assert_true (ghost.present);
  g_assert_cmpuint (ghost.last_use, ==, 42);
  g_assert_false (lapse_ghosts_take (&ghosts, 7).present);

  lapse_ghosts_shrink (&ghosts, 0);
}

static void
test_no_ghost_is_always_forgotten (void)
{
  LapseGhosts ghosts = { 0 };
  gboolean found[LAPSE_GHOSTS_MIN_SLOTS] = { FALSE };
  guint32 serial = 0;

  /* As in a loop: each key comes back, is turned away, and leaves a ghost again. */
  lapse_ghosts_grow (&ghosts, 1);
  for (guint pass = 0; pass < 200; pass++)
    for (guint32 hash = 0; hash < G_N_ELEMENTS (found); hash++)
      {
        found[hash] |= lapse_ghosts_take (&ghosts, hash).present;
        lapse_ghosts_put (&ghosts, (LapseGhost){ .hash = hash, .serial = ++serial });
      }

  for (guint32 hash = 0; hash < G_N_ELEMENTS (found); hash++)
    g_assert_true (found[hash]);
  lapse_ghosts_shrink (&ghosts, 0);
}

static void
test_ghosts_follow_the_nodes_a_few_slots_at_a_time (void)
{
  const guint32 most = 10000 * LAPSE_GHOSTS_PER_NODE;
  LapseGhosts ghosts = { 0 };

  lapse_ghosts_grow (&ghosts, 10000);
  for (guint32 hash = 0; hash < most; hash++)
    {
      g_assert_cmpuint (ghosts.n_slots, ==, hash);
      lapse_ghosts_put (&ghosts, (LapseGhost){ .hash = hash });
    }

  for (guint n_nodes = 10000; n_nodes >= 100; n_nodes--)
    {
      guint32 before = ghosts.n_slots;

      lapse_ghosts_shrink (&ghosts, n_nodes);
      g_assert_cmpuint (before - ghosts.n_slots, <=, 2ULL * LAPSE_GHOSTS_PER_NODE);
    }
  g_assert_cmpuint (ghosts.n_slots, ==, 100ULL * 2 * LAPSE_GHOSTS_PER_NODE);

  for (guint32 hash = 0; hash < most; hash++)
    g_assert_cmpint (lapse_ghosts_take (&ghosts, hash).present, ==, hash < ghosts.n_slots);

  lapse_ghosts_shrink (&ghosts, 0);
  g_assert_null (ghosts.blocks);
}

static void
test_eviction_passes_over_few_nodes (void)
{
  const guint n_keys = 10 * LAPSE_POLICY_PATIENCE;
  g_autoptr (Driver) driver = driver_new (&lapse_s3fifo_policy, n_keys);
  GHashTableIter iter;
  LapsePolicyNode *node;
  guint passed = 0;

  loop (driver, 0, n_keys, 2);
  driver_use (driver, OTHER_KEYS, 1);

  g_hash_table_iter_init (&iter, driver->nodes);
  while (g_hash_table_iter_next (&iter, NULL, (gpointer *) &node))
    passed += atomic_load (&node->hits) == 0 && ((DriverNode *) node)->key != OTHER_KEYS;
  g_assert_cmpuint (passed, ==, LAPSE_POLICY_PATIENCE);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/s3fifo/unused-go-oldest-first", test_unused_nodes_go_oldest_first);
  g_test_add_func ("/s3fifo/scan", test_one_hit_outlasts_a_scan);
  g_test_add_func ("/s3fifo/scan-in-bursts", test_scan_in_bursts_is_still_a_scan);
  g_test_add_func ("/s3fifo/trim", test_frequent_nodes_outlast_a_trim);
  g_test_add_func ("/s3fifo/loop/cold", test_long_loops_hit_from_the_second_pass);
  g_test_add_func ("/s3fifo/loop/after-another", test_long_loops_displace_a_stale_set);
  g_test_add_func ("/s3fifo/shift", test_follows_a_shifting_set);
  g_test_add_func ("/s3fifo/recency", test_learns_when_only_recency_counts);
  g_test_add_func ("/s3fifo/scrolling", test_scrolling_hits_like_lru);
  g_test_add_func ("/s3fifo/drift", test_drifting_set_hits_like_lru);
  g_test_add_func ("/s3fifo/hash-seed", test_hash_seed_changes_nothing);
  g_test_add_func ("/s3fifo/ghosts/take", test_ghost_is_taken_once);
  g_test_add_func ("/s3fifo/ghosts/fairness", test_no_ghost_is_always_forgotten);
  g_test_add_func ("/s3fifo/ghosts/memory", test_ghosts_follow_the_nodes_a_few_slots_at_a_time);
  g_test_add_func ("/s3fifo/patience", test_eviction_passes_over_few_nodes);

  return g_test_run ();
}
