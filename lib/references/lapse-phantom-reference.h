/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-reference-queue.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_PHANTOM_REFERENCE (lapse_phantom_reference_get_type ())

LAPSE_API
G_DECLARE_DERIVABLE_TYPE (LapsePhantomReference,
                          lapse_phantom_reference,
                          LAPSE,
                          PHANTOM_REFERENCE,
                          LapseReference)

/**
 * LapsePhantomReferenceClass:
 * @parent_class: the parent class
 *
 * The class structure of [class@Lapse.PhantomReference].
 */
struct _LapsePhantomReferenceClass
{
  LapseReferenceClass parent_class;

  /*< private >*/
  gpointer padding[4];
};

LAPSE_API LapseReference *lapse_phantom_reference_new (gpointer referent,
                                                       LapseReferenceQueue *queue);

G_END_DECLS
