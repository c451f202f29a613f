/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The spans are hours, so the real time that passes meanwhile does not matter. */

#include "memory-support.h"
#include "test-cases.h"

#define HOURS(n) ((n) *G_TIME_SPAN_HOUR)

static LapseCache *
cache_new (const char *limit, GTimeSpan span)
{
  return g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING, "max-retained-cost",
                       (guint64) 100, limit, span, NULL);
}

static void
store (LapseCache *cache, const char *key, Probe *freed)
{
  g_autoptr (GObject) value = object_new (freed);

  lapse_cache_insert (cache, key, value);
}

static void
note_cause (LapseCache *cache, const GValue *key, LapseRemovalCause cause, int *noted)
{
  *noted = cause;
}

static void
test_limits_are_properties (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  assert_property_changes (cache, "max-age", 0, 5);
  assert_property_changes (cache, "max-idle", 0, 7);
  ASSERT_CRITICAL ("*max_age >= 0*", lapse_cache_set_max_age (cache, -1));
  ASSERT_CRITICAL ("*max_idle >= 0*", lapse_cache_set_max_idle (cache, -1));
  g_assert_cmpint (lapse_cache_get_max_age (cache), ==, 5);
  g_assert_cmpint (lapse_cache_get_max_idle (cache), ==, 7);
}

static void
test_age_ends_an_entry_that_is_alive_and_in_use (void)
{
  for (guint stopped = FALSE; stopped <= TRUE; stopped++)
    {
      g_autoptr (LapseCache) cache = cache_new ("max-age", HOURS (10));
      g_autoptr (GObject) value = named ("value");

      if (stopped)
        lapse_cache_stop (cache);
      lapse_cache_insert (cache, "old", value);
      advance_clock (HOURS (9));
      lapse_cache_insert (cache, "young", value);
      ASSERT_OBJECT (lapse_cache_lookup (cache, "old"), value);

      advance_clock (HOURS (1));
      g_assert_null (lapse_cache_lookup (cache, "old"));
      ASSERT_TEXT (lapse_cache_to_string (cache), "{young: value}");
      advance_clock (HOURS (9));
      g_assert_false (lapse_cache_contains_value (cache, value));
      ASSERT_COUNTER (cache, retained_cost, 0);
      ASSERT_COUNTER (cache, deaths, 0);
    }
}

static void
test_storing_again_restarts_the_age_but_losing_to_an_entry_does_not (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-age", HOURS (10));
  g_autoptr (GObject) value = named ("value");

  lapse_cache_insert (cache, "replaced", value);
  lapse_cache_insert (cache, "kept", value);
  lapse_cache_insert (cache, "to move", value);
  advance_clock (HOURS (6));
  lapse_cache_insert (cache, "replaced", value);
  g_object_unref (lapse_cache_insert_if_absent (cache, "kept", value));
  lapse_cache_rekey (cache, "to move", "moved");

  advance_clock (HOURS (6));
  ASSERT_TEXT (lapse_cache_to_string (cache), "{moved: value, replaced: value}");
}

static void
test_new_age_limit_counts_from_the_insertion (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-age", 0);

  store (cache, "old", NULL);
  advance_clock (HOURS (5));
  store (cache, "young", NULL);
  lapse_cache_set_max_age (cache, HOURS (4));
  g_assert_false (lapse_cache_contains (cache, "old"));

  lapse_cache_set_max_age (cache, G_MAXINT64);
  advance_clock (HOURS (100));
  g_assert_true (lapse_cache_contains (cache, "young"));
}

static void
test_lifting_the_limit_revives_nothing (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-age", HOURS (1));

  lapse_cache_stop (cache);
  store (cache, "a", NULL);
  advance_clock (HOURS (2));
  lapse_cache_set_max_age (cache, 0);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

static void
test_expiry_is_announced_with_no_call (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-age", HOURS (1));
  int cause = -1;

  g_signal_connect (cache, "removed", G_CALLBACK (note_cause), &cause);
  store (cache, "a", NULL);
  advance_clock (HOURS (2));
  g_assert_cmpint (cause, ==, -1);
  drain (NULL);
  g_assert_cmpint (cause, ==, LAPSE_REMOVAL_CAUSE_EXPIRED);
}

static void
test_idleness_ends_the_hold_and_not_the_entry (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-idle", HOURS (16));
  GObject *in_use = object_new (NULL);

  lapse_cache_insert (cache, "in use", in_use);
  store (cache, "idle", NULL);
  store (cache, "busy", NULL);
  advance_clock (HOURS (15));
  g_assert_true (lapse_cache_contains (cache, "idle"));
  g_object_unref (lapse_cache_lookup (cache, "busy"));

  advance_clock (HOURS (2));
  g_assert_false (lapse_cache_contains (cache, "idle"));
  g_assert_true (lapse_cache_contains (cache, "busy"));
  g_assert_true (lapse_cache_contains (cache, "in use"));
  ASSERT_COUNTER (cache, evictions, 2);

  ASSERT_OBJECT (lapse_cache_lookup (cache, "in use"), in_use);
  ASSERT_COUNTER (cache, retained_cost, 2);
  advance_clock (HOURS (17));
  ASSERT_COUNTER (cache, retained_cost, 0);
  g_assert_finalize_object (in_use);
}

static void
test_lookup_by_an_object_key_counts_as_use (void)
{
  g_autoptr (LapseCache) cache = g_object_new (LAPSE_TYPE_CACHE, "max-retained-cost", (guint64) 1,
                                               "max-idle", HOURS (10), NULL);
  g_autoptr (GObject) key = named ("a");
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_insert_gvalue (cache, OBJECT_VALUE (key), value);
  for (guint i = 0; i < 3; i++)
    {
      advance_clock (HOURS (6));
      ASSERT_OBJECT (lapse_cache_lookup_gvalue (cache, OBJECT_VALUE (key)), value);
    }
  ASSERT_COUNTER (cache, evictions, 0);
}

static void
test_idleness_starts_when_the_limit_is_set (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-idle", 0);

  store (cache, "a", NULL);
  advance_clock (HOURS (100));
  lapse_cache_set_max_idle (cache, HOURS (10));
  advance_clock (HOURS (5));
  g_assert_true (lapse_cache_contains (cache, "a"));
  lapse_cache_set_max_idle (cache, HOURS (4));
  g_assert_false (lapse_cache_contains (cache, "a"));
}

static void
test_wrong_thread_on_expiry_noticed_in_the_background (void)
{
  static const char *const limits[] = { "max-age", "max-idle" };

  for (guint i = 0; i < G_N_ELEMENTS (limits); i++)
    {
      g_autoptr (GMainContext) context = g_main_context_new ();
      Probe freed = { 0 };

      g_main_context_push_thread_default (context);
      g_autoptr (LapseCache) cache = cache_new (limits[i], HOURS (10));
      g_main_context_pop_thread_default (context);

      store (cache, "first", &freed);
      advance_clock (HOURS (5));
      store (cache, "second", &freed);

      for (guint expired = 0; expired < 2; expired++)
        {
          advance_clock (HOURS (6));
          drain (NULL);
          g_assert_cmpuint (freed.count, ==, expired);
          drain (context);
          g_assert_cmpuint (freed.count, ==, expired + 1);
          g_assert_true (freed.thread == g_thread_self ());
        }
    }
}

static void
test_cleanup_context_releases_with_no_loop_and_no_call (void)
{
  g_autoptr (LapseCache) cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING, "max-retained-cost", (guint64) 1,
                    "max-idle", HOURS (1), "main-context", lapse_get_cleanup_context (), NULL);
  Probe freed = { 0 };

  store (cache, "a", &freed);
  advance_clock (HOURS (2));
  WAIT_UNTIL (freed.count == 1);
  g_assert_true (freed.thread != g_thread_self ());
}

static GObject *
load_slowly (GCancellable *cancellable, gpointer data, GError **error)
{
  advance_clock (HOURS (3));
  return object_new (NULL);
}

static void
test_age_starts_when_the_load_ends_and_its_time_is_counted (void)
{
  g_autoptr (LapseCache) cache = cache_new ("max-age", HOURS (2));

  g_object_unref (lapse_cache_lookup_or_load (cache, "a", load_slowly, NULL, NULL, NULL));
  advance_clock (HOURS (1));
  g_assert_true (lapse_cache_contains (cache, "a"));
  advance_clock (HOURS (1));
  g_object_unref (lapse_cache_lookup_or_load (cache, "a", load_slowly, NULL, NULL, NULL));

  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (cache);

  g_assert_cmpuint (statistics->loads, ==, 2);
  g_assert_cmpint (statistics->load_time / HOURS (1), ==, 6);
}

static void
test_unrelated_call_on_the_creating_thread_leaves_a_given_context_its_releases (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (LapseCache) cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING, "max-retained-cost", (guint64) 1,
                    "max-idle", HOURS (1), "main-context", context, NULL);
  g_autoptr (GObject) unrelated = object_new (NULL);
  g_autoptr (LapseReference) reference = lapse_soft_reference_new (unrelated, NULL);
  Probe freed = { 0 };

  store (cache, "a", &freed);
  advance_clock (HOURS (2));
  WAIT_UNTIL (g_main_context_pending (context));

  ASSERT_OBJECT (lapse_reference_get (reference), unrelated);
  g_assert_cmpuint (freed.count, ==, 0);
  drain (context);
  g_assert_cmpuint (freed.count, ==, 1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-expiry", test_limits_are_properties);
  ADD_TEST ("/cache-expiry", test_age_ends_an_entry_that_is_alive_and_in_use);
  ADD_TEST ("/cache-expiry", test_storing_again_restarts_the_age_but_losing_to_an_entry_does_not);
  ADD_TEST ("/cache-expiry", test_new_age_limit_counts_from_the_insertion);
  ADD_TEST ("/cache-expiry", test_lifting_the_limit_revives_nothing);
  ADD_TEST ("/cache-expiry", test_expiry_is_announced_with_no_call);
  ADD_TEST ("/cache-expiry", test_idleness_ends_the_hold_and_not_the_entry);
  ADD_TEST ("/cache-expiry", test_lookup_by_an_object_key_counts_as_use);
  ADD_TEST ("/cache-expiry", test_idleness_starts_when_the_limit_is_set);
  ADD_TEST ("/cache-expiry", test_wrong_thread_on_expiry_noticed_in_the_background);
  ADD_TEST ("/cache-expiry", test_cleanup_context_releases_with_no_loop_and_no_call);
  ADD_TEST ("/cache-expiry", test_age_starts_when_the_load_ends_and_its_time_is_counted);
  ADD_TEST ("/cache-expiry",
            test_unrelated_call_on_the_creating_thread_leaves_a_given_context_its_releases);

  return fixture_run_tests ();
}
