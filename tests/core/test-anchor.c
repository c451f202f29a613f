/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The anchor through disposes and resurrections, as references see it. */

#include "test-cases.h"

#define N_RACES 1000

typedef struct
{
  LapseReferenceQueue *queue;
  LapseReference *before;
  LapseReference *during;
  GObject *resurrected;
} Scene;

typedef struct
{
  LapseReferenceQueue *queue;
  GObject *objects[N_RACES];
  LapseReference *references[2][N_RACES];
} Races;

static void
scene_clear (Scene *self)
{
  g_clear_object (&self->before);
  g_clear_object (&self->during);
  g_assert_null (lapse_reference_queue_poll (self->queue));
  g_assert_finalize_object (self->queue);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Scene, scene_clear)

/* A new reference works until the last unref, which this does, and no old one revives with it. */
static void
assert_renews (Scene *scene, GObject *object, LapseReference *old)
{
  g_autoptr (LapseReference) fresh = lapse_weak_reference_new (object, scene->queue);

  ASSERT_OBJECT (lapse_reference_get (fresh), object);
  g_assert_null (lapse_reference_get (old));
  ASSERT_OBJECT (lapse_reference_queue_poll (scene->queue), old);
  g_assert_null (lapse_reference_queue_poll (scene->queue));

  g_assert_finalize_object (object);
  ASSERT_OBJECT (lapse_reference_queue_poll (scene->queue), fresh);
}

static void
test_renews_after_every_dispose (void)
{
  g_auto (Scene) scene = { .queue = lapse_reference_queue_new () };
  GObject *object = object_new (NULL);

  for (guint i = 0; i < 3; i++)
    {
      g_autoptr (LapseReference) reference = lapse_weak_reference_new (object, scene.queue);

      ASSERT_OBJECT (lapse_reference_get (reference), object);
      g_object_run_dispose (object);
      ASSERT_OBJECT (lapse_reference_queue_poll (scene.queue), reference);
    }

  scene.before = lapse_weak_reference_new (object, scene.queue);
  g_object_run_dispose (object);
  assert_renews (&scene, object, scene.before);
}

static void
resurrect (GObject *object, gpointer data)
{
  Scene *scene = data;

  g_assert_null (lapse_reference_get (scene->before));
  g_assert_true (lapse_reference_refers_to (scene->before, NULL));
  g_assert_false (lapse_reference_refers_to (scene->before, object));
  scene->resurrected = g_object_ref (object);
}

static void
test_renews_after_resurrection_in_dispose (void)
{
  g_auto (Scene) scene = { .queue = lapse_reference_queue_new () };
  g_autoptr (LapseReferenceQueue) phantoms = lapse_reference_queue_new ();
  GObject *object = object_new_with_dispose (resurrect, &scene);
  g_autoptr (LapseReference) phantom = lapse_phantom_reference_new (object, phantoms);

  scene.before = lapse_weak_reference_new (object, scene.queue);
  g_object_unref (object);
  g_assert_true (lapse_reference_refers_to (phantom, scene.resurrected));
  g_assert_null (lapse_reference_queue_poll (phantoms));

  assert_renews (&scene, scene.resurrected, scene.before);
  ASSERT_OBJECT (lapse_reference_queue_poll (phantoms), phantom);
}

static void
watch_again (GObject *object, gpointer data)
{
  Scene *scene = data;

  scene->during = lapse_weak_reference_new (object, scene->queue);
  g_assert_null (lapse_reference_get (scene->before));
}

static void
test_reference_made_in_the_last_dispose_revives_no_other (void)
{
  g_auto (Scene) scene = { .queue = lapse_reference_queue_new () };
  GObject *object = object_new_with_dispose (watch_again, &scene);

  scene.before = lapse_weak_reference_new (object, scene.queue);
  g_object_unref (object);

  ASSERT_OBJECT (lapse_reference_queue_poll (scene.queue), scene.before);
  ASSERT_OBJECT (lapse_reference_queue_poll (scene.queue), scene.during);
  g_assert_null (lapse_reference_get (scene.during));
}

static void
watch_when_notified (gpointer scene, GObject *object)
{
  watch_again (object, scene);
}

/* Whether that dispose empties the GWeakRef again depends on the version of GLib. Either way, the
 * reference is delivered once, and does not come back from the dead. */
static void
test_reference_made_in_a_weak_notify_is_delivered_once (void)
{
  g_auto (Scene) scene = { .queue = lapse_reference_queue_new () };
  GObject *object = object_new (NULL);

  scene.before = lapse_weak_reference_new (object, NULL);
  g_object_weak_ref (object, watch_when_notified, &scene);
  g_object_run_dispose (object);

  gboolean was_cleared = lapse_reference_refers_to (scene.during, NULL);
  g_autoptr (LapseReference) fresh = lapse_weak_reference_new (object, NULL);

  ASSERT_OBJECT (lapse_reference_get (fresh), object);
  ASSERT_OBJECT (lapse_reference_get (scene.during), was_cleared ? NULL : object);
  g_assert_finalize_object (object);
  ASSERT_OBJECT (lapse_reference_queue_poll (scene.queue), scene.during);
}

static void
test_weak_references_arrive_in_order_and_before_phantoms (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GPtrArray) weak = g_ptr_array_new_with_free_func (g_object_unref);
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) phantom = lapse_phantom_reference_new (object, queue);

  while (weak->len < 20)
    g_ptr_array_add (weak, lapse_weak_reference_new (object, queue));
  g_assert_finalize_object (object);

  for (guint i = 0; i < weak->len; i++)
    ASSERT_OBJECT (lapse_reference_queue_poll (queue), weak->pdata[i]);
  ASSERT_OBJECT (lapse_reference_queue_poll (queue), phantom);
}

static void
test_object_may_own_a_reference_to_itself (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  GObject *object = object_new (NULL);
  LapseReference *reference = lapse_weak_reference_new (object, queue);

  object_on_finalize (object, g_object_unref, reference);
  g_assert_finalize_object (object);
  g_assert_true (lapse_reference_queue_poll (queue) == reference);
  g_assert_finalize_object (reference);
}

static void
watch_first (guint index, gpointer data)
{
  static atomic_uint arrivals;
  Races *races = data;

  for (guint i = 0; i < N_RACES; i++)
    {
      meet (&arrivals);
      races->references[index][i] = lapse_weak_reference_new (races->objects[i], races->queue);
    }
}

static void
test_two_first_watchers_both_hear_of_the_death (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  Races races = { .queue = queue };

  for (guint i = 0; i < N_RACES; i++)
    races.objects[i] = object_new (NULL);
  run_on_threads (2, watch_first, &races);

  for (guint i = 0; i < N_RACES; i++)
    {
      g_assert_finalize_object (races.objects[i]);
      g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, (guint64) 2 * (i + 1));
      g_object_unref (races.references[0][i]);
      g_object_unref (races.references[1][i]);
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/anchor", test_renews_after_every_dispose);
  ADD_TEST ("/anchor", test_renews_after_resurrection_in_dispose);
  ADD_TEST ("/anchor", test_reference_made_in_the_last_dispose_revives_no_other);
  ADD_TEST ("/anchor", test_reference_made_in_a_weak_notify_is_delivered_once);
  ADD_TEST ("/anchor", test_weak_references_arrive_in_order_and_before_phantoms);
  ADD_TEST ("/anchor", test_object_may_own_a_reference_to_itself);
  ADD_TEST ("/anchor", test_two_first_watchers_both_hear_of_the_death);

  return g_test_run ();
}
