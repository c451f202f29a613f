/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-retention-private.h"
#include "lapse-shapes-private.h"

/* The policy is NULL for a map that never retains. */
LapseMap *lapse_map_new (const LapseShape *shape, const LapsePolicyFuncs *policy);

/* The operations on one key. Each checks its arguments. The call says which form the keys take, or
 * the values if the keys are weak; the other side is always an object. */
gboolean lapse_map_insert (LapseMap *self,
                           LapseCall call,
                           gconstpointer key,
                           gconstpointer value,
                           guint64 cost);
gpointer
lapse_map_exchange (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value);
gpointer
lapse_map_insert_if_absent (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value);
gpointer lapse_map_lookup (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_contains (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_remove (LapseMap *self, LapseCall call, gconstpointer key);
gpointer lapse_map_steal (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_rekey (LapseMap *self, LapseCall call, gconstpointer from, gconstpointer to);

/* The steps that loading shares with those operations. */
GObject *lapse_map_lookup_object (LapseMap *self, const LapseKey *key);
LapseEntry *
lapse_map_make_entry (LapseMap *self, const LapseKey *key, GObject *value, guint64 cost);
gboolean
lapse_map_commit (LapseMap *self, LapseFound *target, LapseFound *source, LapseEntry *entry);
