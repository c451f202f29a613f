/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapsePair: one entry of a snapshot. */

#include "lapse-pair-private.h"

/**
 * LapsePair:
 *
 * A key and its value, in a snapshot of a container. It holds both strongly.
 */

G_DEFINE_BOXED_TYPE (LapsePair, lapse_pair, lapse_pair_ref, lapse_pair_unref)

LapsePair *
lapse_pair_new (void)
{
  return g_atomic_rc_box_new0 (LapsePair);
}

/**
 * lapse_pair_ref:
 * @self: a pair
 *
 * Takes a reference to a pair.
 *
 * Returns: (transfer full): @self
 */
LapsePair *
lapse_pair_ref (LapsePair *self)
{
  return g_atomic_rc_box_acquire (self);
}

static void
pair_clear (gpointer data)
{
  LapsePair *self = data;

  g_value_unset (&self->key);
  g_value_unset (&self->value);
}

/**
 * lapse_pair_unref:
 * @self: (transfer full): a pair
 *
 * Drops a reference to a pair.
 */
void
lapse_pair_unref (LapsePair *self)
{
  g_atomic_rc_box_release_full (self, pair_clear);
}

/**
 * lapse_pair_get_key:
 * @self: a pair
 *
 * Gets the key.
 *
 * Returns: (transfer none): the key
 */
const GValue *
lapse_pair_get_key (LapsePair *self)
{
  g_return_val_if_fail (self != NULL, NULL);

  return &self->key;
}

/**
 * lapse_pair_get_value:
 * @self: a pair
 *
 * Gets the value.
 *
 * Returns: (transfer none): the value
 */
const GValue *
lapse_pair_get_value (LapsePair *self)
{
  g_return_val_if_fail (self != NULL, NULL);

  return &self->value;
}
