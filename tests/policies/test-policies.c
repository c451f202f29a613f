/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The contract that all policies share, and the order of the two exact ones. */

#include "driver.h"

static void
assert_holds (Driver *driver, const char *keys)
{
  g_autoptr (GString) held = g_string_new (NULL);

  for (int key = 'a'; key <= 'z'; key++)
    if (driver_holds (driver, key))
      g_string_append_c (held, (char) key);
  g_assert_cmpstr (held->str, ==, keys);
}

static void
use (Driver *driver, const char *keys)
{
  for (const char *key = keys; *key != '\0'; key++)
    driver_use (driver, *key, 1);
}

static void
test_keeps_what_fits (gconstpointer funcs)
{
  g_autoptr (Driver) driver = driver_new (funcs, 3);

  use (driver, "abca");
  assert_holds (driver, "abc");
  driver_remove (driver, 'b');
  use (driver, "d");
  assert_holds (driver, "acd");
  driver_trim (driver, 2);
  g_assert_cmpuint (g_hash_table_size (driver->nodes), ==, 2);
  driver_trim (driver, 0);
  assert_holds (driver, "");
}

static void
test_total_does_not_overflow (gconstpointer funcs)
{
  g_autoptr (Driver) driver = driver_new (funcs, G_MAXUINT64);

  driver_use (driver, 'a', G_MAXUINT64 - 1);
  driver_use (driver, 'b', 1);
  assert_holds (driver, "ab");
  driver_use (driver, 'c', G_MAXUINT64);
  assert_holds (driver, "c");
  driver_use (driver, 'd', 1);
  assert_holds (driver, "d");
}

static void
test_free_nodes_need_no_budget (gconstpointer funcs)
{
  g_autoptr (Driver) driver = driver_new (funcs, 0);

  driver_use (driver, 'a', 0);
  driver_use (driver, 'b', 0);
  assert_holds (driver, "ab");
}

static guint64
random_up_to (guint64 most)
{
  guint64 choices[] = { 0, MIN (most, 1), most / 300, most / 20, most / 7, most / 2, most };

  /* Mostly cheap, so that the queues get long. */
  return choices[g_test_rand_int_range (0, g_test_rand_int_range (1, G_N_ELEMENTS (choices) + 1))];
}

static void
test_random_use_stays_within_the_limit (gconstpointer funcs)
{
  const guint64 budgets[] = { 0, 1, 2, 20, 1000, G_MAXUINT64 / 2, G_MAXUINT64 };
  g_autoptr (Driver) driver = driver_new (funcs, 0);

  for (guint i = 0; i < 200000; i++)
    {
      guint32 key = g_test_rand_int_range (0, 100);
      int action = g_test_rand_int_range (0, 500);

      if (action == 0)
        {
          /* With no trim: the next add must cope with a cache that is over its budget. */
          driver->budget = budgets[g_test_rand_int_range (0, G_N_ELEMENTS (budgets))];
        }
      else if (action < 5)
        {
          guint64 limit = random_up_to (driver->budget);

          driver_trim (driver, limit);
          driver_assert_within (driver, limit);
        }
      else if (action < 100 && driver_holds (driver, key))
        driver_remove (driver, key);
      else if (action < 200 && driver_holds (driver, key) && driver->funcs->replace != NULL)
        {
          driver_replace (driver, key, random_up_to (driver->budget));
          driver_assert_within (driver, driver->budget);
        }
      else if (!driver_use (driver, key, random_up_to (driver->budget)))
        driver_assert_within (driver, driver->budget);
    }
}

static void
test_lru_evicts_the_least_recently_used (void)
{
  g_autoptr (Driver) driver = driver_new (&lapse_lru_policy, 3);

  use (driver, "abcad");
  assert_holds (driver, "acd");
  use (driver, "aaadce");
  assert_holds (driver, "cde");
}

static void
test_generation_leaves_the_newcomer_alone (void)
{
  g_autoptr (Driver) driver = driver_new (&lapse_generation_policy, 3);

  use (driver, "abcad");
  assert_holds (driver, "d");
  use (driver, "ef");
  assert_holds (driver, "def");
  use (driver, "g");
  assert_holds (driver, "g");
}

static void
test_generation_trims_the_oldest (void)
{
  g_autoptr (Driver) driver = driver_new (&lapse_generation_policy, 3);

  use (driver, "abca");
  driver_trim (driver, 2);
  assert_holds (driver, "bc");
}

static void
test_generation_survives_a_removal_before_its_evictions (void)
{
  g_autoptr (Driver) driver = driver_new (&lapse_generation_policy, 3);
  LapsePolicyNode newcomer = { .cost = 1 };

  use (driver, "abc");
  driver->funcs->add (driver->policy, &newcomer, driver->budget);
  driver_remove (driver, 'c');
  driver_trim (driver, driver->budget);
  assert_holds (driver, "");
  g_assert_true (driver_evict (driver, 0) == &newcomer);
}

static void
add_for_each_policy (const char *name, GTestDataFunc test)
{
  const char *names[] = { "s3fifo", "lru", "generation" };
  const LapsePolicyFuncs *funcs[] = { &lapse_s3fifo_policy, &lapse_lru_policy,
                                      &lapse_generation_policy };

  for (guint i = 0; i < G_N_ELEMENTS (names); i++)
    {
      g_autofree char *path = g_strdup_printf ("/policies/%s/%s", names[i], name);

      g_test_add_data_func (path, funcs[i], test);
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  add_for_each_policy ("keeps-what-fits", test_keeps_what_fits);
  add_for_each_policy ("total-does-not-overflow", test_total_does_not_overflow);
  add_for_each_policy ("free-nodes-need-no-budget", test_free_nodes_need_no_budget);
  add_for_each_policy ("random-use", test_random_use_stays_within_the_limit);
  g_test_add_func ("/policies/lru/order", test_lru_evicts_the_least_recently_used);
  g_test_add_func ("/policies/generation/turnover", test_generation_leaves_the_newcomer_alone);
  g_test_add_func ("/policies/generation/trim", test_generation_trims_the_oldest);
  g_test_add_func ("/policies/generation/removal",
                   test_generation_survives_a_removal_before_its_evictions);

  return g_test_run ();
}
