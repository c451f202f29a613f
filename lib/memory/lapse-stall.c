/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Judges the time that tasks spend waiting for memory: as pressure, or as the sign of a limit that
 * no gauge shows. */

#include "lapse-stall-private.h"

#include "lapse-account-private.h"
#include "lapse-clock-private.h"
#include "lapse-limit-private.h"

/* In percent of the time. */
#define SUSPECT 1
#define LOW 10
#define MEDIUM 30

/* The kernel's own averages would go on showing pressure long after a trim has ended it, so this
 * takes the stalls since the last look. */
LapseStall
lapse_stall_measure (LapsePressure measured)
{
  static gint64 last_time;
  static guint64 last_total = G_MAXUINT64;
  static guint64 last_footprint;
  static gboolean is_suspect;
  gint64 now = lapse_clock_now ();
  guint64 total;

  if (now - last_time < LAPSE_STALL_WINDOW)
    return (LapseStall){ .is_suspect = is_suspect };

  if (!lapse_gauge_read_stall (&total))
    total = G_MAXUINT64;

  gboolean is_known = total != G_MAXUINT64 && total >= last_total;
  guint64 percent = is_known ? (total - last_total) / ((now - last_time) / 100) : 0;
  LapseReading reading = lapse_account_get_resident ();
  gboolean has_grown = reading.footprint > last_footprint + reading.margin / 8;

  last_footprint = reading.footprint;
  last_time = now;
  last_total = total;
  is_suspect = percent >= SUSPECT;

  LapseStall stall = { .is_suspect = is_suspect };

  /* With half of the memory free, whoever is waiting is not waiting for what this process holds.
   * And a process that grows waits while the kernel drops its caches, which ends by itself. */
  if (percent >= LOW && reading.room <= reading.limit / 2 && !has_grown)
    stall.level = percent < MEDIUM ? LAPSE_PRESSURE_LOW : LAPSE_PRESSURE_MEDIUM;

  /* A thread that is held back while the gauges show room has met a limit that they do not show. */
  if ((percent >= LOW || !is_known) && measured == LAPSE_PRESSURE_NONE && reading.footprint > 0 &&
      lapse_gauge_is_throttled ())
    {
      lapse_limit_learn (reading.footprint);
      stall.has_found_limit = TRUE;
    }

  return stall;
}
