/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-leak.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_LEAK_WATCHER (lapse_leak_watcher_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseLeakWatcher, lapse_leak_watcher, LAPSE, LEAK_WATCHER, GObject)

LAPSE_API LapseLeakWatcher *lapse_leak_watcher_new (void);
LAPSE_API LapseLeakWatcher *lapse_leak_watcher_get_default (void);

LAPSE_API GTimeSpan lapse_leak_watcher_get_grace (LapseLeakWatcher *self);
LAPSE_API void lapse_leak_watcher_set_grace (LapseLeakWatcher *self, GTimeSpan grace);

LAPSE_API void
lapse_leak_watcher_expect_death (LapseLeakWatcher *self, gpointer object, const char *description);
LAPSE_API GPtrArray *lapse_leak_watcher_check (LapseLeakWatcher *self);
LAPSE_API GPtrArray *lapse_leak_watcher_wait (LapseLeakWatcher *self);

G_END_DECLS
