/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Remembers a little of recently evicted keys, in bounded memory. */

#include "lapse-ghosts-private.h"

/* The slots double as a chained index by hash. A link is a slot's index plus one, or 0. */
struct _LapseGhostSlot
{
  LapseGhost ghost;
  guint32 next;
  guint32 bucket; /* starts a chain, which has nothing to do with this slot's ghost */
};

static gsize
slots_for (guint n_nodes)
{
  if (n_nodes == 0)
    return 0;

  return CLAMP ((guint64) n_nodes * LAPSE_GHOSTS_PER_NODE, LAPSE_GHOSTS_MIN_SLOTS, G_MAXINT32);
}

static gsize
scatter (guint32 value, gsize range)
{
  value *= 0x9e3779b1U;
  value = (value ^ (value >> 15)) * 0x85ebca6bU;
  return ((guint64) value * range) >> 32;
}

static guint32 *
find_bucket (const LapseGhosts *self, guint32 hash)
{
  return &self->slots[scatter (hash, self->n_slots)].bucket;
}

static void
resize (LapseGhosts *self, gsize n_slots)
{
  LapseGhosts old = *self;

  /* A trim gets here just when memory is short. */
  self->slots = g_try_new0 (LapseGhostSlot, n_slots);
  self->n_slots = self->slots != NULL ? n_slots : 0;

  for (gsize i = 0; i < old.n_slots; i++)
    if (old.slots[i].ghost.present)
      lapse_ghosts_put (self, old.slots[i].ghost);
  g_free (old.slots);
}

void
lapse_ghosts_grow (LapseGhosts *self, guint n_nodes)
{
  if (slots_for (n_nodes) > self->n_slots + self->n_slots / 2)
    resize (self, slots_for (n_nodes));
}

void
lapse_ghosts_shrink (LapseGhosts *self, guint n_nodes)
{
  if (slots_for (n_nodes) < self->n_slots / 2)
    resize (self, slots_for (n_nodes));
}

void
lapse_ghosts_put (LapseGhosts *self, LapseGhost ghost)
{
  if (self->slots == NULL)
    return;

  /* One ghost a hash keeps the chains short, whatever the hash function. */
  lapse_ghosts_take (self, ghost.hash);

  gsize index = scatter (++self->draws, self->n_slots);

  /* A second draw makes it rare to lose a ghost while there is room. */
  if (self->slots[index].ghost.present)
    index = scatter (++self->draws, self->n_slots);

  LapseGhostSlot *slot = &self->slots[index];
  guint32 *bucket = find_bucket (self, ghost.hash);

  if (slot->ghost.present)
    lapse_ghosts_take (self, slot->ghost.hash);

  slot->ghost = ghost;
  slot->ghost.present = TRUE;
  slot->next = *bucket;
  *bucket = index + 1;
}

LapseGhost
lapse_ghosts_take (LapseGhosts *self, guint32 hash)
{
  guint32 *link = self->slots != NULL ? find_bucket (self, hash) : NULL;

  while (link != NULL && *link != 0)
    {
      LapseGhostSlot *slot = &self->slots[*link - 1];
      LapseGhost ghost = slot->ghost;

      if (ghost.hash == hash)
        {
          *link = slot->next;
          slot->ghost.present = FALSE;
          return ghost;
        }
      link = &slot->next;
    }

  return (LapseGhost){ 0 };
}
