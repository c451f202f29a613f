/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-private.h"
#include "lapse-pair.h"
#include "lapse-tuple.h"

/* The operations on a whole map. They work on snapshots, in the order in which keys came. */

guint lapse_bulk_get_size (LapseMap *map);
LapseStatistics *lapse_bulk_get_statistics (LapseMap *map);

/* The LIVE entries, and the one whose key came first or last, or NULL. They are pinned. */
GPtrArray *lapse_bulk_collect_in_order (LapseMap *map);
LapseEntry *lapse_bulk_pin_end (LapseMap *map, gboolean newest);

/* Fills a new map, which has the source's properties and which no other thread can reach. The
 * entries keep their order, costs and ages, and neither map's cost or age function is called. */
void lapse_bulk_copy (LapseMap *map, LapseMap *source);

/* The weak side of the entries, and the other side as GValues. */
GPtrArray *lapse_bulk_get_objects (LapseMap *map);
GArray *lapse_bulk_get_typed (LapseMap *map);
GPtrArray *lapse_bulk_get_entries (LapseMap *map);
char *lapse_bulk_to_string (LapseMap *map);

gboolean lapse_bulk_contains_value (LapseMap *map, LapseCall call, gconstpointer value);
void lapse_bulk_insert_all (LapseMap *map, LapseCall call, LapseMap *source);
guint lapse_bulk_remove_if (LapseMap *map, LapsePredicate predicate, gpointer user_data);
void lapse_bulk_remove_all (LapseMap *map);

/* Removes everything, and tells nobody. */
void lapse_bulk_discard (LapseMap *map);

/* For maps whose values are the weak side. */
GArray *lapse_bulk_get_keys_for_value (LapseMap *map, LapseCall call, gpointer value);
guint lapse_bulk_remove_value (LapseMap *map, LapseCall call, gpointer value);
guint lapse_bulk_remove_prefix (LapseMap *map, const LapseTuple *prefix);
