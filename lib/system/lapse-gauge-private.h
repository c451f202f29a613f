/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_MIB (G_GUINT64_CONSTANT (1) << 20)
#define LAPSE_NO_LIMIT G_MAXUINT64

/* The tightest of some limits on memory, in bytes. */
typedef struct
{
  guint64 limit;
  guint64 room;
  guint64 margin;    /* with less room than this there is pressure */
  guint64 footprint; /* how much of such memory this process has; 0 if that is not known */
} LapseReading;

#define LAPSE_READING_UNLIMITED ((LapseReading){ LAPSE_NO_LIMIT, LAPSE_NO_LIMIT, 0, 0 })

/* Takes one more limit into account, unless it is LAPSE_NO_LIMIT. */
void lapse_reading_tighten (LapseReading *self, guint64 limit, guint64 used);

/* The soft limit on a resource such as RLIMIT_DATA, or LAPSE_NO_LIMIT. */
guint64 lapse_gauge_get_resource_limit (int resource);

static inline guint64
lapse_subtract (guint64 a, guint64 b)
{
  return a - MIN (a, b);
}

/* Each back end has the functions below. */

/* Memory that counts once it is touched: the system's, the cgroup's, and the footprint against a
 * limit of the process's own. */
LapseReading lapse_gauge_read_resident (guint64 own_limit);

/* Memory that counts once it is mapped: resource limits, strict overcommit and a 32-bit address
 * space. With none of those it reads no file. */
LapseReading lapse_gauge_read_mapped (void);

/* How long tasks have waited for memory in all, in microseconds, if the kernel says. */
gboolean lapse_gauge_read_stall (guint64 *total);

/* How many pages they have had to fetch again after the kernel took them, if it says. */
gboolean lapse_gauge_read_refaults (guint64 *count);

/* Whether the kernel is holding a thread of this process back right now, for using too much. */
gboolean lapse_gauge_is_throttled (void);

/* For tests: the directory that stands for "/". The string must never be freed. */
void lapse_gauge_set_root (const char *root);
