/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A refresh loads a key again, while the old value is served. */

#include "loading-support.h"
#include "memory-support.h"

#define HOUR G_TIME_SPAN_HOUR

/* It retains {a: old}. */
static LapseCache *
cache_new_with_old (void)
{
  LapseCache *cache = cache_new_with_requests ();
  g_autoptr (GObject) old = named ("old");

  lapse_cache_set_max_retained_cost (cache, 10);
  lapse_cache_insert (cache, "a", old);
  return cache;
}

static void
answer_with_new (LapseCache *cache, const char *key)
{
  g_autoptr (GObject) value = named ("new");

  answer_request (cache, key, value);
  settle ();
}

static void
assert_hit (LapseCache *cache, const char *name)
{
  g_autoptr (GObject) value = lapse_cache_lookup (cache, "a");

  g_assert_cmpstr (name_of (value), ==, name);
  settle ();
}

static void
test_old_value_is_served_until_the_new_one_comes (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();
  g_autoptr (GObject) old = lapse_cache_lookup (cache, "a");
  Caller caller;

  lapse_cache_refresh (cache, "a");
  assert_hit (cache, "old");
  ask_async (&caller, cache, "a");
  ASSERT_GETS (&caller, old);

  answer_with_new (cache, "a");
  assert_hit (cache, "new");
}

static void
test_old_value_stays_if_the_load_fails (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();

  lapse_cache_set_max_failure_age (cache, HOUR);
  lapse_cache_refresh (cache, "a");
  fail_request (cache, "a", G_IO_ERROR_BUSY);
  assert_hit (cache, "old");

  lapse_cache_refresh (cache, "a");
  answer_with_new (cache, "a");
  assert_hit (cache, "new");
}

static void
test_refreshes_share_a_load (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();

  lapse_cache_load_async (cache, "b", NULL, NULL, NULL);
  for (guint i = 0; i < 3; i++)
    {
      lapse_cache_refresh (cache, "a");
      lapse_cache_refresh (cache, "b");
    }

  answer_with_new (cache, "b");
  answer_with_new (cache, "a");
  take_request (cache, NULL);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{a: new, b: new}");
}

static void
test_missing_or_failed_key_is_loaded (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();

  lapse_cache_set_max_failure_age (cache, HOUR);
  lapse_cache_refresh (cache, "b");
  fail_request (cache, "b", G_IO_ERROR_BUSY);

  lapse_cache_refresh (cache, "b");
  answer_with_new (cache, "b");
  ASSERT_TEXT (lapse_cache_to_string (cache), "{a: old, b: new}");
}

static void
assert_beats_refresh (void (*invalidate) (LapseCache *cache, GObject *old), const char *left)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();
  g_autoptr (GObject) old = lapse_cache_lookup (cache, "a");
  g_autoptr (GObject) value = named ("new");

  lapse_cache_refresh (cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  invalidate (cache, old);
  settle ();
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (request)));

  lapse_load_request_return_value (request, value);
  ASSERT_TEXT (lapse_cache_to_string (cache), left);
}

static void
remove_key (LapseCache *cache, GObject *old)
{
  lapse_cache_remove (cache, "a");
}

static void
remove_value (LapseCache *cache, GObject *old)
{
  lapse_cache_remove_value (cache, old);
}

static void
remove_all (LapseCache *cache, GObject *old)
{
  lapse_cache_remove_all (cache);
}

static void
rekey (LapseCache *cache, GObject *old)
{
  lapse_cache_rekey (cache, "a", "b");
}

static void
store_other (LapseCache *cache, GObject *old)
{
  g_autoptr (GObject) other = named ("other");

  lapse_cache_insert (cache, "a", other);
}

static void
test_invalidation_beats_a_refresh (void)
{
  assert_beats_refresh (remove_key, "{}");
  assert_beats_refresh (remove_value, "{}");
  assert_beats_refresh (remove_all, "{}");
  assert_beats_refresh (rekey, "{b: old}");
  assert_beats_refresh (store_other, "{a: other}");
}

static void
test_hit_on_an_old_entry_refreshes_it (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();

  lapse_cache_set_refresh_age (cache, HOUR);
  advance_clock (HOUR / 2);
  assert_hit (cache, "old");

  advance_clock (HOUR / 2);
  g_assert_true (lapse_cache_contains (cache, "a"));
  settle ();
  take_request (cache, NULL);

  assert_hit (cache, "old");
  assert_hit (cache, "old");
  answer_with_new (cache, "a");
  assert_hit (cache, "new");
  take_request (cache, NULL);
}

static void
test_failed_refresh_is_not_tried_at_every_hit (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();

  g_object_set (cache, "refresh-age", HOUR, "max-failure-age", HOUR, NULL);
  advance_clock (HOUR);
  assert_hit (cache, "old");
  fail_request (cache, "a", G_IO_ERROR_BUSY);

  assert_hit (cache, "old");
  take_request (cache, NULL);

  advance_clock (HOUR);
  assert_hit (cache, "old");
  answer_with_new (cache, "a");
  assert_hit (cache, "new");
}

static void
test_same_value_starts_its_age_again (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_old ();
  g_autoptr (GObject) old = lapse_cache_lookup (cache, "a");

  g_object_set (cache, "refresh-age", HOUR, "max-age", HOUR * 3 / 2, NULL);
  advance_clock (HOUR);
  assert_hit (cache, "old");
  answer_request (cache, "a", old);

  advance_clock (HOUR * 3 / 4);
  assert_hit (cache, "old");
  take_request (cache, NULL);
}

static void
test_refresh_does_not_keep_the_cache (void)
{
  LapseCache *cache = cache_new_with_old ();
  GObject *value = named ("new");

  lapse_cache_refresh (cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  g_assert_finalize_object (cache);
  settle ();
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (request)));
  lapse_load_request_return_value (request, value);
  g_assert_finalize_object (value);
}

static void
answer_refresh (gpointer cache)
{
  g_autoptr (GObject) value = named ("stale");

  answer_request (cache, "a", value);
}

static gboolean
choose_all (const GValue *key, const GValue *value, gpointer data)
{
  return TRUE;
}

/* Removing the first entry ends the refresh of the second, as another thread could. */
static void
test_refresh_that_ends_during_an_invalidation_loses (void)
{
  for (int by_predicate = 0; by_predicate <= 1; by_predicate++)
    {
      g_autoptr (LapseCache) cache = cache_new_with_old ();
      g_autoptr (GObject) old = lapse_cache_steal (cache, "a");
      GObject *first = named ("first");

      object_on_finalize (first, answer_refresh, cache);
      lapse_cache_insert (cache, "first", first);
      g_object_unref (first);
      lapse_cache_insert (cache, "a", old);
      lapse_cache_refresh (cache, "a");
      settle ();

      if (by_predicate)
        g_assert_cmpuint (lapse_cache_remove_if (cache, choose_all, NULL), ==, 2);
      else
        lapse_cache_remove_all (cache);
      g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
      settle ();
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/refresh", test_old_value_is_served_until_the_new_one_comes);
  ADD_TEST ("/refresh", test_old_value_stays_if_the_load_fails);
  ADD_TEST ("/refresh", test_refreshes_share_a_load);
  ADD_TEST ("/refresh", test_missing_or_failed_key_is_loaded);
  ADD_TEST ("/refresh", test_invalidation_beats_a_refresh);
  ADD_TEST ("/refresh", test_refresh_that_ends_during_an_invalidation_loses);
  ADD_TEST ("/refresh", test_hit_on_an_old_entry_refreshes_it);
  ADD_TEST ("/refresh", test_failed_refresh_is_not_tried_at_every_hit);
  ADD_TEST ("/refresh", test_same_value_starts_its_age_again);
  ADD_TEST ("/refresh", test_refresh_does_not_keep_the_cache);

  return fixture_run_tests ();
}
