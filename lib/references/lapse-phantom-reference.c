/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapsePhantomReference: a reference that waits for finalization. */

#include "lapse-phantom-reference.h"

#include "lapse-reference-private.h"

/**
 * LapsePhantomReference:
 *
 * A reference that is enqueued once its referent has been finalized.
 *
 * [method@Lapse.Reference.get] always returns `NULL`, and a dispose alone does
 * not enqueue it. For a single action, [class@Lapse.Cleaner] is simpler.
 *
 * Subclass it to carry what is needed once the referent is gone.
 */

G_DEFINE_TYPE (LapsePhantomReference, lapse_phantom_reference, LAPSE_TYPE_REFERENCE)

static void
lapse_phantom_reference_class_init (LapsePhantomReferenceClass *klass)
{
  static const LapseReferenceKind kind = { .watch_funcs = &lapse_phantom_watch_funcs };

  LAPSE_REFERENCE_CLASS (klass)->kind = &kind;
}

static void
lapse_phantom_reference_init (LapsePhantomReference *self)
{
}

/**
 * lapse_phantom_reference_new:
 * @referent: (type GObject.Object) (nullable): the object to refer to
 * @queue: (nullable): the queue to join when @referent is gone
 *
 * Creates a phantom reference.
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_phantom_reference_new (gpointer referent, LapseReferenceQueue *queue)
{
  g_return_val_if_fail (referent == NULL || G_IS_OBJECT (referent), NULL);
  g_return_val_if_fail (queue == NULL || LAPSE_IS_REFERENCE_QUEUE (queue), NULL);

  return lapse_reference_new (LAPSE_TYPE_PHANTOM_REFERENCE, referent, queue);
}
