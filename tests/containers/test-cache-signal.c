/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

static void
note_removal (LapseCache *cache, const GValue *key, LapseRemovalCause cause, GString *journal)
{
  g_autoptr (GEnumClass) causes = g_type_class_ref (LAPSE_TYPE_REMOVAL_CAUSE);

  g_assert_true (g_object_get_data (G_OBJECT (cache), "thread") == g_thread_self ());
  g_string_append_printf (journal, "%s %s;", g_value_get_string (key),
                          g_enum_get_value (causes, cause)->value_nick);
}

static GString *
start_journal (LapseCache *cache)
{
  GString *journal = g_string_new (NULL);

  g_object_set_data (G_OBJECT (cache), "thread", g_thread_self ());
  g_signal_connect (cache, "removed", G_CALLBACK (note_removal), journal);
  return journal;
}

static void
assert_heard (LapseCache *cache, GString *journal, const char *expected)
{
  lapse_cache_flush (cache);
  g_assert_cmpstr (journal->str, ==, expected);
  g_string_truncate (journal, 0);
}

static gboolean
choose_all (const GValue *key, const GValue *value, gpointer data)
{
  return TRUE;
}

static void
test_each_way_out_has_its_cause (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GString) journal = start_journal (cache);
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, "a", value);
  g_object_unref (lapse_cache_insert_if_absent (cache, "a", value));
  lapse_cache_remove (cache, "absent");
  lapse_cache_rekey (cache, "a", "a");
  assert_heard (cache, journal, "");

  lapse_cache_insert (cache, "a", value);
  g_object_unref (lapse_cache_exchange (cache, "a", value));
  lapse_cache_remove (cache, "a");
  assert_heard (cache, journal, "a replaced;a replaced;a removed;");

  lapse_cache_insert (cache, "b", value);
  lapse_cache_insert (cache, "c", value);
  lapse_cache_rekey (cache, "b", "c");
  g_object_unref (lapse_cache_steal (cache, "c"));
  assert_heard (cache, journal, "b removed;c replaced;c removed;");

  lapse_cache_insert (cache, "d", value);
  lapse_cache_remove_value (cache, value);
  lapse_cache_insert (cache, "e", value);
  lapse_cache_remove_if (cache, choose_all, NULL);
  lapse_cache_insert (cache, "g", value);
  lapse_cache_insert (cache, "f", value);
  lapse_cache_remove_all (cache);
  assert_heard (cache, journal, "d removed;e removed;g removed;f removed;");

  lapse_cache_insert (cache, "h", value);
  g_assert_finalize_object (value);
  lapse_cache_remove (cache, "h");
  lapse_cache_remove_all (cache);
  assert_heard (cache, journal, "h died;");
}

static void
test_eviction_is_heard_only_as_a_death (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GString) journal = start_journal (cache);
  GObject *value = object_new (NULL);

  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_insert (cache, "a", value);
  lapse_cache_set_max_retained_cost (cache, 0);
  assert_heard (cache, journal, "");
  g_assert_finalize_object (value);
  assert_heard (cache, journal, "a died;");
}

static void
remove_and_flush (guint index, gpointer cache)
{
  lapse_cache_remove (cache, "b");
  lapse_cache_flush (cache);
}

static void
test_script_callback_comes_later_on_the_caches_context (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (LapseCache) cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING, "main-context", context, NULL);
  g_autoptr (GString) journal = start_journal (cache);
  g_autoptr (GObject) kept = object_new (NULL);
  GObject *value = object_new (NULL);

  lapse_cache_insert (cache, "a", value);
  lapse_cache_insert (cache, "b", kept);
  run_on_threads (1, remove_and_flush, cache);
  unref_on_thread (value);
  g_assert_false (g_main_context_iteration (NULL, FALSE));
  g_assert_cmpstr (journal->str, ==, "");

  ITERATE_UNTIL (context, strstr (journal->str, "died") != NULL);
  g_assert_cmpstr (journal->str, ==, "b removed;a died;");
}

static void
test_program_with_no_loop_hears_in_its_next_call (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GString) journal = start_journal (cache);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_insert (cache, "b", value);
  run_on_threads (1, remove_and_flush, cache);
  g_assert_cmpstr (journal->str, ==, "");
  g_assert_false (lapse_cache_contains (cache, "b"));
  g_assert_cmpstr (journal->str, ==, "b removed;");
}

static void
test_cleanup_context_emits_on_the_cleanup_thread (void)
{
  static Probe heard;
  g_autoptr (LapseCache) cache =
      g_object_new (LAPSE_TYPE_CACHE, "main-context", lapse_get_cleanup_context (), NULL);
  GObject *value = object_new (NULL);

  g_signal_connect_swapped (cache, "removed", G_CALLBACK (record_call), &heard);
  lapse_cache_insert_gvalue (cache, STRING_VALUE ("a"), value);
  g_object_unref (value);
  WAIT_UNTIL (heard.count == 1);
  g_assert_true (heard.thread != g_thread_self ());
  wait_for_cleanup_thread ();
}

static void
test_nothing_is_posted_while_nobody_listens (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GString) journal = start_journal (cache);
  g_autoptr (GObject) value = object_new (NULL);

  g_signal_handlers_disconnect_by_data (cache, journal);
  lapse_cache_insert (cache, "a", value);
  lapse_cache_remove (cache, "a");
  g_assert_false (g_main_context_pending (NULL));
}

static void
test_dropped_cache_is_silent_and_frees_the_pending_keys (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_OBJECT);
  GObject *key = object_new (NULL);
  GObject *value = object_new (NULL);
  atomic_uint heard = 0;

  g_signal_connect_swapped (cache, "removed", G_CALLBACK (count_call), &heard);
  lapse_cache_insert (cache, value, key);
  lapse_cache_insert (cache, key, value);
  lapse_cache_remove (cache, key);
  g_assert_finalize_object (cache);

  g_assert_finalize_object (key);
  g_assert_finalize_object (value);
  g_assert_false (g_main_context_pending (NULL));
  g_assert_cmpuint (heard, ==, 0);
}

static void
remove_the_next (LapseCache *cache, const GValue *key, LapseRemovalCause cause, gpointer data)
{
  lapse_cache_remove (cache, (char[]){ (char) (g_value_get_string (key)[0] + 1), '\0' });
  lapse_cache_flush (cache);
}

static void
test_re_entry_from_a_handler_keeps_the_order (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  g_signal_connect (cache, "removed", G_CALLBACK (remove_the_next), NULL);

  g_autoptr (GString) journal = start_journal (cache);

  lapse_cache_insert (cache, "a", value);
  lapse_cache_insert (cache, "b", value);
  lapse_cache_insert (cache, "c", value);
  lapse_cache_remove (cache, "a");
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
  g_assert_cmpstr (journal->str, ==, "a removed;b removed;c removed;");
}

static void
drop_the_cache (LapseCache *cache, const GValue *key, LapseRemovalCause cause, LapseCache **owner)
{
  g_clear_object (owner);
}

static void
test_handler_may_drop_the_cache (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  g_signal_connect (cache, "removed", G_CALLBACK (drop_the_cache), &cache);
  lapse_cache_insert (cache, "a", value);
  lapse_cache_insert (cache, "b", value);
  lapse_cache_remove_all (cache);
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
  g_assert_null (cache);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-signal", test_each_way_out_has_its_cause);
  ADD_TEST ("/cache-signal", test_eviction_is_heard_only_as_a_death);
  ADD_TEST ("/cache-signal", test_script_callback_comes_later_on_the_caches_context);
  ADD_TEST ("/cache-signal", test_program_with_no_loop_hears_in_its_next_call);
  ADD_TEST ("/cache-signal", test_cleanup_context_emits_on_the_cleanup_thread);
  ADD_TEST ("/cache-signal", test_nothing_is_posted_while_nobody_listens);
  ADD_TEST ("/cache-signal", test_dropped_cache_is_silent_and_frees_the_pending_keys);
  ADD_TEST ("/cache-signal", test_re_entry_from_a_handler_keeps_the_order);
  ADD_TEST ("/cache-signal", test_handler_may_drop_the_cache);

  return g_test_run ();
}
