/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Starts a background thread that keeps out of the way of the application's signals. */

#include "lapse-thread-private.h"

#include <pthread.h>
#include <signal.h>

void
lapse_thread_start (const char *name, GThreadFunc func, gpointer data)
{
  sigset_t all;
  sigset_t previous;

  sigfillset (&all);
  pthread_sigmask (SIG_SETMASK, &all, &previous);
  g_thread_unref (g_thread_new (name, func, data));
  pthread_sigmask (SIG_SETMASK, &previous, NULL);
}
