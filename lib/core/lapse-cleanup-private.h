/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cleanup.h"

#include <stdatomic.h>

extern atomic_bool lapse_cleanup_stalled;

/* Whether alarms are not being served: the thread is needed and could not start, or this process is
 * the child of a fork. Calls must then do their own cleaning. */
static inline gboolean
lapse_cleanup_is_stalled (void)
{
  return atomic_load_explicit (&lapse_cleanup_stalled, memory_order_relaxed);
}

/* Starts the thread if it is not running, or tries to. It may be called under any Lapse lock. */
void lapse_cleanup_start (void);

/* For calls, while the thread is stalled: tries it again, and failing that rings the alarms that are
 * due. lapse_home_help() does this too. It runs foreign code: hold no lock. */
void lapse_cleanup_help (void);

/* Whether this is the cleanup thread, or a call that is ringing alarms in its place. */
gboolean lapse_is_cleanup_thread (void);

/* The cleanup thread's context, or NULL if the application has not asked for it. */
GMainContext *lapse_peek_cleanup_context (void);

/* For whoever is about to give that context the application's code to run. It may be called under
 * any Lapse lock. */
void lapse_cleanup_expect_work (void);
