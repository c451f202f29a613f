/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The queue that every policy is made of. */

#pragma once

#include "lapse-policy-private.h"

/* Nodes in their order of arrival, with their total cost. It starts zeroed. */
typedef struct
{
  LapsePolicyNode *oldest;
  LapsePolicyNode *newest;
  guint64 cost;
  guint carries; /* between an add and its evictions, the total may not fit in 64 bits */
  guint length;
} LapseFifo;

/* Puts a node before another, or last if that is NULL. */
static inline void
lapse_fifo_insert (LapseFifo *self, LapsePolicyNode *node, LapsePolicyNode *newer)
{
  LapsePolicyNode **back = newer != NULL ? &newer->older : &self->newest;

  node->older = *back;
  node->newer = newer;
  *(node->older != NULL ? &node->older->newer : &self->oldest) = node;
  *back = node;

  self->length++;
  self->cost += node->cost;
  self->carries += self->cost < node->cost;
}

static inline void
lapse_fifo_push (LapseFifo *self, LapsePolicyNode *node)
{
  lapse_fifo_insert (self, node, NULL);
}

static inline void
lapse_fifo_remove (LapseFifo *self, LapsePolicyNode *node)
{
  *(node->older != NULL ? &node->older->newer : &self->oldest) = node->newer;
  *(node->newer != NULL ? &node->newer->older : &self->newest) = node->older;

  self->length--;
  self->carries -= self->cost < node->cost;
  self->cost -= node->cost;
}

static inline gboolean
lapse_fifo_exceeds (const LapseFifo *self, guint64 limit)
{
  return self->carries > 0 || self->cost > limit;
}
