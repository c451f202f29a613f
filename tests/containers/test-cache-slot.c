/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A slot shows the value of its key, whenever that is there. */

#include "loading-support.h"
#include "memory-support.h"

static void
log_notification (GObject *slot, GParamSpec *pspec, gpointer log)
{
  g_hash_table_add (log, (gpointer) pspec->name);
}

static LapseCacheSlot *
slot_new (LapseCache *cache, const char *key)
{
  LapseCacheSlot *slot = lapse_cache_slot_new (cache);
  GHashTable *log = g_hash_table_new (g_str_hash, g_str_equal);

  lapse_cache_slot_set_key (slot, key);
  g_object_set_data_full (G_OBJECT (slot), "log", log, (GDestroyNotify) g_hash_table_unref);
  g_signal_connect (slot, "notify", G_CALLBACK (log_notification), log);
  return slot;
}

/* The properties that were notified since the last check, in alphabetical order. */
static void
assert_notified (LapseCacheSlot *slot, const char *expected)
{
  static const char *const names[] = { "error", "key", "loading", "priority", "value" };
  GHashTable *log = g_object_get_data (G_OBJECT (slot), "log");
  g_autoptr (GString) found = g_string_new (NULL);

  for (guint i = 0; i < G_N_ELEMENTS (names); i++)
    if (g_hash_table_remove (log, names[i]))
      g_string_append_printf (found, "%s ", names[i]);
  g_assert_cmpstr (g_strchomp (found->str), ==, expected);
}

/* What it shows: a value's name, "loading", "failed" or "nothing". */
static const char *
describe (LapseCacheSlot *slot)
{
  gpointer value = lapse_cache_slot_get_value (slot);
  gboolean has_failed = lapse_cache_slot_get_error (slot) != NULL;
  gboolean is_loading = lapse_cache_slot_get_loading (slot);

  g_assert_cmpint ((value != NULL) + has_failed + is_loading, ==,
                   lapse_cache_slot_get_key (slot) != NULL);
  if (value != NULL)
    return name_of (value);
  if (has_failed)
    return "failed";

  return is_loading ? "loading" : "nothing";
}

#define ASSERT_SHOWS(slot, expected) g_assert_cmpstr (describe (slot), ==, expected)

static void
answer (LapseCache *cache, const char *key, const char *name)
{
  GObject *value = named (name);

  answer_request (cache, key, value);
  g_object_unref (value);
  settle ();
}

static void
test_hit_is_there_before_the_setter_returns (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, NULL);
  GObject *value = named ("A");

  ASSERT_SHOWS (slot, "nothing");
  lapse_cache_insert (cache, "a", value);
  g_object_set (slot, "key", STRING_VALUE ("a"), NULL);
  ASSERT_SHOWS (slot, "A");
  assert_notified (slot, "key value");
  ASSERT_COUNTER (cache, weak_hits, 1);
  g_assert_cmpstr (g_value_get_string (lapse_cache_slot_get_key (slot)), ==, "a");

  lapse_cache_slot_set_key (slot, "a");
  assert_notified (slot, "");

  lapse_cache_slot_set_key (slot, NULL);
  ASSERT_SHOWS (slot, "nothing");
  assert_notified (slot, "key value");
  g_assert_finalize_object (value);
}

static void
test_miss_is_loaded_once_for_all_slots (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) first = slot_new (cache, "a");
  g_autoptr (LapseCacheSlot) second = slot_new (cache, NULL);

  lapse_cache_slot_set_key (second, "a");
  ASSERT_SHOWS (second, "loading");
  assert_notified (second, "key loading");

  answer (cache, "a", "A");
  take_request (cache, NULL);
  ASSERT_SHOWS (first, "A");
  ASSERT_SHOWS (second, "A");
  assert_notified (second, "loading value");
  ASSERT_COUNTER (cache, misses, 2);
  ASSERT_COUNTER (cache, weak_hits, 0);
}

static void
test_failure_does_not_retry_by_itself (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");

  fail_request (cache, "a", G_IO_ERROR_BUSY);
  settle ();
  g_assert_error (lapse_cache_slot_get_error (slot), G_IO_ERROR, G_IO_ERROR_BUSY);
  assert_notified (slot, "error loading");
  take_request (cache, NULL);

  lapse_cache_slot_set_key (slot, "a");
  assert_notified (slot, "error loading");
  lapse_cache_set_max_failure_age (cache, G_TIME_SPAN_HOUR);
  fail_request (cache, "a", G_IO_ERROR_BUSY);

  g_autoptr (LapseCacheSlot) other = slot_new (cache, "a");

  ASSERT_SHOWS (other, "failed");
  advance_clock (G_TIME_SPAN_HOUR);
  settle ();
  take_request (cache, NULL);

  lapse_cache_remove (cache, "a");
  settle ();
  answer (cache, "a", "A");
  ASSERT_SHOWS (slot, "A");
  ASSERT_SHOWS (other, "A");
}

static void
test_slot_follows_its_key (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");

  answer (cache, "a", "first");
  assert_notified (slot, "loading value");

  lapse_cache_refresh (cache, "a");
  settle ();
  ASSERT_SHOWS (slot, "first");
  answer (cache, "a", "refreshed");
  ASSERT_SHOWS (slot, "refreshed");
  assert_notified (slot, "value");

  /* Nothing else keeps this one alive until the slot has looked. */
  GObject *stored = named ("stored");

  lapse_cache_insert (cache, "a", stored);
  g_object_unref (stored);
  settle ();
  ASSERT_SHOWS (slot, "stored");

  lapse_cache_remove_value (cache, stored);
  settle ();
  ASSERT_SHOWS (slot, "loading");
  answer (cache, "a", "again");

  lapse_cache_set_max_age (cache, G_TIME_SPAN_HOUR);
  advance_clock (2 * G_TIME_SPAN_HOUR);
  settle ();
  answer (cache, "a", "younger");
  ASSERT_SHOWS (slot, "younger");

  g_object_run_dispose (lapse_cache_slot_get_value (slot));
  lapse_cache_flush (cache);
  settle ();
  answer (cache, "a", "whole");
  ASSERT_SHOWS (slot, "whole");
}

static void
test_beaten_load_is_not_shown (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");

  lapse_cache_remove (cache, "a");
  answer (cache, "a", "stale");
  ASSERT_SHOWS (slot, "loading");

  lapse_cache_remove_all (cache);
  answer (cache, "a", "stale");
  ASSERT_SHOWS (slot, "loading");
  assert_notified (slot, "");

  answer (cache, "a", "fresh");
  ASSERT_SHOWS (slot, "fresh");
}

static void
test_invalidation_spares_other_slots (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) loaded = slot_new (cache, "a");
  g_autoptr (LapseCacheSlot) failed = slot_new (cache, "b");
  g_autoptr (LapseCacheSlot) removed = slot_new (cache, "c");

  answer (cache, "a", "A");
  fail_request (cache, "b", G_IO_ERROR_BUSY);
  answer (cache, "c", "C");

  lapse_cache_remove (cache, "nobody's");
  g_assert_false (g_main_context_pending (NULL));

  lapse_cache_remove (cache, "c");
  settle ();
  answer (cache, "c", "C");
  take_request (cache, NULL);
  ASSERT_SHOWS (loaded, "A");
  ASSERT_SHOWS (failed, "failed");
}

static void
test_other_key_or_freeing_cancels_the_wait (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  LapseCacheSlot *slot = slot_new (cache, "a");
  g_autoptr (LapseLoadRequest) a = take_request (cache, "a");

  lapse_cache_slot_set_key (slot, "a");
  g_assert_false (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (a)));
  lapse_cache_slot_set_key (slot, "b");
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (a)));

  g_autoptr (LapseLoadRequest) b = take_request (cache, "b");

  unref_on_thread (slot);
  g_assert_true (g_cancellable_is_cancelled (lapse_load_request_get_cancellable (b)));
  settle ();
}

static void
test_value_on_its_way_misses_a_slot_that_has_moved_on (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) moved = slot_new (cache, "a");
  LapseCacheSlot *freed = slot_new (cache, "a");
  GObject *late = named ("late");

  answer_request (cache, "a", late);
  lapse_cache_slot_set_key (moved, "b");
  g_assert_finalize_object (freed);
  settle ();

  ASSERT_SHOWS (moved, "loading");
  assert_notified (moved, "key");
  g_assert_finalize_object (late);
  answer (cache, "b", "B");
  ASSERT_SHOWS (moved, "B");
}

static void
move_to_b (LapseCacheSlot *slot)
{
  g_signal_handlers_disconnect_by_func (slot, move_to_b, NULL);
  lapse_cache_slot_set_key (slot, "b");
}

static void
test_handler_may_set_another_key (void)
{
  static const char *const signals[] = { "notify::key", "notify::loading", "notify::value" };

  for (guint i = 0; i < G_N_ELEMENTS (signals); i++)
    {
      g_autoptr (LapseCache) cache = cache_new_with_requests ();
      g_autoptr (LapseCacheSlot) slot = slot_new (cache, NULL);

      g_signal_connect (slot, signals[i], G_CALLBACK (move_to_b), NULL);
      lapse_cache_slot_set_key (slot, "a");

      /* The first two handlers run before the load of "a" can begin. */
      if (i == 2)
        answer (cache, "a", "A");
      ASSERT_SHOWS (slot, "loading");
      answer (cache, "b", "B");
      ASSERT_SHOWS (slot, "B");
    }
}

static void
test_handler_may_free_the_slot (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  LapseCacheSlot *slot = slot_new (cache, "a");
  Probe freed = { 0 };

  object_on_finalize (G_OBJECT (slot), record_call, &freed);
  g_signal_connect (slot, "notify::value", G_CALLBACK (g_object_unref), NULL);
  answer (cache, "a", "A");

  g_assert_cmpuint (freed.count, ==, 1);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 0);
}

static void
test_slot_hears_on_its_own_context (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GMainContext) context = g_main_context_new ();

  g_main_context_push_thread_default (context);
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");
  g_main_context_pop_thread_default (context);

  answer (cache, "a", "A");
  ASSERT_SHOWS (slot, "loading");
  drain (context);
  ASSERT_SHOWS (slot, "A");
}

static void
test_wrong_key_changes_nothing (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");

  answer (cache, "a", "A");
  ASSERT_CRITICAL ("*", lapse_cache_slot_set_key_gvalue (slot, OBJECT_VALUE (cache)));
  ASSERT_SHOWS (slot, "A");
  g_assert_true (lapse_cache_slot_get_cache (slot) == cache);
  assert_property_changes (slot, "priority", 0, 7);
}

static void
test_zero_is_a_key_among_integers (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (LapseCacheSlot) slot = lapse_cache_slot_new (cache);
  g_autoptr (GObject) value = named ("zero");

  lapse_cache_insert (cache, GINT_TO_POINTER (0), value);
  lapse_cache_slot_set_key (slot, GINT_TO_POINTER (0));
  ASSERT_SHOWS (slot, "zero");
  lapse_cache_slot_set_key_gvalue (slot, NULL);
  ASSERT_SHOWS (slot, "nothing");
}

static void
test_value_that_was_removed_while_it_loaded_is_not_shown (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = slot_new (cache, "a");
  g_autoptr (GObject) removed = named ("removed");

  lapse_cache_remove_value (cache, removed);
  answer_request (cache, "a", removed);
  settle ();
  ASSERT_SHOWS (slot, "loading");

  answer (cache, "a", "fresh");
  ASSERT_SHOWS (slot, "fresh");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-slot", test_hit_is_there_before_the_setter_returns);
  ADD_TEST ("/cache-slot", test_miss_is_loaded_once_for_all_slots);
  ADD_TEST ("/cache-slot", test_failure_does_not_retry_by_itself);
  ADD_TEST ("/cache-slot", test_slot_follows_its_key);
  ADD_TEST ("/cache-slot", test_beaten_load_is_not_shown);
  ADD_TEST ("/cache-slot", test_invalidation_spares_other_slots);
  ADD_TEST ("/cache-slot", test_other_key_or_freeing_cancels_the_wait);
  ADD_TEST ("/cache-slot", test_value_on_its_way_misses_a_slot_that_has_moved_on);
  ADD_TEST ("/cache-slot", test_handler_may_set_another_key);
  ADD_TEST ("/cache-slot", test_handler_may_free_the_slot);
  ADD_TEST ("/cache-slot", test_slot_hears_on_its_own_context);
  ADD_TEST ("/cache-slot", test_wrong_key_changes_nothing);
  ADD_TEST ("/cache-slot", test_zero_is_a_key_among_integers);
  ADD_TEST ("/cache-slot", test_value_that_was_removed_while_it_loaded_is_not_shown);

  return fixture_run_tests ();
}
