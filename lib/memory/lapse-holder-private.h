/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"

/* Something that keeps objects alive and gives them up under memory pressure: a soft pool, or a
 * cache's retention. It is embedded in its owner, a block from g_atomic_rc_box_alloc(). */
typedef struct
{
  /* Called with no lock held, on any thread. It releases here what this thread may release, and
   * posts the rest. in_call says that this thread is inside a call on the owner. */
  void (*trim) (gpointer owner, LapsePressure level, gboolean in_call);
  GDestroyNotify release; /* drops a reference to the owner; must run no foreign code */
} LapseHolderFuncs;

typedef struct
{
  const LapseHolderFuncs *funcs;
  gpointer owner;
  GList link;                  /* guarded by the holders' lock */
  _Atomic guint64 posted_cost; /* given up, but still waiting at a home */
} LapseHolder;

/* Says that the holder has begun, or has ceased, to hold anything. Calls alternate, under the
 * owner's lock, and the last one before the owner's last reference goes is FALSE. */
void lapse_holder_set_holding (LapseHolder *self, gboolean holding);

/* Called with no lock held, after each new hold. Now and then it measures memory, and may trim. */
void lapse_holder_check_memory (LapseHolder *self);

/* The cost that a trim at this level leaves to a holder that has this much. */
guint64 lapse_holder_get_spared_cost (LapseHolder *self, LapsePressure level, guint64 held);
