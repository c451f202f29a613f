/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The boxed snapshot of a cache's or a pool's counters. */

#include "lapse-statistics.h"

G_DEFINE_BOXED_TYPE (LapseStatistics,
                     lapse_statistics,
                     lapse_statistics_copy,
                     lapse_statistics_free)

/**
 * lapse_statistics_copy:
 * @self: a snapshot
 *
 * Copies a snapshot.
 *
 * Returns: (transfer full): the copy
 */
LapseStatistics *
lapse_statistics_copy (const LapseStatistics *self)
{
  g_return_val_if_fail (self != NULL, NULL);

  return g_memdup2 (self, sizeof *self);
}

/**
 * lapse_statistics_free:
 * @self: a snapshot
 *
 * Frees a snapshot.
 */
void
lapse_statistics_free (LapseStatistics *self)
{
  g_free (self);
}
