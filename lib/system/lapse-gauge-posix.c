/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The gauges of a system that has only POSIX. That tells a process its limits but not its size, so
 * the C library's heap stands for the process. */

#include "lapse-gauge-private.h"

#include "lapse-heap-private.h"

#include <sys/resource.h>

#ifdef __APPLE__
#define PEAK_UNIT 1
#else
#define PEAK_UNIT 1024
#endif

/* Where the heap cannot be measured, the peak resident size has to do. It never falls, so Lapse
 * holds little once it has come near a limit. */
static LapseHeapSize
measure_heap (void)
{
  LapseHeapSize size;
  struct rusage usage = { 0 };

  if (lapse_heap_measure (&size))
    return size;

  getrusage (RUSAGE_SELF, &usage);
  return (LapseHeapSize){ .mapped = (guint64) usage.ru_maxrss * PEAK_UNIT };
}

LapseReading
lapse_gauge_read_resident (guint64 own_limit)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;

  if (own_limit != LAPSE_NO_LIMIT)
    {
      LapseHeapSize heap = measure_heap ();

      reading.footprint = lapse_subtract (heap.mapped, heap.free);
      lapse_reading_tighten (&reading, own_limit, reading.footprint);
    }

  return reading;
}

LapseReading
lapse_gauge_read_mapped (void)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;
  guint64 space = lapse_gauge_get_resource_limit (RLIMIT_AS);
  guint64 data = lapse_gauge_get_resource_limit (RLIMIT_DATA);

  if (space == LAPSE_NO_LIMIT && data == LAPSE_NO_LIMIT)
    return reading;

  /* Code, stacks and reserved addresses are out of sight, and get a quarter of the space. */
  reading.footprint = measure_heap ().mapped;
  lapse_reading_tighten (&reading, space, reading.footprint + space / 4);
  lapse_reading_tighten (&reading, data, reading.footprint);

  return reading;
}

gboolean
lapse_gauge_read_stall (guint64 *total)
{
  return FALSE;
}

gboolean
lapse_gauge_read_refaults (guint64 *count)
{
  return FALSE;
}

gboolean
lapse_gauge_is_throttled (void)
{
  return FALSE;
}

void
lapse_gauge_set_root (const char *root)
{
}
