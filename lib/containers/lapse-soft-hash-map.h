/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cost.h"
#include "lapse-pair.h"
#include "lapse-soft-pool.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_SOFT_HASH_MAP (lapse_soft_hash_map_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseSoftHashMap, lapse_soft_hash_map, LAPSE, SOFT_HASH_MAP, GObject)

LAPSE_API LapseSoftHashMap *lapse_soft_hash_map_new (GType key_type, guint hard_size);
LAPSE_API LapseSoftHashMap *lapse_soft_hash_map_new_full (GType key_type,
                                                          guint hard_size,
                                                          GHashFunc key_hash,
                                                          GEqualFunc key_equal);
LAPSE_API LapseSoftHashMap *lapse_soft_hash_map_new_with_key_funcs (guint hard_size,
                                                                    GHashFunc key_hash,
                                                                    GEqualFunc key_equal,
                                                                    GBoxedCopyFunc key_copy,
                                                                    GBoxedFreeFunc key_free);

LAPSE_API gboolean lapse_soft_hash_map_insert (LapseSoftHashMap *self,
                                               gconstpointer key,
                                               gpointer value);
LAPSE_API gboolean lapse_soft_hash_map_insert_gvalue (LapseSoftHashMap *self,
                                                      const GValue *key,
                                                      gpointer value);
LAPSE_API gboolean lapse_soft_hash_map_insert_with_cost (LapseSoftHashMap *self,
                                                         gconstpointer key,
                                                         gpointer value,
                                                         guint64 cost);
LAPSE_API gboolean lapse_soft_hash_map_insert_with_cost_gvalue (LapseSoftHashMap *self,
                                                                const GValue *key,
                                                                gpointer value,
                                                                guint64 cost);
LAPSE_API gpointer lapse_soft_hash_map_exchange (LapseSoftHashMap *self,
                                                 gconstpointer key,
                                                 gpointer value);
LAPSE_API gpointer lapse_soft_hash_map_exchange_gvalue (LapseSoftHashMap *self,
                                                        const GValue *key,
                                                        gpointer value);
LAPSE_API gpointer lapse_soft_hash_map_insert_if_absent (LapseSoftHashMap *self,
                                                         gconstpointer key,
                                                         gpointer value);
LAPSE_API gpointer lapse_soft_hash_map_insert_if_absent_gvalue (LapseSoftHashMap *self,
                                                                const GValue *key,
                                                                gpointer value);
LAPSE_API gpointer lapse_soft_hash_map_lookup (LapseSoftHashMap *self, gconstpointer key);
LAPSE_API gpointer lapse_soft_hash_map_lookup_gvalue (LapseSoftHashMap *self, const GValue *key);
LAPSE_API gboolean lapse_soft_hash_map_contains (LapseSoftHashMap *self, gconstpointer key);
LAPSE_API gboolean lapse_soft_hash_map_contains_gvalue (LapseSoftHashMap *self, const GValue *key);
LAPSE_API gboolean lapse_soft_hash_map_remove (LapseSoftHashMap *self, gconstpointer key);
LAPSE_API gboolean lapse_soft_hash_map_remove_gvalue (LapseSoftHashMap *self, const GValue *key);
LAPSE_API gpointer lapse_soft_hash_map_steal (LapseSoftHashMap *self, gconstpointer key);
LAPSE_API gpointer lapse_soft_hash_map_steal_gvalue (LapseSoftHashMap *self, const GValue *key);

LAPSE_API gboolean lapse_soft_hash_map_contains_value (LapseSoftHashMap *self, gpointer value);
LAPSE_API void lapse_soft_hash_map_insert_all (LapseSoftHashMap *self, LapseSoftHashMap *other);
LAPSE_API guint lapse_soft_hash_map_remove_if (LapseSoftHashMap *self,
                                               LapsePredicate predicate,
                                               gpointer user_data);
LAPSE_API void lapse_soft_hash_map_remove_all (LapseSoftHashMap *self);
LAPSE_API guint lapse_soft_hash_map_get_size (LapseSoftHashMap *self);
LAPSE_API GArray *lapse_soft_hash_map_get_keys (LapseSoftHashMap *self);
LAPSE_API GPtrArray *lapse_soft_hash_map_get_values (LapseSoftHashMap *self);
LAPSE_API GPtrArray *lapse_soft_hash_map_get_entries (LapseSoftHashMap *self);
LAPSE_API char *lapse_soft_hash_map_to_string (LapseSoftHashMap *self);

LAPSE_API void lapse_soft_hash_map_set_cost_func (LapseSoftHashMap *self,
                                                  LapseCostFunc func,
                                                  gpointer user_data,
                                                  GDestroyNotify destroy);
LAPSE_API guint lapse_soft_hash_map_get_hard_size (LapseSoftHashMap *self);
LAPSE_API void lapse_soft_hash_map_set_hard_size (LapseSoftHashMap *self, guint hard_size);
LAPSE_API LapseStatistics *lapse_soft_hash_map_get_statistics (LapseSoftHashMap *self);

G_END_DECLS
