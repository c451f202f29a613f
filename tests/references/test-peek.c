/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Looking at an object is no use of it, to whoever has a toggle reference. */

#include "lapse-anchor-private.h"
#include "memory-support.h"
#include "test-cases.h"

/* Writes U when the object comes into use, and L when the toggle reference is the last. */
static void
on_toggled (gpointer heard, GObject *object, gboolean is_last)
{
  if (!lapse_anchor_absorbs_toggle (on_toggled, heard, object, is_last))
    g_string_append_c (heard, is_last ? 'L' : 'U');
}

static gboolean
take (GObject *object, gpointer data)
{
  return g_object_ref (object) != NULL;
}

static gboolean
drop (GObject *object, gpointer data)
{
  g_object_unref (object);
  return FALSE;
}

static void
test_only_a_lasting_change_is_heard (void)
{
  g_autoptr (GString) heard = g_string_new (NULL);
  GObject *object = object_new (NULL);
  g_autoptr (LapseAnchor) anchor = lapse_anchor_obtain_armed (object);
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (object, NULL);

  g_object_add_toggle_ref (object, on_toggled, heard);
  g_object_unref (object);
  g_assert_true (lapse_anchor_is_alive (anchor));
  g_assert_false (lapse_reference_refers_to (reference, NULL));
  g_assert_cmpstr (heard->str, ==, "L");

  /* These stand for another thread that takes or drops the object meanwhile. */
  g_assert_true (lapse_anchor_peek (anchor, take, NULL));
  g_assert_cmpstr (heard->str, ==, "LU");
  g_assert_false (lapse_anchor_peek (anchor, drop, NULL));
  g_assert_cmpstr (heard->str, ==, "LUL");

  g_object_remove_toggle_ref (object, on_toggled, heard);
  g_assert_false (lapse_anchor_is_alive (anchor));
}

/* An object that only holds keep, and all the ways to it. */
typedef struct
{
  LapseSoftPool *pool;
  LapseReference *soft;
  LapseReference *weak;
  LapseSoftHashMap *map;
  LapseCache *cache;
  gpointer address;
  Probe probe;
} Scene;

static void
scene_clear (Scene *self)
{
  g_object_unref (self->cache);
  g_object_unref (self->map);
  g_object_unref (self->weak);
  g_object_unref (self->soft);
  g_object_unref (self->pool);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Scene, scene_clear)

static void
scene_init (Scene *self, gboolean track_use)
{
  g_autoptr (GObject) object = object_new (&self->probe);

  self->address = object;
  self->pool = g_object_new (LAPSE_TYPE_SOFT_POOL, "track-use", track_use, NULL);
  self->soft = lapse_soft_reference_new_full (object, NULL, self->pool, 1);
  self->weak = lapse_weak_reference_new (object, NULL);
  self->map = g_object_new (LAPSE_TYPE_SOFT_HASH_MAP, "key-type", G_TYPE_STRING, "hard-size", 0,
                            "pool", self->pool, NULL);
  self->cache = lapse_cache_new (G_TYPE_STRING);
  lapse_soft_hash_map_insert (self->map, "key", object);
  lapse_cache_insert (self->cache, "key", object);
}

static void
look_in_every_way (Scene *self)
{
  g_autoptr (GArray) map_keys = lapse_soft_hash_map_get_keys (self->map);
  g_autoptr (GArray) cache_keys = lapse_cache_get_keys (self->cache);
  g_autoptr (GArray) keys = lapse_cache_get_keys_for_value (self->cache, self->address);

  g_assert_cmpuint (map_keys->len + cache_keys->len + keys->len, ==, 3);
  g_assert_false (lapse_reference_refers_to (self->soft, NULL));
  g_assert_true (lapse_reference_refers_to (self->soft, self->address));
  g_assert_false (lapse_reference_refers_to (self->weak, NULL));
  g_assert_true (lapse_soft_hash_map_contains (self->map, "key"));
  g_assert_true (lapse_soft_hash_map_contains_gvalue (self->map, STRING_VALUE ("key")));
  g_assert_true (lapse_soft_hash_map_contains_value (self->map, self->address));
  g_assert_true (lapse_cache_contains (self->cache, "key"));
  g_assert_true (lapse_cache_contains_gvalue (self->cache, STRING_VALUE ("key")));
  g_assert_true (lapse_cache_contains_value (self->cache, self->address));
}

static void
test_looking_does_not_put_off_idleness (void)
{
  for (int track_use = 0; track_use < 2; track_use++)
    {
      g_auto (Scene) scene = { 0 };

      scene_init (&scene, track_use);
      lapse_soft_pool_set_max_idle (scene.pool, 10 * G_TIME_SPAN_HOUR);
      advance_clock (6 * G_TIME_SPAN_HOUR);
      look_in_every_way (&scene);
      advance_clock (6 * G_TIME_SPAN_HOUR);
      drain (NULL);
      g_assert_cmpuint (scene.probe.count, ==, 1);
    }
}

static void
test_looking_does_not_put_off_eviction (void)
{
  for (int track_use = 0; track_use < 2; track_use++)
    {
      g_auto (Scene) scene = { 0 };

      scene_init (&scene, track_use);
      g_autoptr (LapseReference) newer = soft_new (scene.pool, 1, NULL);

      look_in_every_way (&scene);
      lapse_soft_pool_set_max_retained_cost (scene.pool, 1);
      g_assert_cmpuint (scene.probe.count, ==, 1);
      g_assert_false (lapse_reference_refers_to (newer, NULL));
    }
}

static void
test_looking_is_not_counted (void)
{
  g_auto (Scene) scene = { 0 };

  scene_init (&scene, TRUE);
  lapse_cache_set_max_retained_cost (scene.cache, 1);
  look_in_every_way (&scene);

  g_autoptr (LapseStatistics) pool = lapse_soft_pool_get_statistics (scene.pool);

  g_assert_cmpuint (pool->retained_hits + pool->weak_hits, ==, 0);
  ASSERT_COUNTER (scene.cache, weak_hits, 0);
  ASSERT_COUNTER (scene.cache, retained_cost, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/peek", test_only_a_lasting_change_is_heard);
  ADD_TEST ("/peek", test_looking_does_not_put_off_idleness);
  ADD_TEST ("/peek", test_looking_does_not_put_off_eviction);
  ADD_TEST ("/peek", test_looking_is_not_counted);

  return fixture_run_tests ();
}
