/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

#define LAPSE_GHOSTS_PER_NODE 4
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

/* Each hash has two slots, and if both are taken a new ghost replaces either. Forgetting at random,
 * and not by age, leaves a few ghosts even of a loop that is longer than the table, and keys that
 * collide cannot shut each other out for ever.
 *
 * It starts zeroed. It is only advice: without memory for it, it remembers less. */
typedef struct
{
  LapseGhost *slots;
  gsize n_slots;
} LapseGhosts;

/* These fit the table to a number of nodes, in amortized constant time. No nodes take no memory. */
void lapse_ghosts_grow (LapseGhosts *self, guint n_nodes);
void lapse_ghosts_shrink (LapseGhosts *self, guint n_nodes);

void lapse_ghosts_put (LapseGhosts *self, LapseGhost ghost);

/* Forgets and returns the ghost of a hash, which is not `present` if there was none. */
LapseGhost lapse_ghosts_take (LapseGhosts *self, guint32 hash);
