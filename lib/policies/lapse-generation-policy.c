/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Gives up a whole generation at once: a node that does not fit starts the next one alone. */

#include "lapse-fifo-private.h"

typedef struct
{
  LapseFifo fifo;
  LapsePolicyNode *last_retired; /* this node and all before it must go, whatever the limit */
} Generation;

static gpointer
generation_create (LapsePolicyHashFunc get_hash)
{
  return g_new0 (Generation, 1);
}

static void
generation_add (gpointer policy, LapsePolicyNode *node, guint64 budget)
{
  Generation *self = policy;

  lapse_fifo_push (&self->fifo, node);
  if (lapse_fifo_exceeds (&self->fifo, budget))
    self->last_retired = node->older;
}

static void
generation_remove (gpointer policy, LapsePolicyNode *node)
{
  Generation *self = policy;

  if (self->last_retired == node)
    self->last_retired = node->older;
  lapse_fifo_remove (&self->fifo, node);
}

static LapsePolicyNode *
generation_evict (gpointer policy, guint64 limit, guint *patience)
{
  Generation *self = policy;

  if (self->last_retired == NULL && !lapse_fifo_exceeds (&self->fifo, limit))
    return NULL;

  LapsePolicyNode *node = self->fifo.oldest;

  if (node != NULL)
    generation_remove (self, node);
  return node;
}

const LapsePolicyFuncs lapse_generation_policy = {
  .create = generation_create,
  .destroy = g_free,
  .add = generation_add,
  .remove = generation_remove,
  .evict = generation_evict,
};
