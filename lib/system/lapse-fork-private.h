/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Hears of each fork(), on the thread that forks. Either of the first two may be NULL.
 *
 * The lock is held across the fork, so that the child finds what it guards in order, and in_child()
 * runs under it. The child has only the one thread, and most often goes straight on to exec(), so
 * that should do little, and run no foreign code. */
typedef struct LapseForkWatcher
{
  GMutex *lock;
  void (*in_child) (void);
  gboolean is_innermost; /* its lock is taken under those of the other watchers */

  /*< private >*/
  _Atomic gboolean is_watching;
  struct LapseForkWatcher *next;
} LapseForkWatcher;

/* The watcher must be static, and watches for good. Calling this again does nothing and is cheap.
 * It may be called under any lock. */
void lapse_fork_watch (LapseForkWatcher *watcher);

/* For one background thread. Between these calls, another thread's fork waits, before any watcher
 * hears of it, so that the child inherits no lock of this thread's. It does not wait for ever, since
 * this thread may be in a user's callback that waits for the forker. */
void lapse_fork_hold_off (void);
void lapse_fork_allow (void);
