/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-cleanup-private.h"

#include <signal.h>

static GMainContext *cleanup_context; /* set once, atomically */

static gpointer
run_cleanup_thread (gpointer context)
{
  g_main_context_push_thread_default (context);
  for (;;)
    g_main_context_iteration (context, TRUE);

  return NULL;
}

/* The thread inherits a full signal mask, so that it takes none of the application's signals. */
static void
start_cleanup_thread (GMainContext *context)
{
  sigset_t all;
  sigset_t previous;

  sigfillset (&all);
  pthread_sigmask (SIG_SETMASK, &all, &previous);
  g_thread_unref (g_thread_new ("lapse-cleanup", run_cleanup_thread, context));
  pthread_sigmask (SIG_SETMASK, &previous, NULL);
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
      GMainContext *context = g_main_context_new ();

      g_atomic_pointer_set (&cleanup_context, context);
      start_cleanup_thread (context);
      g_once_init_leave (&started, TRUE);
    }

  return lapse_peek_cleanup_context ();
}

GMainContext *
lapse_peek_cleanup_context (void)
{
  return g_atomic_pointer_get (&cleanup_context);
}
