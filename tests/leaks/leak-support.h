/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "test-cases.h"

/* A watcher with that grace, which adds each leak that it emits to an array. */
LapseLeakWatcher *watcher_new (GTimeSpan grace, GPtrArray *reports);

GPtrArray *reports_new (void);

/* The leak of an object that something holds. */
LapseLeak *leak_of (gpointer object);

/* Connects a handler that does nothing, and that owns a reference to an object. */
gulong connect_holding (gpointer emitter, const char *signal, gpointer held);

/* Adds a timeout of an hour that owns a reference to an object. */
guint add_timeout_holding (gpointer held);

/* An object that owns a reference to another. */
GObject *owner_new (gpointer held);

/* The hints are exactly these lines, of which there may be none. */
#define ASSERT_HINTS(leak, lines)                                                                  \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autofree char *hints = g_strjoinv ("\n", (char **) lapse_leak_get_hints (leak));             \
    g_assert_cmpstr (hints, ==, lines);                                                            \
  }                                                                                                \
  G_STMT_END
