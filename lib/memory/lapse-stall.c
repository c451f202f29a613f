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

/* The longest that a page takes to come back, from a slow disk. */
#define REFAULT_TIME (10 * G_TIME_SPAN_MILLISECOND)

#define UNKNOWN G_MAXUINT64

/* How far one of the kernel's counters has risen since the last look, or UNKNOWN. */
static guint64
read_rise (gboolean (*read) (guint64 *count), guint64 *last)
{
  guint64 before = *last;

  if (!read (last))
    *last = UNKNOWN;

  return *last != UNKNOWN && *last >= before ? *last - before : UNKNOWN;
}

/* The kernel's own averages would go on showing pressure long after a trim has ended it, so this
 * takes the stalls since the last look. */
LapseStall
lapse_stall_measure (LapsePressure measured)
{
  static gint64 last_time;
  static guint64 last_total = UNKNOWN;
  static guint64 last_refaults = UNKNOWN;
  static gboolean is_suspect;
  gint64 now = lapse_clock_now ();

  if (now - last_time < LAPSE_STALL_WINDOW)
    return (LapseStall){ .is_suspect = is_suspect };

  guint64 one_percent = (now - last_time) / 100;
  guint64 waited = read_rise (lapse_gauge_read_stall, &last_total);
  guint64 refaults = read_rise (lapse_gauge_read_refaults, &last_refaults);
  guint64 percent = waited != UNKNOWN ? waited / one_percent : 0;
  LapseReading reading = lapse_account_get_resident ();

  last_time = now;
  is_suspect = percent >= SUSPECT;

  LapseStall stall = { .is_suspect = is_suspect };

  /* Tasks also wait while the kernel drops caches that nobody will miss, and a trim would only make
   * way for more of those. So a wait counts as far as pages that were missed can explain it. */
  guint64 thrashing =
      refaults != UNKNOWN ? MIN (percent, refaults * REFAULT_TIME / one_percent) : percent;

  /* With half of the memory free, whoever is waiting is not waiting for what this process holds. */
  if (thrashing >= LOW && reading.room <= reading.limit / 2)
    stall.level = thrashing < MEDIUM ? LAPSE_PRESSURE_LOW : LAPSE_PRESSURE_MEDIUM;

  /* A thread that is held back while the gauges show room has met a limit that they do not show. */
  if ((percent >= LOW || waited == UNKNOWN) && measured == LAPSE_PRESSURE_NONE &&
      reading.footprint > 0 && lapse_gauge_is_throttled ())
    {
      lapse_limit_learn (reading.footprint);
      stall.has_found_limit = TRUE;
    }

  return stall;
}
