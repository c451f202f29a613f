/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What weak, soft and phantom references have in common, and where they differ. */

#include "test-cases.h"

#define N_WATCHERS 100000
#define N_RACES 2000

typedef struct
{
  LapseReference *reference;
  GObject *referent;
} Race;

typedef struct
{
  GType kind;
  GTestFunc func;
} Case;

static GType kind;

static LapseReference *
reference_new (gpointer referent, LapseReferenceQueue *queue)
{
  if (kind == LAPSE_TYPE_WEAK_REFERENCE)
    return lapse_weak_reference_new (referent, queue);
  if (kind == LAPSE_TYPE_PHANTOM_REFERENCE)
    return lapse_phantom_reference_new (referent, queue);

  /* A soft reference whose hold has gone. */
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();

  lapse_soft_pool_set_max_retained_cost (pool, 1);
  return lapse_soft_reference_new_full (referent, queue, pool, 2);
}

static void
assert_cleared (LapseReference *reference)
{
  g_assert_null (lapse_reference_get (reference));
  g_assert_true (lapse_reference_refers_to (reference, NULL));
}

static void
assert_delivered_once (LapseReferenceQueue *queue, LapseReference *reference)
{
  ASSERT_OBJECT (lapse_reference_queue_poll (queue), reference);
  g_assert_false (lapse_reference_enqueue (reference));
  g_assert_null (lapse_reference_queue_poll (queue));
  assert_cleared (reference);
}

static void
test_refers_to_its_referent_until_that_dies (void)
{
  g_autoptr (GObject) other = object_new (NULL);
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, NULL);

  ASSERT_OBJECT (lapse_reference_get (reference),
                 kind == LAPSE_TYPE_PHANTOM_REFERENCE ? NULL : object);
  g_assert_true (lapse_reference_refers_to (reference, object));
  g_assert_false (lapse_reference_refers_to (reference, other));
  g_assert_false (lapse_reference_refers_to (reference, NULL));

  g_assert_finalize_object (object);
  assert_cleared (reference);
  g_assert_false (lapse_reference_refers_to (reference, other));
  g_assert_false (lapse_reference_enqueue (reference));
}

static void
test_death_enqueues_it_once (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, queue);

  g_assert_null (lapse_reference_queue_poll (queue));
  unref_on_thread (object);
  assert_delivered_once (queue, reference);
}

static void
test_clear_does_not_enqueue (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, queue);
  g_autoptr (LapseReference) sibling = reference_new (object, queue);

  lapse_reference_clear (reference);
  lapse_reference_clear (reference);
  assert_cleared (reference);
  g_assert_true (lapse_reference_refers_to (sibling, object));

  g_assert_finalize_object (object);
  assert_delivered_once (queue, sibling);
  g_assert_true (lapse_reference_enqueue (reference));
  assert_delivered_once (queue, reference);
}

static void
test_enqueue_clears (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, queue);
  g_autoptr (LapseReference) without_queue = reference_new (object, NULL);

  g_assert_true (lapse_reference_enqueue (reference));
  g_assert_false (lapse_reference_enqueue (without_queue));
  assert_cleared (reference);
  assert_cleared (without_queue);

  g_assert_finalize_object (object);
  assert_delivered_once (queue, reference);
}

static void
test_null_referent_starts_cleared (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (LapseReference) reference = reference_new (NULL, queue);

  assert_cleared (reference);
  g_assert_null (lapse_reference_queue_poll (queue));
  g_assert_true (lapse_reference_enqueue (reference));
  assert_delivered_once (queue, reference);
}

static void
test_unheld_reference_is_never_delivered (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);

  g_assert_finalize_object (reference_new (object, queue));
  g_assert_finalize_object (object);
  g_assert_null (lapse_reference_queue_poll (queue));
}

static void
test_disposed_reference_is_never_delivered (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, queue);

  g_object_run_dispose (G_OBJECT (reference));
  assert_cleared (reference);
  g_assert_false (lapse_reference_enqueue (reference));
  g_assert_finalize_object (queue);
}

static void
test_owner_goes_first (void)
{
  Probe probe = { 0 };
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  LapseReference *reference = reference_new (object, queue);

  object_on_finalize (G_OBJECT (queue), count_call, &probe.count);
  g_object_unref (queue);
  g_assert_cmpuint (probe.count, ==, 0);

  /* An enqueued reference lets go of its queue, or each would keep the other. */
  g_assert_finalize_object (object);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_finalize_object (reference);
}

static void
test_address_reuse (void)
{
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, NULL);
  g_autoptr (GObject) successor = object_new_in_place_of (object);
  g_autoptr (LapseReference) fresh = reference_new (successor, NULL);

  g_assert_false (lapse_reference_refers_to (reference, successor));
  g_assert_true (lapse_reference_refers_to (fresh, successor));
  assert_cleared (reference);
}

static void
test_dispose_is_not_death (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, queue);
  gboolean is_phantom = kind == LAPSE_TYPE_PHANTOM_REFERENCE;

  for (guint i = 0; i < 2; i++)
    {
      g_object_run_dispose (object);
      g_assert_cmpint (lapse_reference_refers_to (reference, object), ==, is_phantom);
      g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, is_phantom ? 0 : 1);
    }

  g_assert_finalize_object (object);
  assert_delivered_once (queue, reference);
}

static void
run_races (guint index, gpointer data)
{
  static atomic_uint arrivals;

  for (Race *race = data; race < (Race *) data + N_RACES; race++)
    {
      meet (&arrivals);
      if (index == 0)
        g_object_unref (race->referent);
      else
        lapse_reference_enqueue (race->reference);
    }
}

static void
test_enqueue_race (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autofree Race *races = g_new0 (Race, N_RACES);

  for (guint i = 0; i < N_RACES; i++)
    {
      races[i].referent = object_new (NULL);
      races[i].reference = reference_new (races[i].referent, queue);
    }

  run_on_threads (2, run_races, races);

  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, N_RACES);
  for (guint i = 0; i < N_RACES; i++)
    {
      ASSERT_OBJECT (lapse_reference_queue_poll (queue), races[i].reference);
      g_assert_finalize_object (races[i].reference);
    }
}

/* Quadratic time would not finish, and GLib would refuse this many GWeakRefs. */
static void
test_many_watchers (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GPtrArray) references = g_ptr_array_new_with_free_func (g_object_unref);
  GObject *object = object_new (NULL);

  while (references->len < N_WATCHERS)
    g_ptr_array_add (references, reference_new (object, queue));
  while (references->len > N_WATCHERS / 10)
    g_ptr_array_remove_index_fast (references, g_test_rand_int_range (0, references->len));

  for (guint i = 0; i < references->len; i++)
    g_assert_true (lapse_reference_refers_to (references->pdata[i], object));
  g_assert_finalize_object (object);

  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, references->len);
}

static void
check_all_cleared (gpointer data)
{
  LapseReference **references = data;

  assert_cleared (references[0]);
  assert_cleared (references[1]);
  g_clear_object (&references[0]);
  g_clear_object (&references[1]);
}

/* Delivery drops the only reference to a queue, which lets the test look on in the middle. */
static void
test_all_are_cleared_before_any_is_delivered (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  LapseReference *neighbours[2];

  neighbours[0] = reference_new (object, NULL);
  g_autoptr (LapseReference) delivered = reference_new (object, queue);
  neighbours[1] = reference_new (object, NULL);
  object_on_finalize (G_OBJECT (queue), check_all_cleared, neighbours);
  g_object_unref (queue);

  g_assert_finalize_object (object);
  g_assert_null (neighbours[0]);
}

static void
test_floating_referent_is_not_sunk (void)
{
  GObject *object = g_object_new (G_TYPE_INITIALLY_UNOWNED, NULL);
  g_autoptr (LapseReference) reference = reference_new (object, NULL);

  g_assert_true (g_object_is_floating (object));
  g_assert_finalize_object (g_object_ref_sink (object));
}

static void
test_subclass_arrives_with_its_own_fields (void)
{
  g_autofree char *name = g_strconcat ("Test", g_type_name (kind), NULL);
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  GTypeQuery parent;

  g_type_query (kind, &parent);
  GType type = g_type_register_static_simple (kind, name, parent.class_size, NULL,
                                              parent.instance_size + sizeof (int), NULL, 0);
  g_autoptr (LapseReference) reference =
      g_object_new (type, "referent", object, "queue", queue, NULL);

  G_STRUCT_MEMBER (int, reference, parent.instance_size) = 42;
  g_assert_true (lapse_reference_refers_to (reference, object));
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  g_assert_finalize_object (object);

  g_autoptr (LapseReference) arrived = lapse_reference_queue_poll (queue);

  g_assert_true (G_OBJECT_TYPE (arrived) == type);
  g_assert_cmpint (G_STRUCT_MEMBER (int, arrived, parent.instance_size), ==, 42);
}

static void
test_wrong_arguments_change_nothing (void)
{
  g_autoptr (GObject) object = object_new (NULL);
  g_autoptr (LapseReference) reference = reference_new (object, NULL);
  gpointer stranger = object;

  ASSERT_CRITICAL ("*G_IS_OBJECT (referent)*",
                   g_assert_null (reference_new (get_non_object (), NULL)));
  ASSERT_CRITICAL ("*IS_REFERENCE_QUEUE*", g_assert_null (reference_new (object, stranger)));
  ASSERT_CRITICAL ("*G_IS_OBJECT (object)*",
                   g_assert_false (lapse_reference_refers_to (reference, get_non_object ())));
  ASSERT_CRITICAL ("*IS_REFERENCE (self)*", g_assert_null (lapse_reference_get (stranger)));
  ASSERT_CRITICAL ("*IS_REFERENCE (self)*",
                   g_assert_false (lapse_reference_refers_to (stranger, NULL)));
  ASSERT_CRITICAL ("*IS_REFERENCE (self)*", g_assert_false (lapse_reference_enqueue (stranger)));
  ASSERT_CRITICAL ("*IS_REFERENCE (self)*", lapse_reference_clear (NULL));
  g_assert_true (lapse_reference_refers_to (reference, object));
}

static void
run_case (gconstpointer data)
{
  const Case *test = data;

  kind = test->kind;
  test->func ();
}

static void
add_for_each_kind (const char *func_name, GTestFunc func)
{
  const GType kinds[] = { LAPSE_TYPE_WEAK_REFERENCE, LAPSE_TYPE_SOFT_REFERENCE,
                          LAPSE_TYPE_PHANTOM_REFERENCE };
  g_autofree char *stem = make_test_path ("/reference", func_name);

  for (guint i = 0; i < G_N_ELEMENTS (kinds); i++)
    {
      g_autofree char *path = g_strconcat (stem, "/", g_type_name (kinds[i]), NULL);

      add_test_with_copy (path, run_case, &(Case){ kinds[i], func }, sizeof (Case));
    }
}

#define ADD_FOR_EACH_KIND(func) add_for_each_kind (#func, func)

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_FOR_EACH_KIND (test_refers_to_its_referent_until_that_dies);
  ADD_FOR_EACH_KIND (test_death_enqueues_it_once);
  ADD_FOR_EACH_KIND (test_clear_does_not_enqueue);
  ADD_FOR_EACH_KIND (test_enqueue_clears);
  ADD_FOR_EACH_KIND (test_null_referent_starts_cleared);
  ADD_FOR_EACH_KIND (test_unheld_reference_is_never_delivered);
  ADD_FOR_EACH_KIND (test_disposed_reference_is_never_delivered);
  ADD_FOR_EACH_KIND (test_owner_goes_first);
  ADD_FOR_EACH_KIND (test_address_reuse);
  ADD_FOR_EACH_KIND (test_dispose_is_not_death);
  ADD_FOR_EACH_KIND (test_enqueue_race);
  ADD_FOR_EACH_KIND (test_many_watchers);
  ADD_FOR_EACH_KIND (test_all_are_cleared_before_any_is_delivered);
  ADD_FOR_EACH_KIND (test_floating_referent_is_not_sunk);
  ADD_FOR_EACH_KIND (test_subclass_arrives_with_its_own_fields);
  ADD_FOR_EACH_KIND (test_wrong_arguments_change_nothing);

  return g_test_run ();
}
