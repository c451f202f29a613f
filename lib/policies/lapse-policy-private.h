/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>
#include <stdatomic.h>

/* A policy chooses which holds a container gives up. It is a plain data structure: the caller
 * serializes every call. Only a hit runs beside them, and it touches nothing but a count. */

#define LAPSE_POLICY_MAX_HITS 3

typedef struct
{
  GList link; /* the policy's */
  guint64 cost;
  atomic_uchar *hits; /* raised without the lock, and kept in memory that readers need anyway */
  guint32 hash;       /* of the key: all that a policy may remember of an evicted node */
  guint8 queue;       /* the policy's */
} LapsePolicyNode;

typedef struct
{
  gpointer (*create) (void);
  void (*destroy) (gpointer policy); /* once it is empty */

  /* Takes a node with no hits, whose cost is at most the budget and whose own fields are zero. */
  void (*add) (gpointer policy, LapsePolicyNode *node, guint64 budget);

  /* Forgets a node that goes for a reason of the container's own. */
  void (*remove) (gpointer policy, LapsePolicyNode *node);

  /* Removes and returns the next node to give up, or NULL once the rest costs at most the limit.
   * It is called until then after each add, with the budget, and in a trim, with less. */
  LapsePolicyNode *(*evict) (gpointer policy, guint64 limit);

  /* Optional, for a policy whose order must be exact: called for each hit. */
  void (*touch) (gpointer policy, LapsePolicyNode *node);
} LapsePolicyFuncs;

extern const LapsePolicyFuncs lapse_s3fifo_policy;
extern const LapsePolicyFuncs lapse_lru_policy;
extern const LapsePolicyFuncs lapse_generation_policy;

/* A high count is only read, so readers do not fight over it. A lost count does no harm. */
static inline void
lapse_policy_count_hit (atomic_uchar *count)
{
  guint8 hits = atomic_load_explicit (count, memory_order_relaxed);

  if (hits < LAPSE_POLICY_MAX_HITS)
    atomic_store_explicit (count, hits + 1, memory_order_relaxed);
}
