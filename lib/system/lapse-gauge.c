/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the gauges of both back ends share. */

#include "lapse-gauge-private.h"

#include <sys/resource.h>

guint64
lapse_gauge_get_resource_limit (int resource)
{
  struct rlimit limit = { .rlim_cur = RLIM_INFINITY };

  getrlimit (resource, &limit);
  return limit.rlim_cur == RLIM_INFINITY ? LAPSE_NO_LIMIT : limit.rlim_cur;
}

/* Limits differ in their margins, so the level is that of the one with the fewest margins left,
 * and the margin is scaled to give that level with the least room of any. */
void
lapse_reading_tighten (LapseReading *self, guint64 limit, guint64 used)
{
  if (limit == LAPSE_NO_LIMIT)
    return;

  guint64 room = lapse_subtract (limit, used);
  guint64 margin = CLAMP (limit / 8, MIN (limit / 5, 64 * LAPSE_MIB) + 1, 1024 * LAPSE_MIB);
  guint64 least = MIN (room, self->room);

  if (room > least)
    margin = (guint64) ((double) margin * (double) least / (double) room);
  else if (self->room > least)
    self->margin = (guint64) ((double) self->margin * (double) least / (double) self->room);

  self->limit = MIN (self->limit, limit);
  self->room = least;
  self->margin = MAX (self->margin, margin);
}
