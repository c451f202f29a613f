/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What each back end does in its own way: the clock, the timer and knowing the main thread. */

#pragma once

#include <glib.h>

/* Whether this is the process's first thread, which the global default context is taken to be for. */
gboolean lapse_is_main_thread (void);

/* Microseconds, by a clock that never goes back, and that goes on while the machine is suspended. */
gint64 lapse_system_get_time (void);

/* Ends one thread's poll() after a span by that clock. A negative span is for ever. The caller makes
 * one call at a time. */
typedef struct
{
  int fd;       /* to poll for input */
  int other_fd; /* if the back end needs two */
} LapseTimer;

/* Fails if there is no descriptor to spare. */
gboolean lapse_timer_open (LapseTimer *self);
void lapse_timer_close (LapseTimer *self);

/* For the thread that is about to poll: forgets all earlier calls, and returns the poll's timeout.
 * The poll may end early. */
int lapse_timer_prepare (LapseTimer *self, GTimeSpan span);

/* For any thread: brings the end of that poll forward, to this span from now or sooner. */
void lapse_timer_shorten (LapseTimer *self, GTimeSpan span);
