/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_PAIR (lapse_pair_get_type ())

typedef struct _LapsePair LapsePair;

/**
 * LapsePredicate:
 * @key: an entry's key
 * @value: its value
 * @user_data: the data given with the function
 *
 * Chooses among a container's entries. It runs with no lock held, so it may
 * call the container.
 *
 * Returns: whether the entry is chosen
 */
typedef gboolean (*LapsePredicate) (const GValue *key, const GValue *value, gpointer user_data);

LAPSE_API GType lapse_pair_get_type (void);
LAPSE_API LapsePair *lapse_pair_ref (LapsePair *self);
LAPSE_API void lapse_pair_unref (LapsePair *self);
LAPSE_API const GValue *lapse_pair_get_key (LapsePair *self);
LAPSE_API const GValue *lapse_pair_get_value (LapsePair *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapsePair, lapse_pair_unref)

G_END_DECLS
