/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pair.h"
#include "lapse-statistics.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_CONCURRENT_CACHE (lapse_concurrent_cache_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseConcurrentCache,
                      lapse_concurrent_cache,
                      LAPSE,
                      CONCURRENT_CACHE,
                      GObject)

LAPSE_API LapseConcurrentCache *lapse_concurrent_cache_new (GType value_type, guint eden_size);
LAPSE_API LapseConcurrentCache *lapse_concurrent_cache_new_full (GType value_type,
                                                                 guint eden_size,
                                                                 GHashFunc key_hash,
                                                                 GEqualFunc key_equal);

LAPSE_API gboolean lapse_concurrent_cache_insert (LapseConcurrentCache *self,
                                                  gpointer key,
                                                  gconstpointer value);
LAPSE_API gboolean lapse_concurrent_cache_insert_gvalue (LapseConcurrentCache *self,
                                                         gpointer key,
                                                         const GValue *value);
LAPSE_API gpointer lapse_concurrent_cache_exchange (LapseConcurrentCache *self,
                                                    gpointer key,
                                                    gconstpointer value);
LAPSE_API GValue *lapse_concurrent_cache_exchange_gvalue (LapseConcurrentCache *self,
                                                          gpointer key,
                                                          const GValue *value);
LAPSE_API gpointer lapse_concurrent_cache_insert_if_absent (LapseConcurrentCache *self,
                                                            gpointer key,
                                                            gconstpointer value);
LAPSE_API GValue *lapse_concurrent_cache_insert_if_absent_gvalue (LapseConcurrentCache *self,
                                                                  gpointer key,
                                                                  const GValue *value);
LAPSE_API gpointer lapse_concurrent_cache_lookup (LapseConcurrentCache *self, gpointer key);
LAPSE_API GValue *lapse_concurrent_cache_lookup_gvalue (LapseConcurrentCache *self, gpointer key);
LAPSE_API gboolean lapse_concurrent_cache_contains (LapseConcurrentCache *self, gpointer key);
LAPSE_API gboolean lapse_concurrent_cache_remove (LapseConcurrentCache *self, gpointer key);
LAPSE_API gpointer lapse_concurrent_cache_steal (LapseConcurrentCache *self, gpointer key);
LAPSE_API GValue *lapse_concurrent_cache_steal_gvalue (LapseConcurrentCache *self, gpointer key);

LAPSE_API gboolean lapse_concurrent_cache_contains_value (LapseConcurrentCache *self,
                                                          gconstpointer value);
LAPSE_API gboolean lapse_concurrent_cache_contains_value_gvalue (LapseConcurrentCache *self,
                                                                 const GValue *value);
LAPSE_API void lapse_concurrent_cache_insert_all (LapseConcurrentCache *self,
                                                  LapseConcurrentCache *other);
LAPSE_API guint lapse_concurrent_cache_remove_if (LapseConcurrentCache *self,
                                                  LapsePredicate predicate,
                                                  gpointer user_data);
LAPSE_API void lapse_concurrent_cache_remove_all (LapseConcurrentCache *self);
LAPSE_API guint lapse_concurrent_cache_get_size (LapseConcurrentCache *self);
LAPSE_API GPtrArray *lapse_concurrent_cache_get_keys (LapseConcurrentCache *self);
LAPSE_API GArray *lapse_concurrent_cache_get_values (LapseConcurrentCache *self);
LAPSE_API GPtrArray *lapse_concurrent_cache_get_entries (LapseConcurrentCache *self);
LAPSE_API char *lapse_concurrent_cache_to_string (LapseConcurrentCache *self);

LAPSE_API guint lapse_concurrent_cache_get_eden_size (LapseConcurrentCache *self);
LAPSE_API void lapse_concurrent_cache_set_eden_size (LapseConcurrentCache *self, guint eden_size);
LAPSE_API LapseStatistics *lapse_concurrent_cache_get_statistics (LapseConcurrentCache *self);

LAPSE_API void lapse_concurrent_cache_exchange_into (LapseConcurrentCache *self,
                                                     gpointer key,
                                                     const GValue *value,
                                                     GValue *result);
LAPSE_API void lapse_concurrent_cache_insert_if_absent_into (LapseConcurrentCache *self,
                                                             gpointer key,
                                                             const GValue *value,
                                                             GValue *result);
LAPSE_API void
lapse_concurrent_cache_lookup_into (LapseConcurrentCache *self, gpointer key, GValue *result);
LAPSE_API void
lapse_concurrent_cache_steal_into (LapseConcurrentCache *self, gpointer key, GValue *result);

G_END_DECLS
