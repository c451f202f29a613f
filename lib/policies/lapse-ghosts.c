/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Remembers a little of recently evicted keys, in bounded memory. */

#include "lapse-ghosts-private.h"

#define BLOCK_SLOTS 64

/* The slots double as a chained index by hash. A link is a slot's index plus one, or 0. The index
 * uses linear hashing, so adding or dropping the last slot moves the ghosts of one chain only. */
struct _LapseGhostSlot
{
  LapseGhost ghost;
  guint32 next;
  guint32 bucket; /* starts a chain, which has nothing to do with this slot's ghost */
};

static guint32
slots_for (guint n_nodes)
{
  if (n_nodes == 0)
    return 0;

  return CLAMP ((guint64) n_nodes * LAPSE_GHOSTS_PER_NODE, LAPSE_GHOSTS_MIN_SLOTS, G_MAXINT32);
}

static guint32
mix (guint32 value)
{
  value *= 0x9e3779b1U;
  value = (value ^ (value >> 15)) * 0x85ebca6bU;
  return value ^ (value >> 16);
}

static LapseGhostSlot *
get_slot (const LapseGhosts *self, guint32 index)
{
  return &self->blocks[index / BLOCK_SLOTS][index % BLOCK_SLOTS];
}

static guint32
get_mask (const LapseGhosts *self)
{
  return G_MAXUINT32 >> (32 - g_bit_storage (self->n_slots - 1));
}

static guint32 *
find_bucket (const LapseGhosts *self, guint32 hash)
{
  guint32 mask = get_mask (self);
  guint32 index = mix (hash) & mask;

  return &get_slot (self, index < self->n_slots ? index : index & mask / 2)->bucket;
}

static void
link_slot (LapseGhosts *self, guint32 index)
{
  LapseGhostSlot *slot = get_slot (self, index);
  guint32 *bucket = find_bucket (self, slot->ghost.hash);

  slot->next = *bucket;
  *bucket = index + 1;
}

static void
empty_slot (LapseGhosts *self, guint32 index)
{
  if (get_slot (self, index)->ghost.present)
    lapse_ghosts_take (self, get_slot (self, index)->ghost.hash);
}

/* Takes a chain apart, and links each of its ghosts where it now belongs. */
static void
relink (LapseGhosts *self, guint32 *bucket)
{
  guint32 link = *bucket;

  *bucket = 0;
  while (link != 0)
    {
      guint32 index = link - 1;

      link = get_slot (self, index)->next;
      link_slot (self, index);
    }
}

/* This may be just when memory is short. */
static gboolean
add_block (LapseGhosts *self)
{
  guint32 count = self->n_slots / BLOCK_SLOTS;
  g_autofree LapseGhostSlot *block = g_try_new (LapseGhostSlot, BLOCK_SLOTS);
  LapseGhostSlot **blocks = self->blocks;

  if (block != NULL && (count & (count - 1)) == 0)
    blocks = g_try_renew (LapseGhostSlot *, blocks, MAX (2 * count, 1));
  if (block == NULL || blocks == NULL)
    return FALSE;

  self->blocks = blocks;
  self->blocks[count] = g_steal_pointer (&block);
  return TRUE;
}

static gboolean
add_slot (LapseGhosts *self)
{
  guint32 index = self->n_slots;

  if (index >= self->max_slots || (index % BLOCK_SLOTS == 0 && !add_block (self)))
    return FALSE;

  self->n_slots++;
  *get_slot (self, index) = (LapseGhostSlot){ 0 };
  relink (self, &get_slot (self, index & get_mask (self) / 2)->bucket);
  return TRUE;
}

static void
drop_slot (LapseGhosts *self)
{
  guint32 index = self->n_slots - 1;

  empty_slot (self, index);
  self->n_slots--;
  relink (self, &get_slot (self, index)->bucket);

  if (index % BLOCK_SLOTS == 0)
    g_free (self->blocks[index / BLOCK_SLOTS]);
}

void
lapse_ghosts_grow (LapseGhosts *self, guint n_nodes)
{
  self->max_slots = MAX (self->max_slots, slots_for (n_nodes));
}

void
lapse_ghosts_shrink (LapseGhosts *self, guint n_nodes)
{
  self->max_slots = MIN (self->max_slots, 2 * slots_for (n_nodes));
  while (self->n_slots > self->max_slots)
    drop_slot (self);
  if (self->n_slots == 0)
    g_clear_pointer (&self->blocks, g_free);
}

static guint32
draw (LapseGhosts *self)
{
  return (guint64) mix (++self->draws) * self->n_slots >> 32;
}

void
lapse_ghosts_put (LapseGhosts *self, LapseGhost ghost)
{
  guint32 index = self->n_slots;

  /* One ghost a hash keeps the chains short, whatever the hash function. */
  lapse_ghosts_take (self, ghost.hash);

  if (!add_slot (self))
    {
      if (self->n_slots == 0)
        return;

      /* A second draw makes it rare to lose a ghost while there is room. */
      index = draw (self);
      if (get_slot (self, index)->ghost.present)
        index = draw (self);
      empty_slot (self, index);
    }

  ghost.present = TRUE;
  get_slot (self, index)->ghost = ghost;
  link_slot (self, index);
}

LapseGhost
lapse_ghosts_take (LapseGhosts *self, guint32 hash)
{
  guint32 *link = self->n_slots > 0 ? find_bucket (self, hash) : NULL;

  while (link != NULL && *link != 0)
    {
      LapseGhostSlot *slot = get_slot (self, *link - 1);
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
