/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-account-private.h"
#include "memory-support.h"

#include <sys/resource.h>

#define V1 "sys/fs/cgroup/memory"
#define V2 "sys/fs/cgroup"
#define NO_LIMIT G_MAXUINT64

static void
write_size (const char *directory, const char *name, guint64 mebibytes)
{
  g_autofree char *path = g_build_filename (directory, name, NULL);

  fixture_write (path, "%" G_GUINT64_FORMAT "\n", mebibytes * LAPSE_MIB);
}

static void
write_available (guint mebibytes)
{
  fixture_write ("proc/meminfo", "MemTotal: %u kB\nMemFree: 1 kB\nMemAvailable: %u kB\n",
                 8192 * 1024, mebibytes * 1024);
}

static void
write_sizes (guint mapped, guint resident, guint data)
{
  guint pages = LAPSE_MIB / sysconf (_SC_PAGESIZE);

  fixture_write ("proc/self/statm", "%u %u 3 4 0 %u 0\n", mapped * pages, resident * pages,
                 data * pages);
}

/* Of what is in use, 10 MiB is file cache that the kernel can drop. */
static void
write_v2 (const char *directory, const char *limit_file, guint limit, guint used)
{
  g_autofree char *stat = g_build_filename (directory, "memory.stat", NULL);

  write_size (directory, limit_file, limit);
  write_size (directory, "memory.current", used);
  fixture_write (stat, "anon 5\nactive_file 0\ninactive_file %u\n", 10 << 20);
}

static void
write_v1 (const char *directory, guint64 limit, guint used)
{
  g_autofree char *stat = g_build_filename (directory, "memory.stat", NULL);

  write_size (directory, "memory.usage_in_bytes", used);
  fixture_write (stat,
                 "inactive_file 1\nhierarchical_memory_limit %" G_GUINT64_FORMAT
                 "\ntotal_inactive_file %u\n",
                 limit, 10 << 20);
}

static guint64
read_room (void)
{
  guint64 room = lapse_gauge_read_resident (NO_LIMIT).room;

  return room == NO_LIMIT ? room : room / LAPSE_MIB;
}

static LapsePressure
read_level (void)
{
  LapseReading reading = lapse_gauge_read_resident (NO_LIMIT);

  return lapse_reading_get_level (&reading, reading.room);
}

static void
test_no_files_mean_no_limit (void)
{
  guint64 total;

  fixture_clear ();
  g_assert_cmpuint (read_room (), ==, NO_LIMIT);
  g_assert_cmpint (read_level (), ==, LAPSE_PRESSURE_NONE);
  g_assert_false (lapse_gauge_read_stall (&total));
}

static void
test_levels_follow_available_memory (void)
{
  static const guint steps[][2] = {
    { 8192, LAPSE_PRESSURE_NONE },    { 1024, LAPSE_PRESSURE_NONE },
    { 1023, LAPSE_PRESSURE_LOW },     { 511, LAPSE_PRESSURE_MEDIUM },
    { 255, LAPSE_PRESSURE_CRITICAL }, { 0, LAPSE_PRESSURE_CRITICAL },
  };

  fixture_clear ();
  for (gsize i = 0; i < G_N_ELEMENTS (steps); i++)
    {
      write_available (steps[i][0]);
      g_assert_cmpuint (read_room (), ==, steps[i][0]);
      g_assert_cmpuint (read_level (), ==, steps[i][1]);
    }
}

static void
test_cgroup_v2_takes_max_high_and_ancestors (void)
{
  fixture_clear ();
  write_available (4000);
  fixture_write ("proc/self/cgroup", "0::/user.slice/app:1.scope\n");
  fixture_write (V2 "/user.slice/app:1.scope/memory.max", "max\n");
  fixture_write (V2 "/user.slice/app:1.scope/memory.high", "max\n");
  g_assert_cmpuint (read_room (), ==, 4000);

  write_v2 (V2 "/user.slice/app:1.scope", "memory.max", 1000, 110);
  g_assert_cmpuint (read_room (), ==, 900);
  write_v2 (V2 "/user.slice/app:1.scope", "memory.high", 800, 110);
  g_assert_cmpuint (read_room (), ==, 700);
  write_v2 (V2 "/user.slice", "memory.max", 2000, 1510);
  g_assert_cmpuint (read_room (), ==, 500);
  write_v2 (V2 "/user.slice/app:1.scope", "memory.high", 50, 110);
  g_assert_cmpuint (read_room (), ==, 0);
}

static void
test_cgroup_v1_takes_the_hierarchical_limit (void)
{
  fixture_clear ();
  fixture_write ("proc/self/cgroup", "5:pids:/memory\n4:cpu,memory,io:/job\n0::/\n");
  write_v1 (V1 "/job", G_GUINT64_CONSTANT (9223372036854771712), 110);
  g_assert_cmpuint (read_room (), ==, NO_LIMIT);

  write_v1 (V1 "/job", 500 * LAPSE_MIB, 110);
  g_assert_cmpuint (read_room (), ==, 400);
}

static void
test_container_sees_its_cgroup_as_the_root (void)
{
  fixture_clear ();
  fixture_write ("proc/self/cgroup", "4:memory:/containers/1234\n");
  write_v1 (V1, 300 * LAPSE_MIB, 110);
  g_assert_cmpuint (read_room (), ==, 200);

  fixture_write ("proc/self/cgroup", "0::/\n");
  write_v2 (V2, "memory.max", 200, 110);
  g_assert_cmpuint (read_room (), ==, 100);
}

static void
test_each_limit_keeps_its_own_level (void)
{
  fixture_clear ();
  fixture_write ("proc/self/cgroup", "0::/\n");
  write_v2 (V2, "memory.max", 256, 110);

  write_available (1100);
  g_assert_cmpint (read_level (), ==, LAPSE_PRESSURE_NONE);
  write_available (400);
  g_assert_cmpuint (read_room (), ==, 156);
  g_assert_cmpint (read_level (), ==, LAPSE_PRESSURE_MEDIUM);

  write_v2 (V2, "memory.max", 100000, 99010);
  fixture_write ("proc/meminfo", "MemTotal: 1000000 kB\nMemAvailable: 900000 kB\n");
  g_assert_cmpint (read_level (), ==, LAPSE_PRESSURE_LOW);
}

static void
test_malformed_file_drops_only_its_source (void)
{
  static const char *const files[] = { V2 "/memory.max", V2 "/memory.current", V2 "/memory.stat",
                                       "proc/self/cgroup" };
  static const char *const junk[] = {
    "",         "\n",      "-1\n", "12x\n", "99999999999999999999999\n", "inactive_file \n",
    "\xff\xfe", "4:memory"
  };

  fixture_clear ();
  for (gsize i = 0; i < G_N_ELEMENTS (junk); i++)
    {
      write_available (4000);
      for (gsize file = 0; file < G_N_ELEMENTS (files); file++)
        {
          fixture_write ("proc/self/cgroup", "0::/\n");
          write_v2 (V2, "memory.max", 200, 110);
          fixture_write (files[file], "%s", junk[i]);
          g_assert_cmpuint (read_room (), ==, 4000);
        }

      fixture_write ("proc/self/cgroup", "0::/\n");
      fixture_write ("proc/meminfo", "MemTotal: 1000 kB\nMemAvailable: %s", junk[i]);
      g_assert_cmpuint (read_room (), ==, 100);
    }
}

static void
test_resource_limit_is_set_against_its_own_figure (void)
{
  const guint64 limit = 2000 * LAPSE_MIB;
  static const int resources[][2] = { { RLIMIT_AS, 1000 }, { RLIMIT_DATA, 600 } };
  struct rlimit before[2];

  for (gsize i = 0; i < G_N_ELEMENTS (resources); i++)
    if (getrlimit (resources[i][0], &before[i]) != 0 || before[i].rlim_cur != RLIM_INFINITY)
      {
        g_test_skip ("The process has a limit already");
        return;
      }

  for (gsize i = 0; i < G_N_ELEMENTS (resources); i++)
    {
      g_assert_no_errno (setrlimit (resources[i][0], &(struct rlimit){ limit, RLIM_INFINITY }));
      write_sizes (1000, 2, 600);
      g_assert_cmpuint (lapse_gauge_read_mapped ().room, ==, limit - resources[i][1] * LAPSE_MIB);
      fixture_write ("proc/self/statm", "1000 2\n");
      g_assert_cmpuint (lapse_gauge_read_mapped ().room, ==, NO_LIMIT);
      g_assert_no_errno (setrlimit (resources[i][0], &before[i]));
    }
}

static void
test_cache_that_the_kernel_takes_back_is_room (void)
{
  fixture_clear ();
  fixture_write ("proc/self/cgroup", "0::/\n");
  write_v2 (V2, "memory.max", 256, 250);
  fixture_write (V2 "/memory.stat",
                 "file_mapped %u\ninactive_file %u\nactive_file %u\nslab_reclaimable %u\n"
                 "slab_unreclaimable %u\n",
                 20 << 20, 10 << 20, 120 << 20, 50 << 20, 9 << 20);
  g_assert_cmpuint (read_room (), ==, 6 + 10 + 100 + 50);

  fixture_write ("proc/self/cgroup", "4:memory:/\n");
  write_size (V1, "memory.usage_in_bytes", 250);
  fixture_write (V1 "/memory.stat",
                 "hierarchical_memory_limit %u\ntotal_mapped_file %u\ntotal_inactive_file %u\n"
                 "total_active_file %u\n",
                 256 << 20, 20 << 20, 10 << 20, 120 << 20);
  g_assert_cmpuint (read_room (), ==, 6 + 10 + 100);
}

static void
test_own_limit_is_set_against_the_resident_size (void)
{
  fixture_clear ();
  write_available (4000);
  write_sizes (1000, 200, 600);

  g_assert_cmpuint (lapse_gauge_read_resident (500 * LAPSE_MIB).room, ==, 300 * LAPSE_MIB);
  g_assert_cmpuint (lapse_gauge_read_resident (100 * LAPSE_MIB).room, ==, 0);
  g_assert_cmpuint (lapse_gauge_read_resident (5000 * LAPSE_MIB).room, ==, 4000 * LAPSE_MIB);
}

static void
test_commit_limit_counts_only_if_overcommit_is_strict (void)
{
  fixture_clear ();
  write_sizes (320, 20, 60);
  fixture_write ("proc/meminfo", "CommitLimit: %u kB\nCommitted_AS: %u kB\n", 500 << 10, 300 << 10);
  fixture_write ("proc/sys/vm/admin_reserve_kbytes", "%u\n", 8 << 10);
  fixture_write ("proc/sys/vm/user_reserve_kbytes", "%u\n", 128 << 10);

  for (guint mode = 3; mode-- > 0;)
    {
      fixture_write ("proc/sys/vm/overcommit_memory", "%u\n", mode);
      read_room ();

      guint64 room = lapse_gauge_read_mapped ().room / LAPSE_MIB;

      if (mode == 2)
        g_assert_cmpuint (room, ==, 200 - 8 - 320 / 32);
      else
        g_assert_cmpuint (room, >, 200);
    }
}

static void
test_address_space_counts_only_with_32_bits (void)
{
  if (lapse_gauge_get_resource_limit (RLIMIT_AS) != NO_LIMIT ||
      lapse_gauge_get_resource_limit (RLIMIT_DATA) != NO_LIMIT)
    {
      g_test_skip ("The process has a limit already");
      return;
    }

  fixture_clear ();
  write_sizes (1000, 20, 60);

  LapseReading reading = lapse_gauge_read_mapped ();

  if (sizeof (gpointer) > 4)
    {
      g_assert_cmpuint (reading.limit, ==, NO_LIMIT);
      return;
    }

  g_assert_cmpuint (reading.limit, >, GPOINTER_TO_SIZE (&reading));
  g_assert_cmpuint (reading.limit, <=, 4096 * LAPSE_MIB);
  g_assert_cmpuint (reading.room, ==, reading.limit - 1000 * LAPSE_MIB);
}

static void
test_stalls_come_from_the_cgroup_first (void)
{
  guint64 total;

  fixture_clear ();
  fixture_write ("proc/self/cgroup", "0::/app\n");
  fixture_write ("proc/pressure/memory", "some avg10=0.00 total=12\nfull avg10=0.00 total=3\n");
  g_assert_true (lapse_gauge_read_stall (&total));
  g_assert_cmpuint (total, ==, 12);

  fixture_write (V2 "/app/memory.pressure", "some avg10=0.00 total=7\n");
  g_assert_true (lapse_gauge_read_stall (&total));
  g_assert_cmpuint (total, ==, 7);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/gauge/no-files-mean-no-limit", test_no_files_mean_no_limit);
  g_test_add_func ("/gauge/levels-follow-available-memory", test_levels_follow_available_memory);
  g_test_add_func ("/gauge/cgroup-v2-takes-max-high-and-ancestors",
                   test_cgroup_v2_takes_max_high_and_ancestors);
  g_test_add_func ("/gauge/cgroup-v1-takes-the-hierarchical-limit",
                   test_cgroup_v1_takes_the_hierarchical_limit);
  g_test_add_func ("/gauge/container-sees-its-cgroup-as-the-root",
                   test_container_sees_its_cgroup_as_the_root);
  g_test_add_func ("/gauge/each-limit-keeps-its-own-level", test_each_limit_keeps_its_own_level);
  g_test_add_func ("/gauge/malformed-file-drops-only-its-source",
                   test_malformed_file_drops_only_its_source);
  g_test_add_func ("/gauge/resource-limit-is-set-against-its-own-figure",
                   test_resource_limit_is_set_against_its_own_figure);
  g_test_add_func ("/gauge/cache-that-the-kernel-takes-back-is-room",
                   test_cache_that_the_kernel_takes_back_is_room);
  g_test_add_func ("/gauge/own-limit-is-set-against-the-resident-size",
                   test_own_limit_is_set_against_the_resident_size);
  g_test_add_func ("/gauge/commit-limit-counts-only-if-overcommit-is-strict",
                   test_commit_limit_counts_only_if_overcommit_is_strict);
  g_test_add_func ("/gauge/address-space-counts-only-with-32-bits",
                   test_address_space_counts_only_with_32_bits);
  g_test_add_func ("/gauge/stalls-come-from-the-cgroup-first",
                   test_stalls_come_from_the_cgroup_first);

  return fixture_run_tests ();
}
