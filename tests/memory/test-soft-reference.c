/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-support.h"

#include <lapse.h>

#define MANY 100000

G_DECLARE_FINAL_TYPE (TestTagged, test_tagged, TEST, TAGGED, LapseSoftReference)

struct _TestTagged
{
  LapseSoftReference parent_instance;
};

G_DEFINE_FINAL_TYPE (TestTagged, test_tagged, LAPSE_TYPE_SOFT_REFERENCE)

static void
test_tagged_class_init (TestTaggedClass *klass)
{
}

static void
test_tagged_init (TestTagged *self)
{
}

static void
test_keeps_its_referent_until_a_trim (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (&probe);
  g_autoptr (LapseReference) reference = lapse_soft_reference_new (object, queue);

  g_object_unref (object);
  lapse_trim_memory (LAPSE_PRESSURE_NONE);
  g_assert_cmpuint (probe.count, ==, 0);
  g_assert_true (lapse_reference_refers_to (reference, object));

  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_null (lapse_reference_get (reference));

  g_autoptr (LapseReference) delivered = lapse_reference_queue_poll (queue);
  g_assert_true (delivered == reference);
}

static void
test_repeated_pressure_spares_what_is_in_use (void)
{
  Probe probe = { 0 };
  GObject *object = object_new (&probe);
  g_autoptr (LapseReference) reference = lapse_soft_reference_new (object, NULL);

  for (guint i = 0; i < 1000; i++)
    {
      lapse_trim_memory (LAPSE_PRESSURE_LOW + i % 3);
      g_assert_cmpuint (object->ref_count, ==, 1);

      g_autoptr (GObject) found = lapse_reference_get (reference);
      g_assert_true (found == object);
    }

  g_object_unref (object);
  g_assert_cmpuint (probe.count, ==, 0);
  lapse_reference_clear (reference);
  g_assert_cmpuint (probe.count, ==, 1);
}

static void
test_references_never_pin_each_other (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  GObject *object = object_new (&probe);
  g_autoptr (LapseReference) first = lapse_soft_reference_new (object, NULL);
  g_autoptr (LapseReference) second = lapse_soft_reference_new (object, NULL);
  g_autoptr (LapseReference) third = lapse_soft_reference_new_full (object, NULL, pool, 1);

  g_object_unref (object);
  g_assert_cmpuint (object->ref_count, ==, 2);

  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (lapse_reference_refers_to (first, NULL));
  g_assert_true (lapse_reference_refers_to (second, NULL));
  g_assert_true (lapse_reference_refers_to (third, NULL));
}

static void
test_many_watchers_share_a_hold (void)
{
  Probe probe = { 0 };
  g_autoptr (GPtrArray) references = g_ptr_array_new_with_free_func (g_object_unref);
  GObject *object = object_new (&probe);

  for (guint i = 0; i < MANY; i++)
    g_ptr_array_add (references, lapse_soft_reference_new (object, NULL));
  g_object_unref (object);
  g_assert_cmpuint (object->ref_count, ==, 1);

  while (references->len > 0)
    {
      g_assert_cmpuint (probe.count, ==, 0);
      g_ptr_array_remove_index_fast (references, g_test_rand_int_range (0, (int) references->len));
    }
  g_assert_cmpuint (probe.count, ==, 1);
}

static void
test_enqueue_releases_and_clear_does_not_enqueue (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (&probe);
  g_autoptr (LapseReference) cleared = lapse_soft_reference_new (object, queue);
  g_autoptr (LapseReference) enqueued = lapse_soft_reference_new (object, queue);

  g_object_unref (object);
  lapse_reference_clear (cleared);
  lapse_reference_clear (cleared);
  g_assert_cmpuint (probe.count, ==, 0);
  g_assert_true (lapse_reference_enqueue (enqueued));
  g_assert_cmpuint (probe.count, ==, 1);

  g_autoptr (LapseReference) delivered = lapse_reference_queue_poll (queue);
  g_assert_true (delivered == enqueued);
  g_assert_null (lapse_reference_queue_poll (queue));
}

static void
test_unheld_reference_is_not_delivered (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);

  g_object_unref (lapse_soft_reference_new (object, queue));
  g_assert_finalize_object (object);
  g_assert_null (lapse_reference_queue_poll (queue));
}

static void
test_dispose_clears_and_releases (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) before = lapse_soft_reference_new (object, queue);

  g_object_run_dispose (object);
  g_object_run_dispose (object);
  g_assert_cmpuint (object->ref_count, ==, 1);

  g_autoptr (LapseReference) delivered = lapse_reference_queue_poll (queue);
  g_assert_true (delivered == before);
  g_assert_null (lapse_reference_queue_poll (queue));

  LapseReference *after = lapse_soft_reference_new (object, NULL);

  lapse_reference_clear (before);
  g_assert_cmpuint (object->ref_count, ==, 2);
  g_assert_true (lapse_reference_refers_to (after, object));
  g_object_unref (after);
  g_assert_finalize_object (object);
}

static void
test_object_may_own_its_reference (void)
{
  Probe probe = { 0 };
  GObject *object = object_new (&probe);
  LapseReference *reference = lapse_soft_reference_new (object, NULL);

  object_on_finalize (object, g_object_unref, reference);
  g_object_unref (object);
  lapse_reference_clear (reference);
  g_assert_cmpuint (probe.count, ==, 1);
}

static void
test_deep_chain_unwinds_in_a_loop (void)
{
  Probe probe = { 0 };
  LapseReference *head = lapse_soft_reference_new (NULL, NULL);

  for (guint i = 0; i < MANY; i++)
    {
      g_autoptr (GObject) object = object_new (&probe);

      object_on_finalize (object, g_object_unref, head);
      head = lapse_soft_reference_new (object, NULL);
    }

  g_object_unref (head);
  g_assert_cmpuint (probe.count, ==, MANY);
}

static void
test_subclass_is_built_from_properties (void)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  g_autoptr (LapseSoftPool) its_pool = NULL;
  GObject *object = object_new (NULL);
  LapseSoftReference *reference = g_object_new (test_tagged_get_type (), "referent", object, "pool",
                                                pool, "cost", (guint64) 7, NULL);
  guint64 cost;

  g_object_get (reference, "pool", &its_pool, "cost", &cost, NULL);
  g_assert_true (its_pool == pool);
  g_assert_cmpuint (cost, ==, 7);
  g_assert_cmpuint (object->ref_count, ==, 2);

  g_object_unref (reference);
  g_assert_finalize_object (object);
}

static void
test_defaults (void)
{
  g_autoptr (LapseSoftReference) reference = g_object_new (LAPSE_TYPE_SOFT_REFERENCE, NULL);
  g_autoptr (LapseSoftPool) pool = NULL;
  guint64 cost;

  g_object_get (reference, "pool", &pool, "cost", &cost, NULL);
  g_assert_true (pool == lapse_soft_pool_get_default ());
  g_assert_cmpuint (cost, ==, 1);
  g_assert_null (lapse_reference_get (LAPSE_REFERENCE (reference)));
}

static void
test_wrong_arguments_change_nothing (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  G_GNUC_UNUSED g_autoptr (LapseReference) reference = lapse_soft_reference_new (object, NULL);

  g_test_expect_message ("Lapse", G_LOG_LEVEL_CRITICAL, "*LAPSE_IS_SOFT_POOL*");
  g_assert_null (lapse_soft_reference_new_full (object, NULL, (gpointer) object, 1));
  g_test_expect_message ("Lapse", G_LOG_LEVEL_CRITICAL, "*level*");
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL + 1);
  g_test_expect_message ("Lapse", G_LOG_LEVEL_CRITICAL, "*max_idle >= 0*");
  lapse_soft_pool_set_max_idle (lapse_soft_pool_get_default (), -1);
  g_test_assert_expected_messages ();

  g_assert_cmpuint (object->ref_count, ==, 2);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/soft-reference/keeps-its-referent-until-a-trim",
                   test_keeps_its_referent_until_a_trim);
  g_test_add_func ("/soft-reference/repeated-pressure-spares-what-is-in-use",
                   test_repeated_pressure_spares_what_is_in_use);
  g_test_add_func ("/soft-reference/references-never-pin-each-other",
                   test_references_never_pin_each_other);
  g_test_add_func ("/soft-reference/many-watchers-share-a-hold", test_many_watchers_share_a_hold);
  g_test_add_func ("/soft-reference/enqueue-releases-and-clear-does-not-enqueue",
                   test_enqueue_releases_and_clear_does_not_enqueue);
  g_test_add_func ("/soft-reference/unheld-reference-is-not-delivered",
                   test_unheld_reference_is_not_delivered);
  g_test_add_func ("/soft-reference/dispose-clears-and-releases", test_dispose_clears_and_releases);
  g_test_add_func ("/soft-reference/object-may-own-its-reference",
                   test_object_may_own_its_reference);
  g_test_add_func ("/soft-reference/deep-chain-unwinds-in-a-loop",
                   test_deep_chain_unwinds_in_a_loop);
  g_test_add_func ("/soft-reference/subclass-is-built-from-properties",
                   test_subclass_is_built_from_properties);
  g_test_add_func ("/soft-reference/defaults", test_defaults);
  g_test_add_func ("/soft-reference/wrong-arguments-change-nothing",
                   test_wrong_arguments_change_nothing);

  return g_test_run ();
}
