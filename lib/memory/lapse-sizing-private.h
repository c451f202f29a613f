/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gauge-private.h"
#include "lapse-trim-target-private.h"

/* Learns how large values are, from their costs and from how the process grows. The account's lock
 * guards all of this, and is held for every call. */

/* Loads beyond these are taken to be waiting for the network, or for the application's own pool. */
#define LAPSE_MAX_BUSY_LOADS 16

typedef enum
{
  LAPSE_GAUGE_RESIDENT,
  LAPSE_GAUGE_MAPPED,
  LAPSE_N_GAUGES
} LapseGaugeKind;

/* The difference between two of these tells how much memory an add took in between. */
typedef struct
{
  guint64 growth;
  guint64 adds;
} LapseGrowthMark;

/* What one thread knows of its values. It starts zeroed. */
typedef struct
{
  gboolean has_looked;
  LapseGrowthMark marks[LAPSE_N_GAUGES];
  guint64 each;      /* the bytes that each add took, on any thread, between its last two looks */
  guint64 plausible; /* as much of that as the margin would have had to cover anyway */
  guint64 size;      /* of its larger recent values */
  gboolean has_overdrawn; /* at its last reading; the account sets this */
} LapseSizing;

/* The count is of all adds so far, and the reading has their memory in it. */
void lapse_sizing_note_reading (LapseGaugeKind kind, const LapseReading *reading, guint64 count);

/* For a thread that has just added a value, and read the gauges. Renews the target's value_size,
 * and returns the bytes that the thread's next value is expected to take. */
guint64
lapse_sizing_expect (LapseSizing *self, LapseTrimTarget *target, guint64 cost, gboolean is_loaded);

/* A load counts until its value is stored. If the readings are old, new ones must follow. */
void lapse_sizing_begin_load (gboolean are_readings_old);
void lapse_sizing_end_load (void);
