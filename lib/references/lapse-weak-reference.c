/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseWeakReference: the reference that adds nothing to its base class. */

#include "lapse-weak-reference.h"

#include "lapse-reference-private.h"

/**
 * LapseWeakReference:
 *
 * A reference that does not keep its referent alive.
 *
 * It is cleared when the referent is disposed: by its last unref, or by
 * `g_object_run_dispose()`. One made after a dispose works until the next.
 *
 * Subclass it to carry what is needed once the referent is gone.
 */

G_DEFINE_TYPE (LapseWeakReference, lapse_weak_reference, LAPSE_TYPE_REFERENCE)

static void
lapse_weak_reference_class_init (LapseWeakReferenceClass *klass)
{
}

static void
lapse_weak_reference_init (LapseWeakReference *self)
{
}

/**
 * lapse_weak_reference_new:
 * @referent: (type GObject.Object) (nullable): the object to refer to
 * @queue: (nullable): the queue to join when @referent is gone
 *
 * Creates a weak reference.
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_weak_reference_new (gpointer referent, LapseReferenceQueue *queue)
{
  g_return_val_if_fail (referent == NULL || G_IS_OBJECT (referent), NULL);
  g_return_val_if_fail (queue == NULL || LAPSE_IS_REFERENCE_QUEUE (queue), NULL);

  return lapse_reference_new (LAPSE_TYPE_WEAK_REFERENCE, referent, queue);
}
