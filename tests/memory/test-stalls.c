/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-limit-private.h"
#include "memory-support.h"

#define MIB ((guint64) 1 << 20)

/* Lets one poll see that tasks stalled for that share of an hour. */
static void
stall (guint percent)
{
  static gint64 total;

  total += G_TIME_SPAN_HOUR / 100 * percent;
  fixture_write ("proc/pressure/memory", "some avg10=0.00 total=%" G_GINT64_FORMAT "\n", total);
  advance_clock (G_TIME_SPAN_HOUR);
  drain (NULL);
}

static void
test_stalls_are_pressure_when_half_of_memory_is_used (void)
{
  Probe probe = { 0 };

  fixture_set_available (8000);
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  stall (0);
  stall (50);
  fixture_set_available (3000);
  stall (5);
  g_assert_cmpuint (probe.count, ==, 0);

  stall (15);
  stall (0);
  g_assert_cmpuint (probe.count, ==, 4);
  stall (50);
  g_assert_cmpuint (probe.count, ==, 10);
}

static void
refault (guint file_pages, guint swapped_pages)
{
  fixture_write ("proc/vmstat", "workingset_refault_anon %u\nworkingset_refault_file %u\n",
                 swapped_pages, file_pages);
}

static void
test_dropping_unwanted_cache_is_no_pressure (void)
{
  Probe probe = { 0 };

  fixture_set_available (3000);
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  refault (0, 0);
  stall (0);
  stall (50);
  refault (1000, 1000);
  stall (50);
  g_assert_cmpuint (probe.count, ==, 0);

  refault (1000000, 1000);
  stall (15);
  g_assert_cmpuint (probe.count, ==, 4);
  refault (1000000, 1000000);
  stall (50);
  g_assert_cmpuint (probe.count, ==, 10);
}

static void
test_own_stall_reveals_a_limit_for_a_while (void)
{
  Probe probe = { 0 };

  fixture_set_available (8000);
  fixture_write ("proc/self/task/7/wchan", "do_poll");
  G_GNUC_UNUSED g_autoptr (GPtrArray) references = soft_new_many (NULL, 16, &probe);

  stall (0);
  stall (50);
  g_assert_cmpuint (probe.count, ==, 0);

  fixture_write ("proc/self/task/8/wchan", "mem_cgroup_handle_over_high");
  stall (50);
  g_assert_cmpuint (probe.count, >, 0);
  g_assert_cmpuint (lapse_limit_get_tightest (), ==, 192 * MIB);
  g_assert_cmpuint (lapse_memory_monitor_get_limit (lapse_memory_monitor_get_default ()), ==, 0);

  fixture_write ("proc/self/task/8/wchan", "0");
  stall (0);
  g_assert_cmpuint (lapse_limit_get_tightest (), ==, G_MAXUINT64);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/stalls/are-pressure-when-half-of-memory-is-used",
                   test_stalls_are_pressure_when_half_of_memory_is_used);
  g_test_add_func ("/stalls/dropping-unwanted-cache-is-no-pressure",
                   test_dropping_unwanted_cache_is_no_pressure);
  g_test_add_func ("/stalls/own-stall-reveals-a-limit-for-a-while",
                   test_own_stall_reveals_a_limit_for_a_while);

  return fixture_run_tests ();
}
