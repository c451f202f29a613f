/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a dissection names, and what it must not, where there is no GTK. */

#include "leak-support.h"

/* Takes over the caller's reference. */
static LapseLeak *
dissect (gpointer object)
{
  LapseLeak *leak = leak_of (object);

  g_object_unref (object);
  lapse_leak_dissect (leak);
  return leak;
}

static void
ignore (void)
{
}

static void
test_only_handlers_that_hold_are_named (void)
{
  GListStore *store = g_list_store_new (G_TYPE_OBJECT);
  Probe probe = { 0 };

  object_on_finalize (G_OBJECT (store), record_call, &probe);
  g_signal_connect (store, "notify", ignore, store);
  connect_holding (store, "notify::item-type", store);
  g_signal_handler_block (store, connect_holding (store, "items-changed", store));

  g_autoptr (LapseLeak) leak = dissect (store);

  ASSERT_HINTS (leak, "A handler of \"notify::item-type\" on the object itself held it\n"
                      "A handler of \"items-changed\" on the object itself held it");
  g_assert_cmpuint (probe.count, ==, 1);
}

static gboolean
never_called (gpointer data)
{
  g_assert_not_reached ();
}

static void
test_only_sources_that_hold_are_named (void)
{
  GObject *object = object_new (NULL);

  g_idle_add_full (G_PRIORITY_HIGH, never_called, object, NULL);
  g_source_set_name_by_id (add_timeout_holding (object), "poll");

  g_autoptr (LapseLeak) leak = dissect (object);

  ASSERT_HINTS (leak, "The callback of the timeout \"poll\" held it");
}

static void
test_what_dispose_releases (void)
{
  GListStore *store = g_list_store_new (G_TYPE_OBJECT);
  GObject *item = owner_new (store);

  g_list_store_append (store, item);
  g_object_unref (item);

  g_autoptr (LapseLeak) leak = dissect (store);

  ASSERT_HINTS (leak, "Something that its dispose releases held it");
}

static void
test_outside_holder_gets_no_hint (void)
{
  GCancellable *object = g_cancellable_new ();
  g_autoptr (GObject) owner = owner_new (object);

  g_signal_connect (object, "cancelled", ignore, owner);

  g_autoptr (LapseLeak) leak = dissect (object);

  lapse_leak_dissect (leak);
  ASSERT_HINTS (leak, "");
}

static void
test_dead_object_is_left_alone (void)
{
  g_autoptr (LapseLeak) leak = dissect (object_new (NULL));
  g_autoptr (LapseLeak) empty = g_object_new (LAPSE_TYPE_LEAK, NULL);

  lapse_leak_dissect (empty);
  ASSERT_HINTS (leak, "");
  ASSERT_HINTS (empty, "");
}

typedef struct
{
  gulong handler;
  guint source;
} Links;

static void
cut_links (gpointer data, GObject *object)
{
  Links *links = data;

  g_signal_handler_disconnect (object, links->handler);
  g_source_remove (links->source);
}

static void
test_dispose_may_miss_what_was_cut (void)
{
  GObject *object = object_new (NULL);
  Links links = { g_signal_connect (object, "notify", ignore, NULL), add_timeout_holding (object) };
  g_autoptr (GObject) owner = owner_new (object);
  GLogLevelFlags fatal = g_log_set_always_fatal (G_LOG_LEVEL_WARNING | G_LOG_LEVEL_CRITICAL);

  g_object_weak_ref (object, cut_links, &links);

  g_autoptr (LapseLeak) leak = dissect (object);

  ASSERT_HINTS (leak, "The callback of a timeout held it");
  g_assert_true (g_log_set_always_fatal (fatal) & G_LOG_LEVEL_WARNING);
}

static void
dissect_report (LapseLeakWatcher *watcher, LapseLeak *leak, gpointer user_data)
{
  lapse_leak_dissect (leak);
}

static void
test_object_freed_by_a_dissection_is_not_reported (void)
{
  g_autoptr (GPtrArray) reports = reports_new ();
  g_autoptr (LapseLeakWatcher) watcher = watcher_new (0, reports);
  GObject *owned = object_new (NULL);
  GObject *owner = owner_new (owned);

  g_signal_connect (watcher, "leaked", G_CALLBACK (dissect_report), NULL);
  connect_holding (owner, "notify", owner);
  lapse_leak_watcher_expect_death (watcher, owner, NULL);
  lapse_leak_watcher_expect_death (watcher, owned, NULL);
  g_object_unref (owner);
  g_object_unref (owned);

  ITERATE_UNTIL (g_main_context_default (), reports->len > 0);
  g_assert_cmpuint (reports->len, ==, 1);
  ASSERT_HINTS (reports->pdata[0], "A handler of \"notify\" on the object itself held it");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/dissection", test_only_handlers_that_hold_are_named);
  ADD_TEST ("/dissection", test_only_sources_that_hold_are_named);
  ADD_TEST ("/dissection", test_what_dispose_releases);
  ADD_TEST ("/dissection", test_outside_holder_gets_no_hint);
  ADD_TEST ("/dissection", test_dead_object_is_left_alone);
  ADD_TEST ("/dissection", test_dispose_may_miss_what_was_cut);
  ADD_TEST ("/dissection", test_object_freed_by_a_dissection_is_not_reported);

  return g_test_run ();
}
