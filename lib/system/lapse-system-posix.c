/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The back end for any POSIX system: a clock, a timer made of a pipe, and the main thread's name. */

#include "lapse-system-private.h"

#include "lapse-fork-private.h"

#include <fcntl.h>
#include <glib-unix.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

/* A poll's timeout may stand still while the machine is suspended, so an alarm can be this late
 * after a resume. */
#define LONGEST_POLL (10 * G_TIME_SPAN_SECOND)

/* POSIX has its monotonic clock count a suspension. The systems that differ have this other one. */
#ifdef CLOCK_BOOTTIME
#define STEADY_CLOCK CLOCK_BOOTTIME
#else
#define STEADY_CLOCK CLOCK_MONOTONIC
#endif

static pthread_t main_thread;

static void
become_main_thread (void)
{
  main_thread = pthread_self ();
}

/* POSIX cannot tell which thread was first, so the one that loads the library stands for it. */
__attribute__ ((constructor)) static void
note_main_thread (void)
{
  static LapseForkWatcher watcher = { .in_child = become_main_thread, .is_innermost = TRUE };

  become_main_thread ();
  lapse_fork_watch (&watcher);
}

gboolean
lapse_is_main_thread (void)
{
  return pthread_equal (pthread_self (), main_thread) != 0;
}

gint64
lapse_system_get_time (void)
{
  struct timespec now;

  clock_gettime (STEADY_CLOCK, &now);
  return (gint64) now.tv_sec * G_USEC_PER_SEC + now.tv_nsec / 1000;
}

gboolean
lapse_timer_open (LapseTimer *self)
{
  int fds[2];

  if (!g_unix_open_pipe (fds, FD_CLOEXEC, NULL))
    return FALSE;

  g_unix_set_fd_nonblocking (fds[0], TRUE, NULL);
  g_unix_set_fd_nonblocking (fds[1], TRUE, NULL);
  *self = (LapseTimer){ fds[0], fds[1] };
  return TRUE;
}

void
lapse_timer_close (LapseTimer *self)
{
  close (self->fd);
  close (self->other_fd);
  *self = (LapseTimer){ -1, -1 };
}

int
lapse_timer_prepare (LapseTimer *self, GTimeSpan span)
{
  char bytes[64];

  while (read (self->fd, bytes, sizeof bytes) == sizeof bytes)
    continue;

  return span < 0 ? -1 : (int) (MIN (span, LONGEST_POLL) / G_TIME_SPAN_MILLISECOND + 1);
}

/* This ends the poll at once, and the next has the new timeout. A full pipe does so as well. */
void
lapse_timer_shorten (LapseTimer *self, GTimeSpan span)
{
  G_GNUC_UNUSED gssize written = write (self->other_fd, "", 1);
}
