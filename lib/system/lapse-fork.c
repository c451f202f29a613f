/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells the rest of Lapse of a fork, and makes one wait while the background thread is at work. */

#include "lapse-fork-private.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

#define PATIENCE_SECONDS 2

/* It only grows, at its head. A lock around it would have no place in the watchers' order. */
static _Atomic (LapseForkWatcher *) watchers;

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local gboolean is_holding_off;

/* The fork that this thread is in. */
static _Thread_local struct
{
  gboolean has_gate;
  LapseForkWatcher *watchers;
} current;

static void
take_locks (gboolean innermost)
{
  for (LapseForkWatcher *watcher = current.watchers; watcher != NULL; watcher = watcher->next)
    if (watcher->is_innermost == innermost && watcher->lock != NULL)
      g_mutex_lock (watcher->lock);
}

static void
tell_after (gboolean innermost, gboolean is_child)
{
  for (LapseForkWatcher *watcher = current.watchers; watcher != NULL; watcher = watcher->next)
    {
      if (watcher->is_innermost != innermost)
        continue;

      if (is_child && watcher->in_child != NULL)
        watcher->in_child ();
      if (watcher->lock != NULL)
        g_mutex_unlock (watcher->lock);
    }
}

static void
before_fork (void)
{
  struct timespec deadline;

  clock_gettime (CLOCK_REALTIME, &deadline);
  deadline.tv_sec += PATIENCE_SECONDS;
  current.has_gate = !is_holding_off && pthread_mutex_timedlock (&gate, &deadline) == 0;

  current.watchers = atomic_load (&watchers);
  take_locks (FALSE);
  take_locks (TRUE);
}

static void
after_fork (gboolean is_child)
{
  tell_after (TRUE, is_child);
  tell_after (FALSE, is_child);

  if (current.has_gate)
    pthread_mutex_unlock (&gate);
  else if (is_child && !is_holding_off)
    pthread_mutex_init (&gate, NULL); /* its holder is not in this process */
}

static void
after_fork_in_parent (void)
{
  after_fork (FALSE);
}

static void
after_fork_in_child (void)
{
  after_fork (TRUE);
}

static void
add_handlers (void)
{
  pthread_atfork (before_fork, after_fork_in_parent, after_fork_in_child);
}

static void
ensure_handlers (void)
{
  static pthread_once_t once = PTHREAD_ONCE_INIT;

  pthread_once (&once, add_handlers);
}

void
lapse_fork_watch (LapseForkWatcher *watcher)
{
  if (atomic_load (&watcher->is_watching) || atomic_exchange (&watcher->is_watching, TRUE))
    return;

  ensure_handlers ();

  LapseForkWatcher *head = atomic_load (&watchers);

  do
    watcher->next = head;
  while (!atomic_compare_exchange_weak (&watchers, &head, watcher));
}

void
lapse_fork_hold_off (void)
{
  ensure_handlers ();
  pthread_mutex_lock (&gate);
  is_holding_off = TRUE;
}

void
lapse_fork_allow (void)
{
  is_holding_off = FALSE;
  pthread_mutex_unlock (&gate);
}
