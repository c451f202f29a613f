/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_BOX (lapse_box_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseBox, lapse_box, LAPSE, BOX, GObject)

LAPSE_API LapseBox *lapse_box_new (GType type, gconstpointer value);
LAPSE_API LapseBox *lapse_box_new_gvalue (const GValue *value);
LAPSE_API const GValue *lapse_box_get_value (LapseBox *self);
LAPSE_API guint lapse_box_hash (gconstpointer self);
LAPSE_API gboolean lapse_box_equal (gconstpointer self, gconstpointer other);
LAPSE_API char *lapse_box_to_string (LapseBox *self);

G_END_DECLS
