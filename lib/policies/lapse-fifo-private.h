/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-policy-private.h"

/* Nodes in their order of arrival, with their total cost. It starts zeroed. */
typedef struct
{
  GQueue nodes; /* the oldest is the head */
  guint64 cost;
  guint carries; /* between an add and its evictions, the total may not fit in 64 bits */
} LapseFifo;

static inline LapsePolicyNode *
lapse_fifo_oldest (const LapseFifo *self)
{
  return (LapsePolicyNode *) self->nodes.head;
}

static inline void
lapse_fifo_push (LapseFifo *self, LapsePolicyNode *node)
{
  g_queue_push_tail_link (&self->nodes, &node->link);
  self->cost += node->cost;
  self->carries += self->cost < node->cost;
}

static inline void
lapse_fifo_remove (LapseFifo *self, LapsePolicyNode *node)
{
  g_queue_unlink (&self->nodes, &node->link);
  self->carries -= self->cost < node->cost;
  self->cost -= node->cost;
}

static inline gboolean
lapse_fifo_exceeds (const LapseFifo *self, guint64 limit)
{
  return self->carries > 0 || self->cost > limit;
}
