/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The back end for Linux: its boot clock, a timer by that, and its way to know the main thread. */

#include "lapse-system-private.h"

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

gboolean
lapse_is_main_thread (void)
{
  return gettid () == getpid ();
}

gint64
lapse_system_get_time (void)
{
  struct timespec now;

  clock_gettime (CLOCK_BOOTTIME, &now);
  return (gint64) now.tv_sec * G_USEC_PER_SEC + now.tv_nsec / 1000;
}

gboolean
lapse_timer_open (LapseTimer *self)
{
  self->fd = timerfd_create (CLOCK_BOOTTIME, TFD_CLOEXEC | TFD_NONBLOCK);
  return self->fd >= 0;
}

void
lapse_timer_close (LapseTimer *self)
{
  close (self->fd);
  self->fd = -1;
}

/* Setting the time also makes the descriptor unreadable again. */
static void
set_time (LapseTimer *self, GTimeSpan span)
{
  struct itimerspec setting = { 0 };

  if (span >= 0)
    {
      /* time_t may have 32 bits, and all zeros would stop the timer. */
      setting.it_value.tv_sec = MIN (span / G_USEC_PER_SEC, G_MAXINT32);
      setting.it_value.tv_nsec = span % G_USEC_PER_SEC * 1000 + 1;
    }

  timerfd_settime (self->fd, 0, &setting, NULL);
}

/* The timeout alone would not do: it stands still while the machine is suspended. */
int
lapse_timer_prepare (LapseTimer *self, GTimeSpan span)
{
  set_time (self, span);
  return span < 0 ? -1 : (int) MIN (span / G_TIME_SPAN_MILLISECOND + 1, G_MAXINT);
}

void
lapse_timer_shorten (LapseTimer *self, GTimeSpan span)
{
  set_time (self, span);
}
