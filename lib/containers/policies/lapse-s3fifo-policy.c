/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* S3-FIFO: a newcomer waits in a small queue, and a hit there earns it the main one. */

#include "lapse-fifo-private.h"

enum
{
  SMALL,
  MAIN
};

typedef struct
{
  LapseFifo queues[2];
} S3Fifo;

static gpointer
s3fifo_create (void)
{
  return g_new0 (S3Fifo, 1);
}

static void
s3fifo_add (gpointer policy, LapsePolicyNode *node, guint64 budget)
{
  S3Fifo *self = policy;

  lapse_fifo_push (&self->queues[node->queue], node);
}

static void
s3fifo_remove (gpointer policy, LapsePolicyNode *node)
{
  S3Fifo *self = policy;

  lapse_fifo_remove (&self->queues[node->queue], node);
}

static LapsePolicyNode *
s3fifo_evict (gpointer policy, guint64 limit)
{
  S3Fifo *self = policy;
  LapseFifo *small = &self->queues[SMALL];
  LapseFifo *large = &self->queues[MAIN];

  while (lapse_fifo_exceeds (large, limit) || lapse_fifo_exceeds (small, limit - large->cost))
    {
      LapsePolicyNode *node =
          lapse_fifo_oldest (lapse_fifo_exceeds (small, limit / 10) ? small : large);
      guint8 hits = atomic_load_explicit (&node->hits, memory_order_relaxed);

      s3fifo_remove (self, node);
      if (hits == 0)
        return node;

      atomic_store_explicit (&node->hits, hits - 1, memory_order_relaxed);
      node->queue = MAIN;
      lapse_fifo_push (large, node);
    }

  return NULL;
}

const LapsePolicyFuncs lapse_s3fifo_policy = {
  .create = s3fifo_create,
  .destroy = g_free,
  .add = s3fifo_add,
  .remove = s3fifo_remove,
  .evict = s3fifo_evict,
};
