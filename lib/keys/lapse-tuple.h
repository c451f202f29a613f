/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_TUPLE (lapse_tuple_get_type ())

typedef struct _LapseTuple LapseTuple;

LAPSE_API GType lapse_tuple_get_type (void);
LAPSE_API LapseTuple *lapse_tuple_new (GType first_type, ...);
LAPSE_API LapseTuple *lapse_tuple_new_gvalue (const GValue *parts, gsize n_parts);
LAPSE_API LapseTuple *lapse_tuple_ref (LapseTuple *self);
LAPSE_API void lapse_tuple_unref (LapseTuple *self);

LAPSE_API gsize lapse_tuple_get_length (LapseTuple *self);
LAPSE_API const GValue *lapse_tuple_get_part (LapseTuple *self, gsize index);
LAPSE_API guint lapse_tuple_hash (gconstpointer self);
LAPSE_API gboolean lapse_tuple_equal (gconstpointer self, gconstpointer other);
LAPSE_API char *lapse_tuple_to_string (LapseTuple *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseTuple, lapse_tuple_unref)

G_END_DECLS
