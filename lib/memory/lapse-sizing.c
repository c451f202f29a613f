/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Learns how large values are. A cost need not be in bytes, so it watches the process grow too. */

#include "lapse-sizing-private.h"

typedef struct
{
  LapseReading reading;
  LapseGrowthMark mark;
  guint64 since_add; /* the part of the growth that came after the last add */
} Growth;

static Growth growths[LAPSE_N_GAUGES];

/* That of the thread which looked last. */
static LapseSizing latest;

/* Loads run side by side and are stored in bursts, so they are measured a batch at a time. */
static struct
{
  guint n_unfinished;
  guint width; /* the most that have been unfinished at once since the marks */
  LapseGrowthMark marks[LAPSE_N_GAUGES];
  gboolean awaits_reading[LAPSE_N_GAUGES]; /* for its mark */
} batch;

/* A fall undoes only the growth since the last add. Beyond that it is likely to be a trim. */
void
lapse_sizing_note_reading (LapseGaugeKind kind, const LapseReading *reading, guint64 count)
{
  Growth *self = &growths[kind];
  guint64 rise = lapse_subtract (reading->footprint, self->reading.footprint);
  guint64 fall = lapse_subtract (self->reading.footprint, reading->footprint);

  fall = MIN (fall, self->since_add);
  self->since_add = count == self->mark.adds ? self->since_add + rise - fall : 0;
  self->mark = (LapseGrowthMark){ self->mark.growth + rise - fall, count };
  self->reading = *reading;

  if (batch.awaits_reading[kind])
    batch.marks[kind] = self->mark;
  batch.awaits_reading[kind] = FALSE;
}

static void
start_batch (gboolean awaits_reading)
{
  batch.width = batch.n_unfinished;
  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    {
      batch.marks[kind] = growths[kind].mark;
      batch.awaits_reading[kind] = awaits_reading;
    }
}

/* What the process has allocated since the last load ended is not the new one's. */
void
lapse_sizing_begin_load (gboolean are_readings_old)
{
  if (batch.n_unfinished++ == 0)
    start_batch (are_readings_old);
  batch.width = MAX (batch.width, batch.n_unfinished);
}

void
lapse_sizing_end_load (void)
{
  batch.n_unfinished--;
}

/* The memory that each load of this batch has taken so far. */
static guint64
observe_batch (void)
{
  guint64 width = CLAMP (batch.width, 1, LAPSE_MAX_BUSY_LOADS);
  guint64 stored = growths[LAPSE_GAUGE_RESIDENT].mark.adds - batch.marks[LAPSE_GAUGE_RESIDENT].adds;
  guint64 growth = 0;

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    growth = MAX (growth, lapse_subtract (growths[kind].mark.growth, batch.marks[kind].growth));
  if (stored >= width)
    start_batch (FALSE);

  return growth / MAX (stored, width);
}

/* A size is forgotten slowly, since sizes vary and a release can hide an allocation. */
static guint64
remember (guint64 remembered, guint64 size)
{
  return MAX (size, remembered - remembered / 64);
}

/* A value that overdrew was likely freed while the next was made, and then no growth shows. */
static void
observe_adds (LapseSizing *self)
{
  self->each = 0;
  self->plausible = self->has_overdrawn ? remember (self->plausible, 0) : 0;

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    {
      const Growth *now = &growths[kind];
      LapseGrowthMark *mark = &self->marks[kind];

      if (now->mark.adds == mark->adds || now->reading.footprint == 0)
        continue;

      guint64 each =
          lapse_subtract (now->mark.growth, mark->growth) / (now->mark.adds - mark->adds);

      self->each = MAX (self->each, each);
      self->plausible = MAX (self->plausible, MIN (each, now->reading.margin / 4 * 3));
      *mark = now->mark;
    }
}

/* Growth may be the application's own, and must not cost all that is held. So it is taken for a
 * value's only when it comes again, or is near the size that is known. */
static guint64
observe_size (LapseSizing *self)
{
  gboolean is_new = !self->has_looked;

  /* Another thread may just have seen a new one's first value, so that starts where it left off. */
  if (is_new)
    {
      *self = latest;
      self->has_looked = TRUE;
      self->size = 0;
    }

  guint64 credible = MAX (self->each, 2 * self->size);

  observe_adds (self);
  if (is_new)
    self->plausible = MAX (self->plausible, latest.plausible);
  latest = *self;

  return MIN (self->each, credible);
}

/* A cost is taken for bytes unless the whole process is smaller. */
static guint64
cost_to_size (guint64 cost)
{
  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    if (cost <= growths[kind].reading.footprint)
      return cost;

  return 0;
}

guint64
lapse_sizing_expect (LapseSizing *self, LapseTrimTarget *target, guint64 cost, gboolean is_loaded)
{
  guint64 stated = cost_to_size (cost);
  guint64 added = observe_size (self);
  guint64 loaded = is_loaded && batch.n_unfinished > 0 ? observe_batch () : 0;

  /* What one thread frees hides part of what another allocates, so growth falls short of the truth.
   * That matters where it is all there is to go by. */
  if (!is_loaded && stated < added / 2)
    added += added / 2;

  guint64 size = MAX (stated, MAX (added, loaded));

  self->size = remember (self->size, size);
  target->value_size = remember (target->value_size, size);

  return MAX (MAX (self->size, target->value_size), self->plausible);
}
