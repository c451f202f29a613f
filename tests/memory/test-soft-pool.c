/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-glib-private.h"
#include "memory-support.h"

#define HOUR G_TIME_SPAN_HOUR

static LapseSoftPool *
pool_new (gboolean track_use, GTimeSpan max_idle)
{
  return g_object_new (LAPSE_TYPE_SOFT_POOL, "track-use", track_use, "max-idle", max_idle, NULL);
}

static void
use (LapseReference *reference)
{
  g_object_unref (lapse_reference_get (reference));
}

static gboolean
is_cleared (LapseReference *reference)
{
  return lapse_reference_refers_to (reference, NULL);
}

static void
pass_time (GTimeSpan span)
{
  advance_clock (span);
  drain (NULL);
}

static void
count_call (guint *count)
{
  (*count)++;
}

static void
ignore_toggle (gpointer data, GObject *object, gboolean is_last)
{
}

static void
test_properties_notify_only_on_change (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  GMainContext *context;
  guint64 cost;
  GTimeSpan max_idle;
  gboolean track_use;
  guint notifications = 0;

  g_object_get (pool, "max-retained-cost", &cost, "max-idle", &max_idle, "track-use", &track_use,
                "main-context", &context, NULL);
  g_assert_cmpuint (cost, ==, G_MAXUINT64);
  g_assert_cmpint (max_idle, ==, 0);
  g_assert_cmpint (track_use, ==, lapse_glib_is_current ());
  g_assert_null (context);

  g_signal_connect_swapped (pool, "notify", G_CALLBACK (count_call), &notifications);
  for (guint i = 0; i < 2; i++)
    g_object_set (pool, "max-retained-cost", (guint64) 5, "max-idle", (GTimeSpan) 6, "track-use",
                  !track_use, NULL);
  g_assert_cmpuint (notifications, ==, 3);
  g_assert_cmpuint (lapse_soft_pool_get_max_retained_cost (pool), ==, 5);
  g_assert_cmpint (lapse_soft_pool_get_max_idle (pool), ==, 6);
  g_assert_cmpint (lapse_soft_pool_get_track_use (pool), ==, !track_use);
}

static void
test_levels_take_a_quarter_half_and_all (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (GPtrArray) references = soft_new_many (pool, 16, &probe);
  g_autoptr (LapseReference) elsewhere = soft_new (NULL, 1, NULL);

  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_NONE);
  g_assert_cmpuint (probe.count, ==, 0);
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_LOW);
  g_assert_cmpuint (probe.count, ==, 4);
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_MEDIUM);
  for (guint i = 0; i < references->len; i++)
    g_assert_cmpint (is_cleared (references->pdata[i]), ==, i < 10);
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (probe.count, ==, 16);
  g_assert_false (is_cleared (elsewhere));

  lapse_trim_memory (LAPSE_PRESSURE_LOW);
  g_assert_true (is_cleared (elsewhere));
}

static void
test_budget_evicts_the_longest_idle (void)
{
  for (gboolean track_use = FALSE; track_use <= TRUE; track_use++)
    {
      g_autoptr (LapseSoftPool) pool = pool_new (track_use, 0);

      lapse_soft_pool_set_max_retained_cost (pool, 10);

      g_autoptr (LapseReference) first = soft_new (pool, 4, NULL);
      g_autoptr (LapseReference) second = soft_new (pool, 4, NULL);

      use (first);

      g_autoptr (LapseReference) third = soft_new (pool, 4, NULL);

      g_assert_true (is_cleared (second));
      g_assert_cmpuint (get_retained_cost (pool), ==, 8);

      lapse_soft_pool_set_max_retained_cost (pool, 7);
      g_assert_true (is_cleared (first));
      g_assert_false (is_cleared (third));
    }
}

static void
test_oversized_value_is_weak_and_evicts_nothing (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  G_GNUC_UNUSED g_autoptr (GPtrArray) small = soft_new_many (pool, 5, NULL);
  GObject *object = object_new (NULL);

  lapse_soft_pool_set_max_retained_cost (pool, 10);

  G_GNUC_UNUSED g_autoptr (LapseReference) cheap =
      lapse_soft_reference_new_full (object, NULL, pool, 0);
  g_assert_cmpuint (get_retained_cost (pool), ==, 6);

  g_autoptr (LapseReference) dear = lapse_soft_reference_new_full (object, NULL, pool, 11);
  use (dear);
  g_assert_finalize_object (object);
  g_assert_cmpuint (get_retained_cost (pool), ==, 5);
}

static void
test_huge_costs_do_not_overflow (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseReference) first = soft_new (pool, G_MAXUINT64, NULL);
  G_GNUC_UNUSED g_autoptr (LapseReference) second = soft_new (pool, G_MAXUINT64, NULL);

  g_assert_true (is_cleared (first));
  lapse_soft_pool_set_max_idle (pool, G_MAXINT64);
  g_assert_cmpuint (get_retained_cost (pool), ==, G_MAXUINT64);
}

static void
test_untracked_idle_time_counts_from_the_last_get (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseSoftPool) pool = pool_new (FALSE, 3 * HOUR);
  g_autoptr (LapseReference) idle = soft_new (pool, 1, &probe);
  g_autoptr (LapseReference) used = soft_new (pool, 1, NULL);

  pass_time (2 * HOUR);
  GObject *object = lapse_reference_get (used);
  g_assert_false (is_cleared (idle));

  /* Expiry is noticed in the background, but the release waits for this thread. */
  advance_clock (2 * HOUR);
  g_assert_cmpuint (probe.count, ==, 0);
  drain (NULL);
  g_assert_true (probe.thread == g_thread_self ());
  g_assert_cmpuint (get_retained_cost (pool), ==, 1);

  pass_time (2 * HOUR);
  g_assert_finalize_object (object);
}

static void
test_tracked_idle_time_counts_from_the_last_release (void)
{
  g_autoptr (LapseSoftPool) pool = pool_new (TRUE, 3 * HOUR);
  g_autoptr (LapseReference) reference = soft_new (pool, 1, NULL);
  GObject *object = lapse_reference_get (reference);

  pass_time (10 * HOUR);
  g_object_unref (object);
  pass_time (2 * HOUR);
  g_assert_cmpuint (get_retained_cost (pool), ==, 1);
  pass_time (2 * HOUR);
  g_assert_true (is_cleared (reference));
}

static void
test_new_idle_time_applies_to_existing_holds (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseReference) reference = soft_new (pool, 1, NULL);

  lapse_soft_pool_set_max_idle (pool, HOUR);
  lapse_soft_pool_set_max_idle (pool, 0);
  pass_time (2 * HOUR);
  g_assert_cmpuint (get_retained_cost (pool), ==, 1);

  lapse_soft_pool_set_max_idle (pool, HOUR);
  g_assert_true (is_cleared (reference));
}

static void
test_tracking_gives_up_the_unused_first (void)
{
  g_autoptr (LapseSoftPool) pool = pool_new (TRUE, 0);
  g_autoptr (LapseReference) in_use = soft_new (pool, 1, NULL);
  g_autoptr (GObject) used = lapse_reference_get (in_use);
  g_autoptr (GObject) kept = object_new (NULL);
  G_GNUC_UNUSED g_autoptr (LapseReference) unknown =
      lapse_soft_reference_new_full (kept, NULL, pool, 1);
  g_autoptr (LapseReference) unused = soft_new (pool, 1, NULL);

  lapse_soft_pool_set_max_retained_cost (pool, 2);
  g_assert_true (is_cleared (unused));
  lapse_soft_pool_set_max_retained_cost (pool, 1);
  g_assert_cmpuint (kept->ref_count, ==, 1);
  g_assert_cmpuint (used->ref_count, ==, 2);
}

static void
test_second_toggle_reference_falls_back_to_the_last_get (void)
{
  g_autoptr (LapseSoftPool) pool = pool_new (TRUE, 3 * HOUR);
  Probe probe = { 0 };
  GObject *object = object_new (&probe);

  g_object_add_toggle_ref (object, ignore_toggle, NULL);
  g_autoptr (LapseReference) reference = lapse_soft_reference_new_full (object, NULL, pool, 1);
  g_object_unref (object);

  pass_time (2 * HOUR);
  use (reference);
  pass_time (2 * HOUR);
  g_assert_cmpuint (object->ref_count, ==, 2);
  pass_time (2 * HOUR);
  g_object_remove_toggle_ref (object, ignore_toggle, NULL);
  g_assert_cmpuint (probe.count, ==, 1);
}

static void
test_silenced_hint_does_not_pin_for_ever (void)
{
  g_autoptr (LapseSoftPool) pool = pool_new (TRUE, HOUR);
  Probe probe = { 0 };
  g_autoptr (LapseReference) reference = soft_new (pool, 1, &probe);
  GObject *object = lapse_reference_get (reference);

  g_object_add_toggle_ref (object, ignore_toggle, NULL);
  g_object_unref (object);

  pass_time (17 * HOUR);
  g_object_remove_toggle_ref (object, ignore_toggle, NULL);
  g_assert_cmpuint (probe.count, ==, 1);
}

static void
test_two_tracking_pools_do_not_pin_each_other (void)
{
  g_autoptr (LapseSoftPool) one = pool_new (TRUE, 3 * HOUR);
  g_autoptr (LapseSoftPool) other = pool_new (TRUE, 3 * HOUR);
  g_autoptr (LapseReference) first = soft_new (one, 1, NULL);
  GObject *object = lapse_reference_get (first);
  g_autoptr (LapseReference) second = lapse_soft_reference_new_full (object, NULL, other, 1);

  g_object_unref (object);
  pass_time (4 * HOUR);
  pass_time (4 * HOUR);
  g_assert_true (is_cleared (first));
  g_assert_true (is_cleared (second));
}

static void
test_references_outlive_the_pools_owner (void)
{
  LapseSoftPool *pool = pool_new (TRUE, HOUR);
  LapseReference *reference = soft_new (pool, 1, NULL);

  g_object_add_weak_pointer (G_OBJECT (pool), (gpointer *) &pool);
  g_object_unref (pool);
  use (reference);

  /* The pool goes while its hold is waiting to be released. */
  advance_clock (2 * HOUR);
  g_object_unref (reference);
  g_assert_null (pool);
  drain (NULL);
}

static void
call_back_in (gpointer data)
{
  LapseSoftPool *pool = data;
  g_autoptr (LapseReference) reference = soft_new (pool, 1, NULL);

  use (reference);
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_LOW);
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (get_retained_cost (pool), ==, 0);
}

static void
test_finalizer_may_call_the_pool (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  Probe probe = { 0 };
  g_autoptr (GPtrArray) references = soft_new_many (pool, 20, &probe);

  for (guint i = 0; i < references->len; i++)
    {
      g_autoptr (GObject) object = lapse_reference_get (references->pdata[i]);

      object_on_finalize (object, call_back_in, pool);
    }

  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_LOW);
  g_assert_cmpuint (probe.count, ==, 20);
}

static void
test_statistics_count_what_happened (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseReference) dying = soft_new (pool, 2, NULL);
  g_autoptr (LapseReference) surviving = soft_new (pool, 5, NULL);
  G_GNUC_UNUSED g_autoptr (GObject) object = lapse_reference_get (surviving);

  g_object_unref (soft_new (pool, 1, NULL));
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_CRITICAL);
  use (surviving);
  use (surviving);
  g_assert_null (lapse_reference_get (dying));

  g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (pool);

  g_assert_cmpuint (statistics->retained_hits, ==, 2);
  g_assert_cmpuint (statistics->weak_hits, ==, 1);
  g_assert_cmpuint (statistics->misses, ==, 1);
  g_assert_cmpuint (statistics->evictions, ==, 2);
  g_assert_cmpuint (statistics->deaths, ==, 1);
  g_assert_cmpuint (statistics->entries, ==, 1);
  g_assert_cmpuint (statistics->retained_cost, ==, 5);
}

static void
test_death_counts_once_when_the_reference_has_a_queue (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = lapse_soft_reference_new_full (object, queue, pool, 1);

  g_object_unref (object);
  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 1);

  g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (pool);
  g_assert_cmpuint (statistics->deaths, ==, 1);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/soft-pool/properties-notify-only-on-change",
                   test_properties_notify_only_on_change);
  g_test_add_func ("/soft-pool/levels-take-a-quarter-half-and-all",
                   test_levels_take_a_quarter_half_and_all);
  g_test_add_func ("/soft-pool/budget-evicts-the-longest-idle",
                   test_budget_evicts_the_longest_idle);
  g_test_add_func ("/soft-pool/oversized-value-is-weak-and-evicts-nothing",
                   test_oversized_value_is_weak_and_evicts_nothing);
  g_test_add_func ("/soft-pool/huge-costs-do-not-overflow", test_huge_costs_do_not_overflow);
  g_test_add_func ("/soft-pool/untracked-idle-time-counts-from-the-last-get",
                   test_untracked_idle_time_counts_from_the_last_get);
  g_test_add_func ("/soft-pool/tracked-idle-time-counts-from-the-last-release",
                   test_tracked_idle_time_counts_from_the_last_release);
  g_test_add_func ("/soft-pool/new-idle-time-applies-to-existing-holds",
                   test_new_idle_time_applies_to_existing_holds);
  g_test_add_func ("/soft-pool/tracking-gives-up-the-unused-first",
                   test_tracking_gives_up_the_unused_first);
  g_test_add_func ("/soft-pool/second-toggle-reference-falls-back-to-the-last-get",
                   test_second_toggle_reference_falls_back_to_the_last_get);
  g_test_add_func ("/soft-pool/silenced-hint-does-not-pin-for-ever",
                   test_silenced_hint_does_not_pin_for_ever);
  g_test_add_func ("/soft-pool/two-tracking-pools-do-not-pin-each-other",
                   test_two_tracking_pools_do_not_pin_each_other);
  g_test_add_func ("/soft-pool/references-outlive-the-pools-owner",
                   test_references_outlive_the_pools_owner);
  g_test_add_func ("/soft-pool/finalizer-may-call-the-pool", test_finalizer_may_call_the_pool);
  g_test_add_func ("/soft-pool/statistics-count-what-happened",
                   test_statistics_count_what_happened);
  g_test_add_func ("/soft-pool/death-counts-once-when-the-reference-has-a-queue",
                   test_death_counts_once_when_the_reference_has_a_queue);

  return fixture_run_tests ();
}
