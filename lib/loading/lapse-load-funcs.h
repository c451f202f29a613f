/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-load-request.h"

G_BEGIN_DECLS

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
 * either inside that call, or later from the caller's main context. A refresh that
 * cannot start at once starts from the cache's main context.
 */
typedef void (*LapseLoaderFunc) (LapseLoadRequest *request, gpointer user_data);

/**
 * LapseThreadLoaderFunc:
 * @key: the key to load
 * @cancellable: (not nullable): cancelled once nobody waits for the load any more
 * @user_data: the data given with the function
 * @error: where to say why the load failed
 *
 * Makes the value of @key on a worker thread. It may block.
 *
 * Returns: (transfer full) (nullable): the value, or `NULL` on failure
 *
 * Since: 1.2
 */
typedef GObject *(*LapseThreadLoaderFunc) (const GValue *key,
                                           GCancellable *cancellable,
                                           gpointer user_data,
                                           GError **error);

G_END_DECLS
