/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* However much work is due, a call on one key or a turn of the main loop does only a little of it. */

#include "lapse-room-private.h"
#include "memory-support.h"
#include "table-support.h"
#include "test-cases.h"

#define N_KEYS 20000
#define MOST_AT_ONCE (2ULL * LAPSE_TRIM_SLICE)

static const char *const limits[] = { "max-age", "max-idle" };

static const char *
name_key (guint number)
{
  static char key[16];

  g_snprintf (key, sizeof key, "%u", number);
  return key;
}

/* Full, and with every entry hit. The limit may be NULL. */
static LapseCache *
cache_new (const char *limit, Probe *freed)
{
  LapseCache *cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING, "max-retained-cost",
                    (guint64) N_KEYS, limit, G_TIME_SPAN_HOUR, NULL);

  for (guint i = 0; i < N_KEYS; i++)
    {
      g_autoptr (GObject) value = object_new (freed);

      lapse_cache_insert (cache, name_key (i), value);
      ASSERT_OBJECT (lapse_cache_lookup (cache, name_key (i)), value);
    }

  return cache;
}

static void
call_on_one_key (LapseCache *cache, guint number)
{
  g_autoptr (GObject) value = object_new (NULL);

  if (number % 4 == 0)
    g_assert_null (lapse_cache_lookup (cache, "absent"));
  else if (number % 4 == 1)
    g_assert_false (lapse_cache_contains (cache, "absent"));
  else if (number % 4 == 2)
    lapse_cache_insert (cache, "passing", value);
  else
    lapse_cache_remove (cache, "passing");
}

static void
test_calls_share_out_an_expiry (void)
{
  for (gsize i = 0; i < G_N_ELEMENTS (limits); i++)
    {
      Probe freed = { 0 };
      g_autoptr (LapseCache) cache = cache_new (limits[i], &freed);

      lapse_cache_stop (cache);
      advance_clock (2 * G_TIME_SPAN_HOUR);
      for (guint calls = 0; freed.count < N_KEYS; calls++)
        {
          guint before = freed.count;

          call_on_one_key (cache, calls);
          g_assert_cmpuint (freed.count - before, >, 0);
          g_assert_cmpuint (freed.count - before, <=, MOST_AT_ONCE);
        }
    }
}

static void
test_key_expires_ahead_of_its_slice (void)
{
  Probe freed = { 0 };
  g_autoptr (LapseCache) cache = cache_new ("max-age", &freed);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_stop (cache);
  advance_clock (2 * G_TIME_SPAN_HOUR);
  for (guint key = N_KEYS - 20; key < N_KEYS; key += 4)
    {
      g_assert_null (lapse_cache_lookup (cache, name_key (key)));
      g_assert_false (lapse_cache_contains (cache, name_key (key + 1)));
      g_assert_false (lapse_cache_remove (cache, name_key (key + 2)));
      ASSERT_OBJECT (lapse_cache_insert_if_absent (cache, name_key (key + 3), value), value);
    }

  g_assert_cmpuint (count_stored (cache), >, N_KEYS / 2);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 5);
}

static void
test_calls_share_out_a_burst_of_deaths (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = object_new (NULL);

  lapse_cache_stop (cache);
  for (guint i = 0; i < N_KEYS; i++)
    lapse_cache_insert (cache, name_key (i), value);
  g_assert_finalize_object (value);

  for (guint calls = 0, stored = N_KEYS; stored > 1; calls++)
    {
      guint before = stored;

      call_on_one_key (cache, calls);
      stored = count_stored (cache);
      g_assert_cmpuint (stored, <, before);
      g_assert_cmpuint (before - stored, <=, MOST_AT_ONCE);
    }
}

static void
run_loop_until_freed (Probe *freed, guint count)
{
  guint before = freed->count;

  while (before < count)
    {
      g_main_context_iteration (NULL, TRUE);
      g_assert_cmpuint (freed->count - before, <=, MOST_AT_ONCE);
      before = freed->count;
    }
}

static void
test_background_expiry_lets_the_loop_run (void)
{
  for (gsize i = 0; i < G_N_ELEMENTS (limits); i++)
    {
      Probe freed = { 0 };
      g_autoptr (LapseCache) cache = cache_new (limits[i], &freed);

      advance_clock (2 * G_TIME_SPAN_HOUR);
      run_loop_until_freed (&freed, N_KEYS);
    }
}

static void
test_background_trim_lets_the_loop_run (void)
{
  Probe freed = { 0 };
  g_autoptr (LapseCache) cache = cache_new (NULL, &freed);

  lapse_room_trim (LAPSE_PRESSURE_LOW, FALSE);
  g_assert_cmpuint (freed.count, <=, MOST_AT_ONCE);
  run_loop_until_freed (&freed, N_KEYS / 4);
  ASSERT_COUNTER (cache, retained_cost, N_KEYS - N_KEYS / 4);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/slices", test_calls_share_out_an_expiry);
  ADD_TEST ("/slices", test_key_expires_ahead_of_its_slice);
  ADD_TEST ("/slices", test_calls_share_out_a_burst_of_deaths);
  ADD_TEST ("/slices", test_background_expiry_lets_the_loop_run);
  ADD_TEST ("/slices", test_background_trim_lets_the_loop_run);

  return fixture_run_tests ();
}
