/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* S3-FIFO, with three additions that docs/retention.md explains: a window that discounts bursts,
 * LIRS's test for the keys that come back, and a share for newcomers that follows the workload.
 *
 *   add -> WINDOW -> SMALL -(hit)-> MAIN -(hit)-> MAIN again
 *                      |             |
 *                      +-> ghosts <--+        a ghost that is added may go straight to MAIN
 */

#include "lapse-fifo-private.h"
#include "lapse-ghosts-private.h"

/* Parts of the budget. The newcomers' share covers WINDOW and SMALL. */
#define WINDOW_SHARE 0.01
#define MIN_SHARE 0.02
#define FIRST_SHARE 0.05
#define MAX_SHARE 0.99

/* A ghost is a near miss if its queue would have kept it, given this part of all nodes more. */
#define NEAR_MISS 0.1
/* A ghost moves the share by this many times its cost. */
#define NEAR_STEP 2.0
#define FAR_STEP 0.25
/* MAIN has no room to spare once this many ghosts in a row have found its oldest node in use. */
#define BUSY_STREAK 8
/* How many nodes a returning ghost may pass over in search of an idle one. */
#define MAX_PROBES 2

enum
{
  SMALL,
  MAIN,
  WINDOW,
  N_QUEUES
};

typedef struct
{
  LapseFifo queues[N_QUEUES];
  LapseGhosts ghosts;
  LapsePolicyNode *newest; /* spared by the evictions that its own add causes */
  double share;
  guint busy_streak;
  guint32 now;          /* counts adds; it wraps, so only ages are compared */
  guint32 evictions[2]; /* from SMALL and from MAIN */
} S3Fifo;

/* A hit does not record its time. This is when the node came, or was last found to have one. */
static guint32
get_last_use (const LapsePolicyNode *node)
{
  return GPOINTER_TO_UINT (node->link.data);
}

static guint8
get_hits (LapsePolicyNode *node)
{
  return atomic_load_explicit (node->hits, memory_order_relaxed);
}

static guint
count_nodes (const S3Fifo *self)
{
  return self->queues[WINDOW].nodes.length + self->queues[SMALL].nodes.length +
         self->queues[MAIN].nodes.length;
}

static gboolean
exceeds (const S3Fifo *self, guint64 limit)
{
  for (guint i = 0; i < N_QUEUES; i++)
    {
      if (lapse_fifo_exceeds (&self->queues[i], limit))
        return TRUE;
      limit -= self->queues[i].cost;
    }

  return FALSE;
}

static guint64
part_of (guint64 budget, double share)
{
  return (guint64) ((double) budget * share);
}

static void
move (S3Fifo *self, LapsePolicyNode *node, guint8 queue, guint8 hits)
{
  lapse_fifo_remove (&self->queues[node->queue], node);
  node->queue = queue;
  atomic_store_explicit (node->hits, hits, memory_order_relaxed);
  lapse_fifo_push (&self->queues[queue], node);
}

/* Trades a node's hit for a turn in MAIN. Hits from before it got there buy only the first. */
static gboolean
try_renew (S3Fifo *self, LapsePolicyNode *node)
{
  guint8 hits = get_hits (node);

  if (hits == 0)
    return FALSE;

  node->link.data = GUINT_TO_POINTER (self->now);
  move (self, node, MAIN, node->queue == MAIN ? hits - 1 : 0);
  return TRUE;
}

/* Gives more room to the queue that only just lost a node, but none to SMALL while all of MAIN is
 * in use: in a loop just longer than the cache every miss is a near one. A busy MAIN that loses
 * nothing has no near misses to show, so it gains a little from the far ones. */
static void
adapt_share (S3Fifo *self, LapseGhost ghost, double part_of_budget)
{
  LapseGhost since = { .serial = self->evictions[ghost.queue] - ghost.serial };
  LapsePolicyNode *oldest = lapse_fifo_oldest (&self->queues[MAIN]);

  if (oldest != NULL && get_hits (oldest) > 0)
    self->busy_streak = MIN (self->busy_streak + 1, BUSY_STREAK);
  else
    self->busy_streak = 0;

  gboolean busy = self->busy_streak == BUSY_STREAK;
  double step;

  if (since.serial > NEAR_MISS * count_nodes (self))
    step = busy ? -FAR_STEP : 0;
  else if (ghost.queue == MAIN)
    step = -NEAR_STEP;
  else
    step = busy ? 0 : NEAR_STEP;

  self->share = CLAMP (self->share + step * part_of_budget, MIN_SHARE, MAX_SHARE);
}

static gboolean
main_has_room (const S3Fifo *self, guint64 cost, guint64 budget)
{
  guint64 room = part_of (budget, 1 - self->share);

  return cost <= room && !lapse_fifo_exceeds (&self->queues[MAIN], room - cost);
}

/* In a young cache SMALL has the room that MAIN does not use yet. Once keys start to come back,
 * its nodes are as likely to as any, so they keep that room and a loop hits one pass sooner. */
static void
seed_main (S3Fifo *self, guint64 budget)
{
  LapseFifo *small = &self->queues[SMALL];

  while (lapse_fifo_exceeds (small, part_of (budget, self->share - WINDOW_SHARE)))
    {
      LapsePolicyNode *node = lapse_fifo_oldest (small);

      if (!main_has_room (self, node->cost, budget))
        break;
      if (!try_renew (self, node))
        move (self, node, MAIN, 0);
    }
}

/* A key that comes back may displace only a node that has been idle for longer than the key was.
 * In a loop none has, so MAIN keeps its part of the loop and does not churn through all of it. */
static gboolean
admit_to_main (S3Fifo *self, LapseGhost ghost, guint64 cost, guint64 budget)
{
  LapseFifo *queue = &self->queues[MAIN];

  if (queue->nodes.length == 0 || main_has_room (self, cost, budget))
    return TRUE;

  for (guint i = 0; i < MAX_PROBES; i++)
    if (!try_renew (self, lapse_fifo_oldest (queue)))
      break;

  LapsePolicyNode *rival = lapse_fifo_oldest (queue);

  return get_hits (rival) == 0 && self->now - get_last_use (rival) > self->now - ghost.last_use;
}

static gboolean
has_candidate (const S3Fifo *self, guint8 queue)
{
  const LapseFifo *fifo = &self->queues[queue];

  return fifo->nodes.length > (self->newest != NULL && self->newest->queue == queue ? 1 : 0);
}

static guint8
choose_queue (const S3Fifo *self, guint64 limit)
{
  guint64 room = part_of (limit, self->share);

  room -= MIN (room, self->queues[WINDOW].cost);
  if (has_candidate (self, SMALL) &&
      (lapse_fifo_exceeds (&self->queues[SMALL], room) || !has_candidate (self, MAIN)))
    return SMALL;

  return has_candidate (self, MAIN) ? MAIN : WINDOW;
}

static gpointer
s3fifo_create (void)
{
  S3Fifo *self = g_new0 (S3Fifo, 1);

  self->share = FIRST_SHARE;
  return self;
}

static void
s3fifo_add (gpointer policy, LapsePolicyNode *node, guint64 budget)
{
  S3Fifo *self = policy;
  LapseGhost ghost = lapse_ghosts_take (&self->ghosts, node->hash);
  gboolean full = exceeds (self, budget - node->cost);

  self->now++;
  self->newest = node;
  node->link.data = GUINT_TO_POINTER (self->now);

  /* Until there is competition for room, every hit counts and there is nothing to remember. */
  node->queue = full ? WINDOW : SMALL;
  if (full)
    lapse_ghosts_grow (&self->ghosts, count_nodes (self));

  if (ghost.present)
    {
      adapt_share (self, ghost, (double) node->cost / (double) MAX (budget, 1));
      if (self->evictions[MAIN] == 0)
        seed_main (self, budget);
      if (admit_to_main (self, ghost, node->cost, budget))
        node->queue = MAIN;
    }
  lapse_fifo_push (&self->queues[node->queue], node);

  /* Hits right after an add are one burst of use, and say little about the next. */
  while (lapse_fifo_exceeds (&self->queues[WINDOW], part_of (budget, WINDOW_SHARE)))
    move (self, lapse_fifo_oldest (&self->queues[WINDOW]), SMALL, 0);
}

static void
s3fifo_remove (gpointer policy, LapsePolicyNode *node)
{
  S3Fifo *self = policy;

  if (self->newest == node)
    self->newest = NULL;
  lapse_fifo_remove (&self->queues[node->queue], node);
  lapse_ghosts_shrink (&self->ghosts, count_nodes (self));
}

static LapsePolicyNode *
find_victim (S3Fifo *self, guint64 limit)
{
  /* Enough to use up every hit so far. Readers that go on hitting must not keep us here. */
  guint64 renewals = (guint64) count_nodes (self) * LAPSE_POLICY_MAX_HITS;

  if (count_nodes (self) == 1)
    self->newest = NULL;

  while (TRUE)
    {
      guint8 queue = choose_queue (self, limit);
      LapsePolicyNode *node = lapse_fifo_oldest (&self->queues[queue]);

      g_assert (node != NULL);
      if (node == self->newest)
        move (self, node, queue, get_hits (node));
      else if (renewals-- == 0 || !try_renew (self, node))
        return node;
    }
}

static LapsePolicyNode *
s3fifo_evict (gpointer policy, guint64 limit)
{
  S3Fifo *self = policy;

  if (!exceeds (self, limit))
    {
      self->newest = NULL;
      return NULL;
    }

  LapsePolicyNode *node = find_victim (self, limit);
  guint8 queue = node->queue == MAIN ? MAIN : SMALL;
  LapseGhost ghost = {
    .hash = node->hash,
    .last_use = get_last_use (node),
    .serial = ++self->evictions[queue],
    .queue = queue,
  };

  lapse_ghosts_put (&self->ghosts, ghost);
  s3fifo_remove (self, node);
  return node;
}

const LapsePolicyFuncs lapse_s3fifo_policy = {
  .create = s3fifo_create,
  .destroy = g_free, /* the ghosts went with the last node */
  .add = s3fifo_add,
  .remove = s3fifo_remove,
  .evict = s3fifo_evict,
};
