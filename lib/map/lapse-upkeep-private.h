/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cleanup-private.h"
#include "lapse-entry-private.h"

/* With more dead entries than this, callers drain the queue themselves. */
#define LAPSE_BACKLOG_LIMIT 64

void lapse_upkeep_init (LapseMap *map);
void lapse_upkeep_destroy (LapseMap *map);

/* Has the cleanup thread come back when something may have expired. Runs no foreign code. */
void lapse_upkeep_set_alarm (LapseMap *map);

/* Says that an entry which has just been added expires then. Runs no foreign code. */
void lapse_upkeep_expect (LapseMap *map, gint64 deadline);

/* The functions below run foreign code: hold no lock. */

/* The two ways of LapseShape.bury: on this thread, or through the map's queue. */
void lapse_upkeep_bury_at_once (LapseEntry *entry);
void lapse_upkeep_bury_later (LapseEntry *entry);

/* The map's LapseTrimTargetFuncs.shrink. */
guint lapse_upkeep_shrink (gpointer owner, guint64 spared, gboolean in_call);

/* Releases an entry that was posted to the home. */
void lapse_upkeep_release_posted (gpointer entry);

void lapse_upkeep_flush (LapseMap *map);
void lapse_upkeep_stop (LapseMap *map);

/* For an empty map whose container is being finalized. */
void lapse_upkeep_close (LapseMap *map);

/* Both return whether the limit changed. The age is the upkeep's max_age or refresh_age. */
gboolean lapse_upkeep_set_age (LapseMap *map, _Atomic GTimeSpan *age, GTimeSpan span);
gboolean lapse_upkeep_set_max_idle (LapseMap *map, GTimeSpan max_idle);

gint64 lapse_upkeep_help (LapseMap *map, const LapseKey *key);

static inline gboolean
lapse_upkeep_is_timed (LapseMap *map)
{
  return atomic_load (&map->upkeep.due) != LAPSE_NEVER;
}

static inline gboolean
lapse_upkeep_is_behind (LapseMap *map)
{
  guint backlog = atomic_load_explicit (&map->upkeep.backlog, memory_order_relaxed);

  return lapse_cleanup_is_stalled () ||
         (backlog > 0 && (backlog > LAPSE_BACKLOG_LIMIT || atomic_load (&map->upkeep.stopped)));
}

static inline gboolean
lapse_upkeep_is_needed (LapseMap *map)
{
  return map->home != NULL && (lapse_upkeep_is_timed (map) || lapse_upkeep_is_behind (map) ||
                               lapse_home_has_work (map->home));
}

/* Every call on one key starts with this, which does one slice of the work at most. Afterwards that
 * key has no expired entry. It returns the time, or 0 if nothing in the map depends on it. */
static inline gint64
lapse_upkeep_tend_key (LapseMap *map, const LapseKey *key)
{
  return G_UNLIKELY (lapse_upkeep_is_needed (map)) ? lapse_upkeep_help (map, key) : 0;
}

/* Every other call starts with this, after which nothing in the table has expired. */
static inline void
lapse_upkeep_tend (LapseMap *map)
{
  lapse_upkeep_tend_key (map, NULL);
}

/* For whoever has just added an entry or a hold. */
static inline void
lapse_upkeep_schedule (LapseMap *map)
{
  if (G_UNLIKELY (lapse_upkeep_is_timed (map)))
    lapse_upkeep_set_alarm (map);
}
