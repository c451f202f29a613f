/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_STATISTICS (lapse_statistics_get_type ())

typedef struct _LapseStatistics LapseStatistics;

/**
 * LapseStatistics:
 * @retained_hits: lookups that found an entry which was being kept alive
 * @weak_hits: lookups that found an entry which was not
 * @misses: lookups that found nothing
 * @loads: loads that have finished, the failed ones included
 * @failed_loads: loads that gave no value, other than those that every waiter had
 *   cancelled
 * @load_time: the time that those loads took together, in microseconds
 * @evictions: holds given up for the budget, for idleness or for memory
 * @deaths: entries that went because their object died
 * @entries: the live entries now
 * @retained_cost: the cost of what is being kept alive now
 * @running_loads: the loads that are running now. Since: 1.2
 * @waiting_loads: the loads that are waiting for their turn now. Since: 1.2
 *
 * A snapshot of the counters of a cache or a pool, which start at its creation.
 *
 * A counter that does not apply stays 0. Only Lapse allocates this structure,
 * so later versions can add to it.
 */
struct _LapseStatistics
{
  guint64 retained_hits;
  guint64 weak_hits;
  guint64 misses;
  guint64 loads;
  guint64 failed_loads;
  GTimeSpan load_time;
  guint64 evictions;
  guint64 deaths;
  guint64 entries;
  guint64 retained_cost;
  guint64 running_loads;
  guint64 waiting_loads;
};

LAPSE_API GType lapse_statistics_get_type (void);
LAPSE_API LapseStatistics *lapse_statistics_copy (const LapseStatistics *self);
LAPSE_API void lapse_statistics_free (LapseStatistics *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseStatistics, lapse_statistics_free)

G_END_DECLS
