/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-reference-queue.h"
#include "lapse-soft-pool.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_SOFT_REFERENCE (lapse_soft_reference_get_type ())

LAPSE_API
G_DECLARE_DERIVABLE_TYPE (LapseSoftReference,
                          lapse_soft_reference,
                          LAPSE,
                          SOFT_REFERENCE,
                          LapseReference)

/**
 * LapseSoftReferenceClass:
 * @parent_class: the parent class
 *
 * The class structure of [class@Lapse.SoftReference].
 */
struct _LapseSoftReferenceClass
{
  LapseReferenceClass parent_class;

  /*< private >*/
  gpointer padding[4];
};

LAPSE_API LapseReference *lapse_soft_reference_new (gpointer referent, LapseReferenceQueue *queue);
LAPSE_API LapseReference *lapse_soft_reference_new_full (gpointer referent,
                                                         LapseReferenceQueue *queue,
                                                         LapseSoftPool *pool,
                                                         guint64 cost);

G_END_DECLS
