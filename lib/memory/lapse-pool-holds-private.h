/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-clock-private.h"
#include "lapse-home-private.h"
#include "lapse-statistics.h"
#include "lapse-trim-target-private.h"

/* The inside of a soft pool: its holds, in the order in which they are given up.
 *
 * One lock guards every pool, because a toggle notification cannot know its pool until it has a
 * lock. Old GLib sends those with its GWeakRef lock held, so nothing under this lock may touch a
 * GWeakRef or an anchor's lock. */

typedef struct _LapsePoolHold LapsePoolHold;

/* What toggle notifications have said of an object. Holds go in this order. */
typedef enum
{
  LAPSE_USE_UNUSED,
  LAPSE_USE_UNKNOWN,
  LAPSE_USE_IN_USE,
  LAPSE_N_USES
} LapseUse;

/* A block from g_atomic_rc_box_alloc(), which a trim can pin without touching a GObject. */
typedef struct
{
  LapseTrimTarget trim_target;
  LapseAlarm alarm;

  /* Guarded by the lock. */
  GHashTable *members;        /* by anchor */
  GQueue lists[LAPSE_N_USES]; /* the longest idle first */
  gboolean is_holding;
  guint64 max_cost;
  GTimeSpan max_idle;
  gboolean track_use;
  LapseStatistics statistics;
} LapsePoolHolds;

/* An object's claim to a hold. It is embedded in a member. */
typedef struct
{
  LapsePoolHolds *holds;
  LapseHome *home;
  gboolean is_thread_home;
  guint64 cost;        /* guarded by the lock */
  LapsePoolHold *hold; /* guarded by the lock; NULL while the object is not held */
} LapsePoolClaim;

LapsePoolHolds *lapse_pool_holds_new (void);
void lapse_pool_holds_unref (LapsePoolHolds *self);

void lapse_pool_holds_lock (void);

/* For a caller that only read. It runs no foreign code. */
void lapse_pool_holds_unlock_unchanged (void);

/* Applies the pool's limits, unlocks, and releases what this thread gave up and may release. */
void lapse_pool_holds_unlock (LapsePoolHolds *self);

/* The same, but it leaves no idle holds to a later slice. */
void lapse_pool_holds_unlock_thoroughly (LapsePoolHolds *self);

/* Says which container this thread is inside a call on, if any, and returns the previous one. */
LapseHome *lapse_pool_holds_set_caller (LapseHome *home);

/* Holds the object, or counts as a use of its hold. The caller has a reference to the object. */
void lapse_pool_claim_hold_and_unlock (LapsePoolClaim *self, GObject *object);

/* Gives up the hold, if any. at_once lets this thread release it, whatever its home. */
void lapse_pool_claim_drop_locked (LapsePoolClaim *self, gboolean at_once);
