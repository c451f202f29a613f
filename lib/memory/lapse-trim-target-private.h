/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"

#include <stdatomic.h>

/* The most holds that are given up under one taking of a lock. */
#define LAPSE_TRIM_SLICE 1024

/* Between two slices of background work, so that a thread which waits for the lock gets it. */
#define LAPSE_SLICE_PAUSE (G_TIME_SPAN_MILLISECOND / 2)

/* A trim takes a share of what each target holds, by cost. This share is all of it. */
#define LAPSE_SHARE_ALL 1024

/* All are called with no lock held, on any thread. */
typedef struct
{
  GDestroyNotify release; /* drops a reference to the owner; must run no foreign code */
  guint64 (*get_cost) (gpointer owner);

  /* Gives up holds until the rest cost no more than is spared, but at most LAPSE_TRIM_SLICE, and
   * returns how many. It may refuse sooner. It releases here what this thread may release, and
   * defers the rest. in_call says that this thread is inside a call on the owner. */
  guint (*shrink) (gpointer owner, guint64 spared, gboolean in_call);
} LapseTrimTargetFuncs;

/* Something that keeps objects alive and gives them up under memory pressure: a soft pool, or a
 * cache's retention. It is embedded, zeroed, in its owner, a block from g_atomic_rc_box_alloc(). */
typedef struct
{
  const LapseTrimTargetFuncs *funcs;
  gpointer owner;
  GList link;                  /* guarded by the targets' lock */
  _Atomic guint64 posted_cost; /* given up, but still waiting at a home */
  _Atomic guint64 goal;        /* 1 more than an unfinished trim spares, or 0 if there is none */
  guint64 value_size;          /* expected of its next value; guarded by the account's lock */
} LapseTrimTarget;

typedef enum
{
  LAPSE_TRIM_EMPTY, /* no hold was given up */
  LAPSE_TRIM_FINISHED,
  LAPSE_TRIM_UNFINISHED,
} LapseTrimResult;

/* The most that a trim at this level takes. */
guint lapse_pressure_get_share (LapsePressure level);

/* Puts the target on the list, or takes it off. Under the list's lock, on_any() hears when the
 * first target comes and when the last one goes. */
void
lapse_trim_target_enlist (LapseTrimTarget *self, gboolean holding, void (*on_any) (gboolean any));

/* The functions below run foreign code: hold no lock. The caller, if any, is the target that this
 * thread is in a call on. */

void lapse_trim_target_trim (LapseTrimTarget *self, guint share);

/* Trims all that are on the list. Unless it is told to finish, it stops after about one slice. */
LapseTrimResult lapse_trim_targets (guint share, LapseTrimTarget *caller, gboolean finish);

/* Does the next slice of the trims that were left unfinished. */
LapseTrimResult lapse_trim_targets_resume (LapseTrimTarget *caller);
