/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Whatever changes a key while its load runs wins over that load. */

#include "loading-support.h"

typedef enum
{
  BY_REMOVE,
  BY_STEAL,
  BY_VALUE,
  BY_PREDICATE,
  BY_REMOVE_ALL,
  BY_DISPOSE,
  BY_INSERT, /* from here on, the key gets another value */
  BY_EXCHANGE,
  BY_INSERT_IF_ABSENT,
  BY_REKEY,
  N_WAYS,
} Way;

typedef struct
{
  Way way;
  LapseCache *cache;
  GObject *loaded;
  GObject *newer;
} Change;

static gboolean
choose_all (const GValue *key, const GValue *value, gpointer data)
{
  return TRUE;
}

static GObject *
change_and_load (GCancellable *cancellable, gpointer data, GError **error)
{
  Change *change = data;
  LapseCache *cache = change->cache;

  if (change->way == BY_REMOVE)
    g_assert_false (lapse_cache_remove (cache, "a"));
  else if (change->way == BY_STEAL)
    g_assert_null (lapse_cache_steal (cache, "a"));
  else if (change->way == BY_VALUE)
    g_assert_cmpuint (lapse_cache_remove_value (cache, change->loaded), ==, 0);
  else if (change->way == BY_PREDICATE)
    g_assert_cmpuint (lapse_cache_remove_if (cache, choose_all, NULL), ==, 0);
  else if (change->way == BY_REMOVE_ALL)
    lapse_cache_remove_all (cache);
  else if (change->way == BY_DISPOSE)
    g_object_run_dispose (G_OBJECT (cache));
  else if (change->way == BY_INSERT)
    g_assert_true (lapse_cache_insert (cache, "a", change->newer));
  else if (change->way == BY_EXCHANGE)
    g_assert_null (lapse_cache_exchange (cache, "a", change->newer));
  else if (change->way == BY_INSERT_IF_ABSENT)
    ASSERT_OBJECT (lapse_cache_insert_if_absent (cache, "a", change->newer), change->newer);
  else
    g_assert_true (lapse_cache_insert (cache, "b", change->newer) &&
                   lapse_cache_rekey (cache, "b", "a"));

  return g_object_ref (change->loaded);
}

static void
load_blocking (Change *change)
{
  ASSERT_OBJECT (
      lapse_cache_lookup_or_load (change->cache, "a", change_and_load, change, NULL, NULL),
      change->loaded);
}

static void
load_asynchronously (Change *change)
{
  Caller caller;

  ask_async (&caller, change->cache, "a");

  g_autoptr (LapseLoadRequest) request = take_request (change->cache, "a");
  g_autoptr (GObject) value = change_and_load (NULL, change, NULL);

  lapse_load_request_return_value (request, value);
  ASSERT_GETS (&caller, change->loaded);
}

static void
assert_every_change_wins (void (*load) (Change *change))
{
  for (Way way = 0; way < N_WAYS; way++)
    {
      g_autoptr (LapseCache) cache = cache_new_with_requests ();
      g_autoptr (GObject) newer = object_new (NULL);
      Change change = { way, cache, object_new (NULL), newer };
      atomic_uint heard = 0;

      g_signal_connect_swapped (cache, "removed", G_CALLBACK (count_call), &heard);
      lapse_cache_set_max_retained_cost (cache, 10);
      load (&change);

      ASSERT_OBJECT (lapse_cache_lookup (cache, "a"), way >= BY_INSERT ? newer : NULL);
      g_assert_finalize_object (change.loaded);
      lapse_cache_flush (cache);
      g_assert_cmpuint (heard, ==, way == BY_REKEY);
    }
}

static void
test_invalidate_during_a_blocking_load (void)
{
  assert_every_change_wins (load_blocking);
}

static void
test_invalidate_during_an_asynchronous_load (void)
{
  assert_every_change_wins (load_asynchronously);
}

static void
test_changes_to_other_keys_and_values_spare_a_load (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (GObject) other = object_new (NULL);
  Caller caller;

  ask_async (&caller, cache, "a");
  lapse_cache_insert (cache, "b", other);
  lapse_cache_remove (cache, "c");
  lapse_cache_remove_value (cache, other);
  answer_request (cache, "a", value);
  ASSERT_GETS (&caller, value);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "a"), value);
}

static void
test_caller_after_an_invalidation_gets_a_load_of_its_own (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) stale = object_new (NULL);
  g_autoptr (GObject) fresh = object_new (NULL);
  Caller before;
  Caller after;

  ask_async (&before, cache, "a");
  lapse_cache_remove (cache, "a");
  ask_async (&after, cache, "a");

  answer_request (cache, "a", stale);
  ASSERT_GETS (&before, stale);
  g_assert_false (lapse_cache_contains (cache, "a"));
  answer_request (cache, "a", fresh);
  ASSERT_GETS (&after, fresh);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "a"), fresh);
}

static guint64
remove_while_costing (GObject *value, gpointer cache)
{
  lapse_cache_remove (cache, "a");
  return 1;
}

static void
test_invalidation_at_the_last_moment_still_wins (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_set_cost_func (cache, remove_while_costing, cache, NULL);
  ASSERT_OBJECT (lapse_cache_lookup_or_load (cache, "a", load_given, value, NULL, NULL), value);
  g_assert_false (lapse_cache_contains_value (cache, value));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-invalidation", test_invalidate_during_a_blocking_load);
  ADD_TEST ("/cache-invalidation", test_invalidate_during_an_asynchronous_load);
  ADD_TEST ("/cache-invalidation", test_changes_to_other_keys_and_values_spare_a_load);
  ADD_TEST ("/cache-invalidation", test_caller_after_an_invalidation_gets_a_load_of_its_own);
  ADD_TEST ("/cache-invalidation", test_invalidation_at_the_last_moment_still_wins);

  return g_test_run ();
}
