/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* S3-FIFO, with additions that docs/retention.md explains: a window that discounts bursts, LIRS's
 * test for the keys that come back, and a share for newcomers that follows the workload. Once that
 * share is large, every use goes to the back of SMALL, which makes it LRU.
 *
 *   add -> WINDOW -> SMALL -(hit)-> MAIN -(hit)-> MAIN again
 *                      |             |
 *                      +-> ghosts <--+        a ghost that is added may go straight to MAIN
 */

#include "lapse-fifo-private.h"
#include "lapse-ghosts-private.h"

/* Parts of the budget are in fixed point, so that every processor makes the same choices. */
#define WHOLE (G_GINT64_CONSTANT (1) << 32)
#define PERCENT (WHOLE / 100 + 1)

/* The newcomers' share covers WINDOW and SMALL. */
#define WINDOW_SHARE PERCENT
#define MIN_SHARE (2 * PERCENT)
#define FIRST_SHARE (5 * PERCENT)
#define LRU_SHARE (33 * PERCENT)

/* A ghost is a near miss if its queue would have kept it, given this part of all nodes more. */
#define NEAR_MISS (10 * PERCENT)
/* A ghost moves the share by this many quarters of its cost. */
#define NEAR_STEP 8
#define FAR_STEP 1
/* MAIN has no room to spare once this many ghosts in a row have found its oldest node in use. */
#define BUSY_STREAK 8
/* Old hits mislead while the near misses lead the far ones by this many, counted up to the most. */
#define NEAR_LEAD 128
#define MAX_NEAR_LEAD 512
/* LRU is failing once this many ghosts for each node have come back with no hit between. */
#define GHOST_STREAK 4
/* How many nodes a returning ghost may pass over in search of an idle one. */
#define MAX_PROBES 4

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
  LapsePolicyHashFunc get_hash;
  gint64 share;
  guint busy_streak;
  guint near_lead;
  guint ghost_streak;
  guint32 now;          /* counts adds; it wraps, so only ages are compared */
  guint32 evictions[2]; /* from SMALL and from MAIN */
} S3Fifo;

static guint8
get_hits (LapsePolicyNode *node)
{
  return atomic_load_explicit (&node->hits, memory_order_relaxed);
}

static guint
count_nodes (const S3Fifo *self)
{
  return self->queues[WINDOW].length + self->queues[SMALL].length + self->queues[MAIN].length;
}

static gboolean
is_lru (gpointer policy)
{
  return ((S3Fifo *) policy)->share >= LRU_SHARE;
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
part_of (guint64 total, guint64 share)
{
  return total / WHOLE * share + total % WHOLE * share / WHOLE;
}

static gint64
share_of (guint64 budget, guint64 cost)
{
  while (budget >= WHOLE)
    {
      budget /= 2;
      cost /= 2;
    }

  return (gint64) (cost * WHOLE / MAX (budget, 1));
}

static void
move (S3Fifo *self, LapsePolicyNode *node, guint8 queue, guint8 hits)
{
  lapse_fifo_remove (&self->queues[node->queue], node);
  node->queue = queue;
  atomic_store_explicit (&node->hits, hits, memory_order_relaxed);
  lapse_fifo_push (&self->queues[queue], node);
}

/* Trades a node's hit for a turn in MAIN. Hits from before it got there buy only the first. A hit
 * does not record its time, so the last use is when one was last found. */
static gboolean
try_renew (S3Fifo *self, LapsePolicyNode *node)
{
  guint8 hits = get_hits (node);

  if (hits == 0)
    return FALSE;

  node->last_use = self->now;
  move (self, node, MAIN, node->queue == MAIN && self->near_lead <= NEAR_LEAD ? hits - 1 : 0);
  return TRUE;
}

/* Gives more room to the queue that only just lost a node, but none to SMALL while all of MAIN is
 * in use: in a loop just longer than the cache every miss is a near one. A busy MAIN that loses
 * nothing has no near misses to show, so it gains a little from the far ones. Scrolling brings near
 * misses in bursts, which would shake the share out of LRU if MAIN's counted in full there. */
static void
adapt_share (S3Fifo *self, LapseGhost ghost, gint64 part_of_budget)
{
  LapseGhost since = { .serial = self->evictions[ghost.queue] - ghost.serial };
  LapsePolicyNode *oldest = self->queues[MAIN].oldest;

  if (oldest != NULL && get_hits (oldest) > 0)
    self->busy_streak = MIN (self->busy_streak + 1, BUSY_STREAK);
  else
    self->busy_streak = 0;

  gboolean busy = self->busy_streak == BUSY_STREAK;
  gboolean near = since.serial <= part_of (count_nodes (self), NEAR_MISS);
  int step;

  if (!near)
    step = busy ? -FAR_STEP : 0;
  else if (ghost.queue == MAIN)
    step = is_lru (self) ? -NEAR_STEP / 4 : -NEAR_STEP;
  else
    step = busy ? 0 : NEAR_STEP;

  self->share = CLAMP (self->share + step * part_of_budget / 4, MIN_SHARE, WHOLE);
  self->near_lead = near ? MIN (self->near_lead + 1, MAX_NEAR_LEAD) : MAX (self->near_lead, 1) - 1;

  /* In a loop LRU hits nothing, and so MAIN gets nothing to show its worth with. */
  self->ghost_streak = is_lru (self) ? self->ghost_streak + 1 : 0;
  if (self->ghost_streak / GHOST_STREAK > count_nodes (self))
    self->share = FIRST_SHARE;
}

static gboolean
main_has_room (const S3Fifo *self, guint64 cost, guint64 budget)
{
  guint64 room = part_of (budget, WHOLE - self->share);

  return cost <= room && !lapse_fifo_exceeds (&self->queues[MAIN], room - cost);
}

/* In a young cache SMALL has the room that MAIN does not use yet. Once keys start to come back,
 * its nodes are as likely to as any, so they keep that room and a loop hits one pass sooner. */
static void
seed_main (S3Fifo *self, guint64 budget)
{
  LapseFifo *small = &self->queues[SMALL];
  guint64 room = part_of (budget, self->share - WINDOW_SHARE);

  for (guint i = 0; i < LAPSE_POLICY_PATIENCE && lapse_fifo_exceeds (small, room); i++)
    {
      LapsePolicyNode *node = small->oldest;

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

  if (queue->length == 0 || main_has_room (self, cost, budget))
    return TRUE;

  for (guint i = 0; i < MAX_PROBES; i++)
    if (!try_renew (self, queue->oldest))
      break;

  LapsePolicyNode *rival = queue->oldest;

  return get_hits (rival) == 0 && self->now - rival->last_use > self->now - ghost.last_use;
}

static gboolean
has_candidate (const S3Fifo *self, guint8 queue)
{
  const LapseFifo *fifo = &self->queues[queue];

  return fifo->length > (self->newest != NULL && self->newest->queue == queue ? 1 : 0);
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
s3fifo_create (LapsePolicyHashFunc get_hash)
{
  S3Fifo *self = g_new0 (S3Fifo, 1);

  self->get_hash = get_hash;
  self->share = FIRST_SHARE;
  return self;
}

static void
s3fifo_add (gpointer policy, LapsePolicyNode *node, guint64 budget)
{
  S3Fifo *self = policy;
  LapseGhost ghost = lapse_ghosts_take (&self->ghosts, self->get_hash (node));
  gboolean full = exceeds (self, budget - node->cost);

  self->now++;
  self->newest = node;
  node->last_use = self->now;

  /* Until there is competition for room, every hit counts and there is nothing to remember. */
  node->queue = full ? WINDOW : SMALL;
  if (full)
    lapse_ghosts_grow (&self->ghosts, count_nodes (self));

  if (ghost.present)
    {
      adapt_share (self, ghost, share_of (budget, node->cost));
      if (self->evictions[MAIN] == 0)
        seed_main (self, budget);
      if (is_lru (self))
        lapse_policy_count_hit (node);
      else if (admit_to_main (self, ghost, node->cost, budget))
        node->queue = MAIN;
    }
  if (is_lru (self))
    node->queue = SMALL;
  lapse_fifo_push (&self->queues[node->queue], node);

  /* Hits right after an add are one burst of use, and say little about the next. */
  LapseFifo *window = &self->queues[WINDOW];
  guint64 room = is_lru (self) ? 0 : part_of (budget, WINDOW_SHARE);

  for (guint i = 0; i < LAPSE_POLICY_PATIENCE && lapse_fifo_exceeds (window, room); i++)
    move (self, window->oldest, SMALL, 0);
}

static void
s3fifo_touch (gpointer policy, LapsePolicyNode *node)
{
  S3Fifo *self = policy;

  if (!is_lru (self))
    return;

  self->ghost_streak = 0;
  node->last_use = self->now;
  move (self, node, SMALL, get_hits (node));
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

/* Storing under a key is a use of it. */
static void
s3fifo_replace (gpointer policy, LapsePolicyNode *old, LapsePolicyNode *node)
{
  S3Fifo *self = policy;

  self->newest = node;
  node->queue = old->queue;
  node->last_use = old->last_use;
  atomic_store_explicit (&node->hits, get_hits (old), memory_order_relaxed);
  lapse_policy_count_hit (node);
  lapse_fifo_insert (&self->queues[node->queue], node, old);
  lapse_fifo_remove (&self->queues[node->queue], old);
  s3fifo_touch (self, node);
}

static LapsePolicyNode *
find_victim (S3Fifo *self, guint64 limit, guint *patience)
{
  if (count_nodes (self) == 1)
    self->newest = NULL;

  while (TRUE)
    {
      guint8 queue = choose_queue (self, limit);
      LapsePolicyNode *node = self->queues[queue].oldest;

      g_assert (node != NULL);
      if (node == self->newest)
        move (self, node, queue, get_hits (node));
      else if (*patience > 0 && try_renew (self, node))
        --*patience;
      else
        return node;
    }
}

static LapsePolicyNode *
s3fifo_evict (gpointer policy, guint64 limit, guint *patience)
{
  S3Fifo *self = policy;

  if (!exceeds (self, limit))
    {
      self->newest = NULL;
      return NULL;
    }

  LapsePolicyNode *node = find_victim (self, limit, patience);
  guint8 queue = node->queue == MAIN ? MAIN : SMALL;
  LapseGhost ghost = {
    .hash = self->get_hash (node),
    .last_use = node->last_use,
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
  .touch = s3fifo_touch,
  .wants_touches = is_lru,
  .replace = s3fifo_replace,
};
