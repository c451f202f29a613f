/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>
#include <stdatomic.h>

/* Records an object's finalization. It starts zeroed, and must outlive the object. */
typedef struct
{
  atomic_uint count; /* several objects may share a probe */
  _Atomic (GThread *) thread;
} Probe;

/* Counts a call, and notes its thread, in a probe. */
void record_call (gpointer data);

/* A plain object. The probe may be NULL. */
GObject *object_new (Probe *probe);

/* Runs a function when the object is finalized. */
void object_on_finalize (GObject *object, GDestroyNotify func, gpointer data);

/* Waits for another thread to make something true, and fails the test if it never does. */
#define WAIT_UNTIL(condition)                                                                      \
  for (gint64 wait_start = g_get_monotonic_time (); !(condition);)                                 \
  wait_a_moment (wait_start, NULL, #condition)

/* The same, while running a main context. */
#define ITERATE_UNTIL(context, condition)                                                          \
  for (gint64 wait_start = g_get_monotonic_time (); !(condition);)                                 \
  wait_a_moment (wait_start, context, #condition)

void wait_a_moment (gint64 start, GMainContext *context, const char *condition);

/* Runs a function on that many threads at once, and returns when all have finished. */
void run_on_threads (guint n_threads, void (*func) (guint index, gpointer data), gpointer data);
