/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Gives up the least recently used node, in exact order. */

#include "lapse-fifo-private.h"

static gpointer
lru_create (LapsePolicyHashFunc get_hash)
{
  return g_new0 (LapseFifo, 1);
}

static void
lru_add (gpointer policy, LapsePolicyNode *node, guint64 budget)
{
  lapse_fifo_push (policy, node);
}

static void
lru_remove (gpointer policy, LapsePolicyNode *node)
{
  lapse_fifo_remove (policy, node);
}

static LapsePolicyNode *
lru_evict (gpointer policy, guint64 limit, guint *patience)
{
  if (!lapse_fifo_exceeds (policy, limit))
    return NULL;

  LapsePolicyNode *node = ((LapseFifo *) policy)->oldest;

  lapse_fifo_remove (policy, node);
  return node;
}

static void
lru_touch (gpointer policy, LapsePolicyNode *node)
{
  lapse_fifo_remove (policy, node);
  lapse_fifo_push (policy, node);
}

const LapsePolicyFuncs lapse_lru_policy = {
  .create = lru_create,
  .destroy = g_free,
  .add = lru_add,
  .remove = lru_remove,
  .evict = lru_evict,
  .touch = lru_touch,
};
