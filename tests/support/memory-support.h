/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "test-support.h"

#include <lapse.h>

/* The gauges read a directory of fixtures, so that the state of the machine plays no part. */
void fixture_clear (void);
void fixture_write (const char *path, const char *format, ...) G_GNUC_PRINTF (2, 3);

/* A machine with 8192 MiB, where pressure starts at 1024 available. This process has the rest. It
 * stands in for the gauge of resident memory, on any back end, until the fixtures are cleared. */
void fixture_set_available (guint mebibytes);

/* Runs the tests, and removes the directory. */
int fixture_run_tests (void);

/* Moves the clock, and returns once the cleanup thread has rung the alarms that are then due. */
void advance_clock (GTimeSpan span);

/* Keeps the cleanup thread, and so the poll, out of a test of what other threads do. */
typedef GMutexLocker Pause;
Pause *pause_cleanup_thread (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Pause, g_mutex_locker_free)

/* A soft reference to a new object, which nothing else holds. */
LapseReference *soft_new (LapseSoftPool *pool, guint64 cost, Probe *probe);

/* That many of them, each with a cost of 1. */
GPtrArray *soft_new_many (LapseSoftPool *pool, guint count, Probe *probe);

guint64 get_retained_cost (LapseSoftPool *pool);

/* Runs a context until it has nothing to do. */
void drain (GMainContext *context);
