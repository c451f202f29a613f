/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-reference-queue.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_WEAK_REFERENCE (lapse_weak_reference_get_type ())

LAPSE_API
G_DECLARE_DERIVABLE_TYPE (LapseWeakReference,
                          lapse_weak_reference,
                          LAPSE,
                          WEAK_REFERENCE,
                          LapseReference)

/**
 * LapseWeakReferenceClass:
 * @parent_class: the parent class
 *
 * The class structure of [class@Lapse.WeakReference].
 */
struct _LapseWeakReferenceClass
{
  LapseReferenceClass parent_class;

  /*< private >*/
  gpointer padding[4];
};

LAPSE_API LapseReference *lapse_weak_reference_new (gpointer referent, LapseReferenceQueue *queue);

G_END_DECLS
