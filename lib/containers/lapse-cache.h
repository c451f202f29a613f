/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-age.h"
#include "lapse-cost.h"
#include "lapse-load-funcs.h"
#include "lapse-pair.h"
#include "lapse-removal-cause.h"
#include "lapse-statistics.h"
#include "lapse-tuple.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_CACHE (lapse_cache_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseCache, lapse_cache, LAPSE, CACHE, GObject)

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
LAPSE_API void lapse_cache_set_age_func (LapseCache *self,
                                         LapseAgeFunc func,
                                         gpointer user_data,
                                         GDestroyNotify destroy);
LAPSE_API guint64 lapse_cache_get_max_retained_cost (LapseCache *self);
LAPSE_API void lapse_cache_set_max_retained_cost (LapseCache *self, guint64 cost);
LAPSE_API guint64 lapse_cache_get_min_retained_cost (LapseCache *self);
LAPSE_API void lapse_cache_set_min_retained_cost (LapseCache *self, guint64 cost);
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
LAPSE_API void lapse_cache_set_thread_loader (LapseCache *self,
                                              LapseThreadLoaderFunc loader,
                                              gpointer user_data,
                                              GDestroyNotify destroy);
LAPSE_API guint lapse_cache_get_max_running_loads (LapseCache *self);
LAPSE_API void lapse_cache_set_max_running_loads (LapseCache *self, guint limit);
LAPSE_API GTimeSpan lapse_cache_get_load_timeout (LapseCache *self);
LAPSE_API void lapse_cache_set_load_timeout (LapseCache *self, GTimeSpan timeout);
LAPSE_API GTimeSpan lapse_cache_get_max_failure_age (LapseCache *self);
LAPSE_API void lapse_cache_set_max_failure_age (LapseCache *self, GTimeSpan max_age);
LAPSE_API GTimeSpan lapse_cache_get_refresh_age (LapseCache *self);
LAPSE_API void lapse_cache_set_refresh_age (LapseCache *self, GTimeSpan age);

/* Newer scanners would demand a function named _finish for each of these, and older ones reject the
 * annotation that says otherwise. So they learn the callback's type from its documentation. */
#ifdef __GI_SCANNER__
#define LAPSE_READY_CALLBACK GCallback
#else
#define LAPSE_READY_CALLBACK GAsyncReadyCallback
#endif

LAPSE_API void lapse_cache_load_async (LapseCache *self,
                                       gconstpointer key,
                                       GCancellable *cancellable,
                                       GAsyncReadyCallback callback,
                                       gpointer user_data);
LAPSE_API void lapse_cache_load_async_gvalue (LapseCache *self,
                                              const GValue *key,
                                              GCancellable *cancellable,
                                              LAPSE_READY_CALLBACK callback,
                                              gpointer user_data);
LAPSE_API void lapse_cache_load_with_priority_async (LapseCache *self,
                                                     gconstpointer key,
                                                     int io_priority,
                                                     GCancellable *cancellable,
                                                     LAPSE_READY_CALLBACK callback,
                                                     gpointer user_data);
LAPSE_API void lapse_cache_load_with_priority_async_gvalue (LapseCache *self,
                                                            const GValue *key,
                                                            int io_priority,
                                                            GCancellable *cancellable,
                                                            LAPSE_READY_CALLBACK callback,
                                                            gpointer user_data);
LAPSE_API gpointer lapse_cache_load_finish (LapseCache *self, GAsyncResult *result, GError **error);
LAPSE_API void lapse_cache_refresh (LapseCache *self, gconstpointer key);
LAPSE_API void lapse_cache_refresh_gvalue (LapseCache *self, const GValue *key);

#undef LAPSE_READY_CALLBACK

G_END_DECLS
