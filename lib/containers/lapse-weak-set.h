/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_WEAK_SET (lapse_weak_set_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseWeakSet, lapse_weak_set, LAPSE, WEAK_SET, GObject)

/**
 * LapseMemberPredicate:
 * @member: a member of a set
 * @user_data: the data given with the function
 *
 * Chooses among a set's members. It runs with no lock held, so it may call the set.
 *
 * Returns: whether the member is chosen
 */
typedef gboolean (*LapseMemberPredicate) (GObject *member, gpointer user_data);

LAPSE_API LapseWeakSet *lapse_weak_set_new (void);
LAPSE_API LapseWeakSet *lapse_weak_set_new_full (GHashFunc hash, GEqualFunc equal);

LAPSE_API gboolean lapse_weak_set_insert (LapseWeakSet *self, gpointer object);
LAPSE_API gpointer lapse_weak_set_intern (LapseWeakSet *self, gpointer object);
LAPSE_API gpointer lapse_weak_set_lookup (LapseWeakSet *self, gpointer object);
LAPSE_API gboolean lapse_weak_set_contains (LapseWeakSet *self, gpointer object);
LAPSE_API gboolean lapse_weak_set_remove (LapseWeakSet *self, gpointer object);

LAPSE_API void lapse_weak_set_insert_all (LapseWeakSet *self, LapseWeakSet *other);
LAPSE_API guint lapse_weak_set_remove_if (LapseWeakSet *self,
                                          LapseMemberPredicate predicate,
                                          gpointer user_data);
LAPSE_API void lapse_weak_set_remove_all (LapseWeakSet *self);
LAPSE_API guint lapse_weak_set_get_size (LapseWeakSet *self);
LAPSE_API GPtrArray *lapse_weak_set_get_values (LapseWeakSet *self);
LAPSE_API char *lapse_weak_set_to_string (LapseWeakSet *self);

G_END_DECLS
