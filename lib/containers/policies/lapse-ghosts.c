/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-ghosts-private.h"

static gsize
slots_for (guint n_nodes)
{
  if (n_nodes == 0)
    return 0;

  return CLAMP ((guint64) n_nodes * LAPSE_GHOSTS_PER_NODE, LAPSE_GHOSTS_MIN_SLOTS, G_MAXINT32);
}

static LapseGhost *
find_slot (const LapseGhosts *self, guint32 hash)
{
  /* A caller's own hash function may leave the high bits empty. */
  guint32 spread = hash * 0x9e3779b1U;

  return &self->slots[((guint64) spread * self->n_slots) >> 32];
}

static void
resize (LapseGhosts *self, gsize n_slots)
{
  LapseGhosts old = *self;

  /* A trim gets here just when memory is short. */
  self->slots = g_try_new0 (LapseGhost, n_slots);
  self->n_slots = self->slots != NULL ? n_slots : 0;

  for (gsize i = 0; i < old.n_slots; i++)
    if (old.slots[i].present)
      lapse_ghosts_put (self, old.slots[i]);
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

  ghost.present = TRUE;
  *find_slot (self, ghost.hash) = ghost;
}

LapseGhost
lapse_ghosts_take (LapseGhosts *self, guint32 hash)
{
  LapseGhost ghost = { 0 };
  LapseGhost *slot = self->slots != NULL ? find_slot (self, hash) : NULL;

  if (slot != NULL && slot->hash == hash)
    {
      ghost = *slot;
      slot->present = FALSE;
    }

  return ghost;
}
