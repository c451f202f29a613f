/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-ghosts-private.h"

static gsize
slots_for (guint n_nodes)
{
  if (n_nodes == 0)
    return 0;

  return CLAMP ((guint64) n_nodes * LAPSE_GHOSTS_PER_NODE, LAPSE_GHOSTS_MIN_SLOTS, G_MAXINT32);
}

/* A caller's own hash function may be regular, and collisions must fall at random. */
static guint32
scramble (guint32 value)
{
  value *= 0x9e3779b1U;
  return (value ^ (value >> 15)) * 0x85ebca6bU;
}

static LapseGhost *
find_pair (const LapseGhosts *self, guint32 hash)
{
  return &self->slots[2 * (((guint64) scramble (hash) * (self->n_slots / 2)) >> 32)];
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

  LapseGhost *pair = find_pair (self, ghost.hash);
  guint side = pair[0].present && pair[1].present ? scramble (ghost.serial) >> 31 : pair[0].present;

  pair[side] = ghost;
  pair[side].present = TRUE;
}

LapseGhost
lapse_ghosts_take (LapseGhosts *self, guint32 hash)
{
  LapseGhost *pair = self->slots != NULL ? find_pair (self, hash) : NULL;

  for (guint side = 0; pair != NULL && side < 2; side++)
    if (pair[side].present && pair[side].hash == hash)
      {
        LapseGhost ghost = pair[side];

        pair[side].present = FALSE;
        return ghost;
      }

  return (LapseGhost){ 0 };
}
