/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The back end for Linux: its clock, and its way to know the main thread. */

#include "lapse-system-private.h"

#include <unistd.h>

gboolean
lapse_is_main_thread (void)
{
  return gettid () == getpid ();
}

gint64
lapse_system_get_time (void)
{
  return g_get_monotonic_time ();
}
