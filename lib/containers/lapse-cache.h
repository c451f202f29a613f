/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cost.h"
#include "lapse-load-request.h"
#include "lapse-pair.h"
#include "lapse-removal-cause.h"
#include "lapse-statistics.h"
#include "lapse-tuple.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_CACHE (lapse_cache_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseCache, lapse_cache, LAPSE, CACHE, GObject)

/**
 * LapseLoadFunc:
 * @cancellable: (not nullable): cancelled once nobody waits for the load any more
 * @user_data: the data given with the function
 * @error: where to say why the load failed
 *
 * Makes the value for [method@Lapse.Cache.lookup_or_load].
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` on failure
 */
typedef GObject *(*LapseLoadFunc) (GCancellable *cancellable, gpointer user_data, GError **error);

/**
 * LapseLoaderFunc:
 * @request: what to load; take a reference to answer it later
 * @user_data: the data given with the function
 *
 * Starts a load for [method@Lapse.Cache.load_async], on that caller's thread:
 * either inside that call, or later from the caller's main context.
 */
typedef void (*LapseLoaderFunc) (LapseLoadRequest *request, gpointer user_data);

LAPSE_API LapseCache *lapse_cache_new (GType key_type);
LAPSE_API LapseCache *
lapse_cache_new_full (GType key_type, GHashFunc key_hash, GEqualFunc key_equal);
LAPSE_API LapseCache *lapse_cache_new_with_key_funcs (GHashFunc key_hash,
                                                      GEqualFunc key_equal,
                                                      GBoxedCopyFunc key_copy,
                                                      GBoxedFreeFunc key_free);

LAPSE_API gboolean lapse_cache_insert (LapseCache *self, gconstpointer key, gpointer value);
LAPSE_API gboolean lapse_cache_insert_gvalue (LapseCache *self, const GValue *key, gpointer value);
LAPSE_API gboolean lapse_cache_insert_with_cost (LapseCache *self,
                                                 gconstpointer key,
                                                 gpointer value,
                                                 guint64 cost);
LAPSE_API gboolean lapse_cache_insert_with_cost_gvalue (LapseCache *self,
                                                        const GValue *key,
                                                        gpointer value,
                                                        guint64 cost);
LAPSE_API gpointer lapse_cache_exchange (LapseCache *self, gconstpointer key, gpointer value);
LAPSE_API gpointer lapse_cache_exchange_gvalue (LapseCache *self,
                                                const GValue *key,
                                                gpointer value);
LAPSE_API gpointer lapse_cache_insert_if_absent (LapseCache *self,
                                                 gconstpointer key,
                                                 gpointer value);
LAPSE_API gpointer lapse_cache_insert_if_absent_gvalue (LapseCache *self,
                                                        const GValue *key,
                                                        gpointer value);
LAPSE_API gpointer lapse_cache_lookup (LapseCache *self, gconstpointer key);
LAPSE_API gpointer lapse_cache_lookup_gvalue (LapseCache *self, const GValue *key);
LAPSE_API gboolean lapse_cache_contains (LapseCache *self, gconstpointer key);
LAPSE_API gboolean lapse_cache_contains_gvalue (LapseCache *self, const GValue *key);
LAPSE_API gboolean lapse_cache_remove (LapseCache *self, gconstpointer key);
LAPSE_API gboolean lapse_cache_remove_gvalue (LapseCache *self, const GValue *key);
LAPSE_API gpointer lapse_cache_steal (LapseCache *self, gconstpointer key);
LAPSE_API gpointer lapse_cache_steal_gvalue (LapseCache *self, const GValue *key);
LAPSE_API gboolean lapse_cache_rekey (LapseCache *self,
                                      gconstpointer old_key,
                                      gconstpointer new_key);
LAPSE_API gboolean lapse_cache_rekey_gvalue (LapseCache *self,
                                             const GValue *old_key,
                                             const GValue *new_key);

LAPSE_API gboolean lapse_cache_contains_value (LapseCache *self, gpointer value);
LAPSE_API GArray *lapse_cache_get_keys_for_value (LapseCache *self, gpointer value);
LAPSE_API guint lapse_cache_remove_value (LapseCache *self, gpointer value);
LAPSE_API void lapse_cache_insert_all (LapseCache *self, LapseCache *other);
LAPSE_API guint lapse_cache_remove_if (LapseCache *self,
                                       LapsePredicate predicate,
                                       gpointer user_data);
LAPSE_API guint lapse_cache_remove_prefix (LapseCache *self, LapseTuple *prefix);
LAPSE_API void lapse_cache_remove_all (LapseCache *self);
LAPSE_API guint lapse_cache_get_size (LapseCache *self);
LAPSE_API GArray *lapse_cache_get_keys (LapseCache *self);
LAPSE_API GPtrArray *lapse_cache_get_values (LapseCache *self);
LAPSE_API GPtrArray *lapse_cache_get_entries (LapseCache *self);
LAPSE_API char *lapse_cache_to_string (LapseCache *self);

LAPSE_API void lapse_cache_set_cost_func (LapseCache *self,
                                          LapseCostFunc func,
                                          gpointer user_data,
                                          GDestroyNotify destroy);
LAPSE_API guint64 lapse_cache_get_max_retained_cost (LapseCache *self);
LAPSE_API void lapse_cache_set_max_retained_cost (LapseCache *self, guint64 cost);
LAPSE_API GTimeSpan lapse_cache_get_max_age (LapseCache *self);
LAPSE_API void lapse_cache_set_max_age (LapseCache *self, GTimeSpan max_age);
LAPSE_API GTimeSpan lapse_cache_get_max_idle (LapseCache *self);
LAPSE_API void lapse_cache_set_max_idle (LapseCache *self, GTimeSpan max_idle);
LAPSE_API LapseStatistics *lapse_cache_get_statistics (LapseCache *self);
LAPSE_API void lapse_cache_flush (LapseCache *self);
LAPSE_API void lapse_cache_stop (LapseCache *self);

LAPSE_API gpointer lapse_cache_lookup_or_load (LapseCache *self,
                                               gconstpointer key,
                                               LapseLoadFunc load,
                                               gpointer user_data,
                                               GCancellable *cancellable,
                                               GError **error);
LAPSE_API gpointer lapse_cache_lookup_or_load_gvalue (LapseCache *self,
                                                      const GValue *key,
                                                      LapseLoadFunc load,
                                                      gpointer user_data,
                                                      GCancellable *cancellable,
                                                      GError **error);
LAPSE_API void lapse_cache_set_loader (LapseCache *self,
                                       LapseLoaderFunc loader,
                                       gpointer user_data,
                                       GDestroyNotify destroy);
LAPSE_API void lapse_cache_load_async (LapseCache *self,
                                       gconstpointer key,
                                       GCancellable *cancellable,
                                       GAsyncReadyCallback callback,
                                       gpointer user_data);
#ifndef __GI_SCANNER__
LAPSE_API void lapse_cache_load_async_gvalue (LapseCache *self,
                                              const GValue *key,
                                              GCancellable *cancellable,
                                              GAsyncReadyCallback callback,
                                              gpointer user_data);
#else
/* Newer scanners would demand a lapse_cache_load_async_gvalue_finish(), and older ones reject the
 * annotation that says otherwise. So they learn the callback's type from its documentation. */
LAPSE_API void lapse_cache_load_async_gvalue (LapseCache *self,
                                              const GValue *key,
                                              GCancellable *cancellable,
                                              GCallback callback,
                                              gpointer user_data);
#endif
LAPSE_API gpointer lapse_cache_load_finish (LapseCache *self, GAsyncResult *result, GError **error);

G_END_DECLS
