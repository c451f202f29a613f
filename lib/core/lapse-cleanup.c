/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Starts and runs the process's one cleanup thread. */

#include "lapse-cleanup-private.h"

#include "lapse-fork-private.h"
#include "lapse-thread-private.h"

#include <errno.h>

static GMainContext *cleanup_context; /* set once, atomically */

static int
poll_asleep (GPollFD *fds, guint n_fds, int timeout)
{
  lapse_fork_allow ();
  int result = g_poll (fds, n_fds, timeout);
  int saved_errno = errno;

  lapse_fork_hold_off ();
  errno = saved_errno;
  return result;
}

static gpointer
run_cleanup_thread (gpointer ready)
{
  GMainContext *context = lapse_peek_cleanup_context ();

  lapse_fork_hold_off ();
  g_main_context_set_poll_func (context, poll_asleep);
  g_main_context_push_thread_default (context);
  g_async_queue_push (ready, context);
  g_async_queue_unref (ready);

  for (;;)
    g_main_context_iteration (context, TRUE);

  return NULL;
}

/* The thread's first allocation makes glibc map an arena, which must not come as a surprise later
 * to a program that is near its RLIMIT_AS. So this waits for it. */
static void
start_cleanup_thread (void)
{
  g_autoptr (GAsyncQueue) ready = g_async_queue_new ();

  lapse_thread_start ("lapse-cleanup", run_cleanup_thread, g_async_queue_ref (ready));
  g_async_queue_pop (ready);
}

/**
 * lapse_get_cleanup_context:
 *
 * Gets the main context that Lapse's cleanup thread runs, and starts that
 * thread if need be.
 *
 * A program with no main loop can give this context to a container, a pool or
 * a cleaner as its `main-context`. Its objects are then released, and its
 * callbacks run, on the cleanup thread, so they must be safe on any thread and
 * should not block. JavaScript code must never use it.
 *
 * There is one cleanup thread in a process. It sleeps when it has no work and
 * never delays exit.
 *
 * Returns: (transfer none): the cleanup thread's context
 */
GMainContext *
lapse_get_cleanup_context (void)
{
  static gsize started;

  if (g_once_init_enter (&started))
    {
      g_atomic_pointer_set (&cleanup_context, g_main_context_new ());
      start_cleanup_thread ();
      g_once_init_leave (&started, TRUE);
    }

  return lapse_peek_cleanup_context ();
}

GMainContext *
lapse_peek_cleanup_context (void)
{
  return g_atomic_pointer_get (&cleanup_context);
}

gboolean
lapse_is_cleanup_thread (void)
{
  GMainContext *context = lapse_peek_cleanup_context ();

  return context != NULL && g_main_context_is_owner (context);
}
