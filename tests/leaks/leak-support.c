/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Watchers, and the usual ways of holding an object too long. */

#include "leak-support.h"

static void
add_report (LapseLeakWatcher *watcher, LapseLeak *leak, gpointer reports)
{
  g_ptr_array_add (reports, g_object_ref (leak));
}

LapseLeakWatcher *
watcher_new (GTimeSpan grace, GPtrArray *reports)
{
  LapseLeakWatcher *watcher = g_object_new (LAPSE_TYPE_LEAK_WATCHER, "grace", grace, NULL);

  g_signal_connect (watcher, "leaked", G_CALLBACK (add_report), reports);
  return watcher;
}

GPtrArray *
reports_new (void)
{
  return g_ptr_array_new_with_free_func (g_object_unref);
}

LapseLeak *
leak_of (gpointer object)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();

  lapse_leak_watcher_expect_death (watcher, object, NULL);

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  g_assert_cmpuint (leaks->len, ==, 1);
  return g_object_ref (leaks->pdata[0]);
}

static gboolean
go_on (gpointer data)
{
  return G_SOURCE_CONTINUE;
}

static void
release (gpointer data, GClosure *closure)
{
  g_object_unref (data);
}

gulong
connect_holding (gpointer emitter, const char *signal, gpointer held)
{
  return g_signal_connect_data (emitter, signal, G_CALLBACK (go_on), g_object_ref (held), release,
                                G_CONNECT_SWAPPED);
}

guint
add_timeout_holding (gpointer held)
{
  return g_timeout_add_seconds_full (G_PRIORITY_DEFAULT, 3600, go_on, g_object_ref (held),
                                     g_object_unref);
}

GObject *
owner_new (gpointer held)
{
  GObject *owner = object_new (NULL);

  g_object_set_data_full (owner, "held", g_object_ref (held), g_object_unref);
  return owner;
}
