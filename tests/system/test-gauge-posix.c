/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-gauge-private.h"

#include <sys/resource.h>

#define BLOCK (64 * LAPSE_MIB)
#define LIMIT (2000 * LAPSE_MIB)

static gpointer
block_new (void)
{
  volatile char *block = g_malloc (BLOCK);

  for (gsize offset = 0; offset < BLOCK; offset += 4096)
    block[offset] = 1;

  return (gpointer) block;
}

static void
test_only_the_own_limit_is_resident (void)
{
  g_assert_cmpuint (lapse_gauge_read_resident (LAPSE_NO_LIMIT).room, ==, LAPSE_NO_LIMIT);

  G_GNUC_UNUSED g_autofree gpointer block = block_new ();
  LapseReading reading = lapse_gauge_read_resident (LIMIT);

  g_assert_cmpuint (reading.footprint, >=, BLOCK);
  g_assert_cmpuint (reading.room, ==, LIMIT - reading.footprint);
}

static void
test_resource_limits_are_mapped (void)
{
  static const int resources[] = { RLIMIT_AS, RLIMIT_DATA };

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  g_test_skip ("A sanitizer maps more than the limit");
  return;
#endif

  G_GNUC_UNUSED g_autofree gpointer block = block_new ();

  for (gsize i = 0; i < G_N_ELEMENTS (resources); i++)
    {
      struct rlimit before;

      g_assert_no_errno (getrlimit (resources[i], &before));
      g_assert_no_errno (setrlimit (
          resources[i], &(struct rlimit){ MIN (LIMIT, before.rlim_max), before.rlim_max }));
      g_assert_cmpuint (lapse_gauge_read_mapped ().room, <=, LIMIT - BLOCK);
      g_assert_cmpuint (lapse_gauge_read_mapped ().room, >, 0);
      g_assert_no_errno (setrlimit (resources[i], &before));
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/gauge/only-the-own-limit-is-resident", test_only_the_own_limit_is_resident);
  g_test_add_func ("/gauge/resource-limits-are-mapped", test_resource_limits_are_mapped);

  return g_test_run ();
}
