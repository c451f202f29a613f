/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lapse's clock: the system's, which a test can move forward. */

#include "lapse-clock-private.h"

#include "lapse-system-private.h"

#include <stdatomic.h>

static _Atomic GTimeSpan offset;

gint64
lapse_clock_now (void)
{
  return lapse_system_get_time () + atomic_load (&offset);
}

void
lapse_clock_shift (GTimeSpan span)
{
  atomic_fetch_add (&offset, span);
}
