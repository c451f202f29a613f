/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"

#include <stdatomic.h>

/* Something that keeps objects alive and gives them up under memory pressure: a soft pool, or a
 * cache's retention. It is embedded in its owner, a block from g_atomic_rc_box_alloc(). */
typedef struct
{
  /* Called with no lock held, on any thread. It releases here what this thread may release, and
   * posts the rest. in_call says that this thread is inside a call on the owner. */
  void (*trim) (gpointer owner, LapsePressure level, gboolean in_call);
  GDestroyNotify release; /* drops a reference to the owner; must run no foreign code */
} LapseTrimTargetFuncs;

typedef struct
{
  const LapseTrimTargetFuncs *funcs;
  gpointer owner;
  GList link;                  /* guarded by the targets' lock */
  _Atomic guint64 posted_cost; /* given up, but still waiting at a home */
} LapseTrimTarget;

/* The cost that a trim at this level leaves to a target that has this much. */
guint64
lapse_trim_target_get_spared_cost (LapseTrimTarget *self, LapsePressure level, guint64 held);

/* Puts the target on the list, or takes it off. Under the list's lock, on_any() hears when the
 * first target comes and when the last one goes. */
void
lapse_trim_target_enlist (LapseTrimTarget *self, gboolean holding, void (*on_any) (gboolean any));

/* Trims all that are on the list, and returns whether there were any. Hold no lock. */
gboolean lapse_trim_targets (LapsePressure level, LapseTrimTarget *caller);
