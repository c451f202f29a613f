/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"

#include <gio/gio.h>

G_BEGIN_DECLS

#define LAPSE_TYPE_MEMORY_MONITOR (lapse_memory_monitor_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseMemoryMonitor, lapse_memory_monitor, LAPSE, MEMORY_MONITOR, GObject)

LAPSE_API LapseMemoryMonitor *lapse_memory_monitor_get_default (void);
LAPSE_API LapsePressure lapse_memory_monitor_get_level (LapseMemoryMonitor *self);
LAPSE_API guint64 lapse_memory_monitor_get_limit (LapseMemoryMonitor *self);
LAPSE_API void lapse_memory_monitor_set_limit (LapseMemoryMonitor *self, guint64 limit);
LAPSE_API LapsePressure lapse_memory_monitor_check (LapseMemoryMonitor *self);
LAPSE_API void lapse_memory_monitor_follow (LapseMemoryMonitor *self, GMemoryMonitor *source);

G_END_DECLS
