/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-clock-private.h"
#include "lapse-holder-private.h"
#include "lapse-home-private.h"
#include "lapse-statistics.h"

/* The inside of a soft pool: its holds, in the order in which they are given up.
 *
 * One lock guards every pool, because a toggle notification cannot know its pool until it has a
 * lock. Old GLib sends those with its GWeakRef lock held, so nothing under this lock may touch a
 * GWeakRef or an anchor's lock. */

typedef struct _LapseHold LapseHold;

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
  LapseHolder holder;
  LapseAlarm alarm;

  /* Guarded by the lock. */
  GHashTable *slots;          /* by anchor */
  GQueue lists[LAPSE_N_USES]; /* the longest idle first */
  gboolean is_holding;
  guint64 max_cost;
  GTimeSpan max_idle;
  gboolean track_use;
  LapseStatistics statistics;
} LapseHolds;

/* An object's claim to a hold. It is embedded in a slot. */
typedef struct
{
  LapseHolds *holds;
  LapseHome *home;
  gboolean is_thread_home;
  guint64 cost;    /* guarded by the lock */
  LapseHold *hold; /* guarded by the lock; NULL while the object is not held */
} LapseClaim;

LapseHolds *lapse_holds_new (void);
void lapse_holds_unref (LapseHolds *self);

void lapse_holds_lock (void);

/* Applies the pool's limits, unlocks, and releases what this thread gave up and may release. */
void lapse_holds_unlock (LapseHolds *self);

void lapse_holds_trim (LapseHolds *self, LapsePressure level);

/* Says which container this thread is inside a call on, if any, and returns the previous one. */
LapseHome *lapse_holds_set_caller (LapseHome *home);

/* Holds the object, or counts as a use of its hold. The caller has a reference to the object. */
void lapse_claim_hold_and_unlock (LapseClaim *self, GObject *object);

/* Gives up the hold, if any. at_once lets this thread release it, whatever its home. */
void lapse_claim_drop_locked (LapseClaim *self, gboolean at_once);
