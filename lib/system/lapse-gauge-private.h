/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_MIB (G_GUINT64_CONSTANT (1) << 20)

/* The tightest of some limits on memory, in bytes. With no limit, the first two are G_MAXUINT64. */
typedef struct
{
  guint64 limit;
  guint64 room;
  guint64 margin; /* with less room than this there is pressure */
} LapseReading;

/* Memory that counts once it is touched: MemAvailable, and the cgroup's limits. */
LapseReading lapse_gauge_read_resident (void);

/* Memory that counts once it is mapped: RLIMIT_AS and RLIMIT_DATA. This is the cheaper one. */
LapseReading lapse_gauge_read_mapped (void);

/* How long tasks have waited for memory in all, in microseconds, if the kernel says. */
gboolean lapse_gauge_read_stall (guint64 *total);

/* For tests: the directory that stands for "/". The string must never be freed. */
void lapse_gauge_set_root (const char *root);
