/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pair.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_WEAK_HASH_MAP (lapse_weak_hash_map_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseWeakHashMap, lapse_weak_hash_map, LAPSE, WEAK_HASH_MAP, GObject)

LAPSE_API LapseWeakHashMap *lapse_weak_hash_map_new (GType value_type);
LAPSE_API LapseWeakHashMap *
lapse_weak_hash_map_new_full (GType value_type, GHashFunc key_hash, GEqualFunc key_equal);

LAPSE_API gboolean lapse_weak_hash_map_insert (LapseWeakHashMap *self,
                                               gpointer key,
                                               gconstpointer value);
LAPSE_API gboolean lapse_weak_hash_map_insert_gvalue (LapseWeakHashMap *self,
                                                      gpointer key,
                                                      const GValue *value);
LAPSE_API gpointer lapse_weak_hash_map_exchange (LapseWeakHashMap *self,
                                                 gpointer key,
                                                 gconstpointer value);
LAPSE_API GValue *
lapse_weak_hash_map_exchange_gvalue (LapseWeakHashMap *self, gpointer key, const GValue *value);
LAPSE_API gpointer lapse_weak_hash_map_insert_if_absent (LapseWeakHashMap *self,
                                                         gpointer key,
                                                         gconstpointer value);
LAPSE_API GValue *lapse_weak_hash_map_insert_if_absent_gvalue (LapseWeakHashMap *self,
                                                               gpointer key,
                                                               const GValue *value);
LAPSE_API gpointer lapse_weak_hash_map_lookup (LapseWeakHashMap *self, gpointer key);
LAPSE_API GValue *lapse_weak_hash_map_lookup_gvalue (LapseWeakHashMap *self, gpointer key);
LAPSE_API gboolean lapse_weak_hash_map_contains (LapseWeakHashMap *self, gpointer key);
LAPSE_API gboolean lapse_weak_hash_map_remove (LapseWeakHashMap *self, gpointer key);
LAPSE_API gpointer lapse_weak_hash_map_steal (LapseWeakHashMap *self, gpointer key);
LAPSE_API GValue *lapse_weak_hash_map_steal_gvalue (LapseWeakHashMap *self, gpointer key);

LAPSE_API gboolean lapse_weak_hash_map_contains_value (LapseWeakHashMap *self, gconstpointer value);
LAPSE_API gboolean lapse_weak_hash_map_contains_value_gvalue (LapseWeakHashMap *self,
                                                              const GValue *value);
LAPSE_API void lapse_weak_hash_map_insert_all (LapseWeakHashMap *self, LapseWeakHashMap *other);
LAPSE_API guint lapse_weak_hash_map_remove_if (LapseWeakHashMap *self,
                                               LapsePredicate predicate,
                                               gpointer user_data);
LAPSE_API void lapse_weak_hash_map_remove_all (LapseWeakHashMap *self);
LAPSE_API guint lapse_weak_hash_map_get_size (LapseWeakHashMap *self);
LAPSE_API GPtrArray *lapse_weak_hash_map_get_keys (LapseWeakHashMap *self);
LAPSE_API GArray *lapse_weak_hash_map_get_values (LapseWeakHashMap *self);
LAPSE_API GPtrArray *lapse_weak_hash_map_get_entries (LapseWeakHashMap *self);
LAPSE_API char *lapse_weak_hash_map_to_string (LapseWeakHashMap *self);

LAPSE_API void lapse_weak_hash_map_exchange_into (LapseWeakHashMap *self,
                                                  gpointer key,
                                                  const GValue *value,
                                                  GValue *result);
LAPSE_API void lapse_weak_hash_map_insert_if_absent_into (LapseWeakHashMap *self,
                                                          gpointer key,
                                                          const GValue *value,
                                                          GValue *result);
LAPSE_API void
lapse_weak_hash_map_lookup_into (LapseWeakHashMap *self, gpointer key, GValue *result);
LAPSE_API void
lapse_weak_hash_map_steal_into (LapseWeakHashMap *self, gpointer key, GValue *result);

G_END_DECLS
