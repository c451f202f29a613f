/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-removal-cause.h"
#include "lapse-retention-private.h"

/* LapseCache::removed, which the class sets before any map has an emitter. */
extern guint lapse_removed_signal;

typedef enum
{
  LAPSE_RETIRE_QUIETLY = 0,
  LAPSE_RETIRE_ANNOUNCE = 1 << 0,
  LAPSE_RETIRE_DEFER = 1 << 1, /* run no foreign code: leave it to the map's home */
} LapseRetireFlags;

/* ANNOUNCE if anybody is connected to the container's signal. The caller is inside a call on the
 * container, or holds the upkeep's lock. */
LapseRetireFlags lapse_removal_get_flags (LapseMap *map);

/* The flags for a caller that holds the upkeep's lock. */
LapseRetireFlags lapse_removal_get_upkeep_flags (LapseMap *map);

/* Finishes with an entry that the caller has taken out of the table, and drops the table's pin.
 * The cause counts only if the entry was LIVE until then. */
void lapse_removal_retire (LapseEntry *entry, LapseRemovalCause cause, LapseRetireFlags flags);

/* Removes and retires an entry, unless somebody else has. Returns whether it was LIVE. */
gboolean lapse_removal_remove (LapseEntry *entry, LapseRetireFlags flags);
