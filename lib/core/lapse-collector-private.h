/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-anchor-private.h"
#include "lapse-gjs-private.h"
#include "lapse-pygobject-private.h"

/* Whether the process has a script's collector, as far as Lapse has noticed. */
static inline gboolean
lapse_collector_is_present (void)
{
  return atomic_load_explicit (&lapse_gjs_is_followed, memory_order_relaxed) ||
         atomic_load_explicit (&lapse_pygobject_is_loaded, memory_order_relaxed);
}

void lapse_collector_count_release (LapseAnchor *anchor, guint64 cost, guint64 budget);

/* Says that a hold of this cost, out of this budget, is being given up, or was refused as too large.
 * It may come before the unref or after. It runs no foreign code. Hold no lock. */
static inline void
lapse_collector_note_release (LapseAnchor *anchor, guint64 cost, guint64 budget)
{
  if (G_UNLIKELY (lapse_collector_is_present ()))
    lapse_collector_count_release (anchor, cost, budget);
}

/* The same, for a caller that still holds the object. */
static inline void
lapse_collector_note_object (GObject *object, guint64 cost, guint64 budget)
{
  if (G_UNLIKELY (lapse_collector_is_present ()))
    {
      g_autoptr (LapseAnchor) anchor = lapse_anchor_obtain (object);

      lapse_collector_count_release (anchor, cost, budget);
    }
}

/* Says that memory is short. Hold no lock. */
void lapse_collector_note_pressure (void);

/* Runs each script's collector now, if this thread may, and returns whether another run may free
 * more. One run frees one link of a chain that passes through C. Hold no lock. */
gboolean lapse_collector_run (void);
