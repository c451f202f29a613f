/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_REFERENCE (lapse_reference_get_type ())

LAPSE_API
G_DECLARE_DERIVABLE_TYPE (LapseReference, lapse_reference, LAPSE, REFERENCE, GObject)

/**
 * LapseReferenceClass:
 * @parent_class: the parent class
 *
 * The class structure of [class@Lapse.Reference].
 */
struct _LapseReferenceClass
{
  GObjectClass parent_class;

  /*< private >*/
  gconstpointer kind;
  gpointer padding[7];
};

LAPSE_API gpointer lapse_reference_get (LapseReference *self);
LAPSE_API gboolean lapse_reference_refers_to (LapseReference *self, gpointer object);
LAPSE_API void lapse_reference_clear (LapseReference *self);
LAPSE_API gboolean lapse_reference_enqueue (LapseReference *self);

G_END_DECLS
