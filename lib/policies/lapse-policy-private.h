/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The interface of the policies, which choose what a container gives up. */

#pragma once

#include <glib.h>
#include <stdatomic.h>

/* A policy is a plain data structure: the caller serializes every call. Only a hit runs beside
 * them, and it touches nothing but a count. */

#define LAPSE_POLICY_MAX_HITS 3

/* How many nodes one call may pass over in its search for victims, however large the container. */
#define LAPSE_POLICY_PATIENCE 4096

typedef struct LapsePolicyNode
{
  atomic_uchar hits; /* raised without the lock */
  guint8 queue;      /* the policy's, like all but the hits and the cost */
  guint32 last_use;
  guint64 cost;
  struct LapsePolicyNode *older;
  struct LapsePolicyNode *newer;
} LapsePolicyNode;

/* The hash of a node's key: all that a policy may remember of an evicted node. */
typedef guint32 (*LapsePolicyHashFunc) (LapsePolicyNode *node);

typedef struct
{
  gpointer (*create) (LapsePolicyHashFunc get_hash);
  void (*destroy) (gpointer policy); /* once it is empty */

  /* Takes a node with no hits, whose cost is at most the budget. */
  void (*add) (gpointer policy, LapsePolicyNode *node, guint64 budget);

  /* Forgets a node that goes for a reason of the container's own. */
  void (*remove) (gpointer policy, LapsePolicyNode *node);

  /* Removes and returns the next node to give up, or NULL once the rest costs at most the limit.
   * It is called until then after each add, with the budget, and in a trim, with less. Each node
   * that it passes over uses up some patience, and with none left it takes the next that comes. */
  LapsePolicyNode *(*evict) (gpointer policy, guint64 limit, guint *patience);

  /* Optional, for a policy that knows more of a node than when it came: a remove and an add, in
   * which the new node takes over the standing of the old. */
  void (*replace) (gpointer policy, LapsePolicyNode *old, LapsePolicyNode *node);

  /* Optional, for a policy that keeps the order of use: called for each hit. */
  void (*touch) (gpointer policy, LapsePolicyNode *node);

  /* Optional, for a policy that needs those calls only at times, and can bear to miss a few. The
   * answer changes only in an add. */
  gboolean (*wants_touches) (gpointer policy);
} LapsePolicyFuncs;

extern const LapsePolicyFuncs lapse_s3fifo_policy;
extern const LapsePolicyFuncs lapse_lru_policy;
extern const LapsePolicyFuncs lapse_generation_policy;

/* A high count is only read, so readers do not fight over it. A lost count does no harm. */
static inline void
lapse_policy_count_hit (LapsePolicyNode *node)
{
  guint8 hits = atomic_load_explicit (&node->hits, memory_order_relaxed);

  if (hits < LAPSE_POLICY_MAX_HITS)
    atomic_store_explicit (&node->hits, hits + 1, memory_order_relaxed);
}
