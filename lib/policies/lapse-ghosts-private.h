/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_GHOSTS_PER_NODE 3
#define LAPSE_GHOSTS_MIN_SLOTS 64

/* What a policy remembers of an evicted node. */
typedef struct
{
  guint32 hash;
  guint32 last_use;
  guint32 serial : 30; /* counts the evictions from its queue */
  guint32 queue : 1;
  guint32 present : 1;
} LapseGhost;

typedef struct _LapseGhostSlot LapseGhostSlot;

/* In a full table a new ghost takes a slot at random. Forgetting like this, and not by age, leaves
 * a few ghosts even of a loop that is longer than the table. The draws are a fixed sequence and
 * ignore the hashes, whose seed differs in each process, so the same requests give the same hits.
 *
 * It starts zeroed. It is only advice: without memory for it, it remembers less. */
typedef struct
{
  LapseGhostSlot **blocks;
  guint32 n_slots;
  guint32 max_slots;
  guint32 draws;
} LapseGhosts;

/* These fit the table to a number of nodes. The first only gives it leave to grow, by a slot for
 * each new ghost. The second frees a few slots for each node that has gone, and all with the last. */
void lapse_ghosts_grow (LapseGhosts *self, guint n_nodes);
void lapse_ghosts_shrink (LapseGhosts *self, guint n_nodes);

void lapse_ghosts_put (LapseGhosts *self, LapseGhost ghost);

/* Forgets and returns the ghost of a hash, which is not `present` if there was none. */
LapseGhost lapse_ghosts_take (LapseGhosts *self, guint32 hash);
