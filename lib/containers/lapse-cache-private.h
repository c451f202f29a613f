/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cache.h"
#include "lapse-container-private.h"

struct _LapseCache
{
  LapseContainer container;
};

/* lapse_cache_lookup_or_load_gvalue() for a key that has just missed. While it waits for another's
 * load it asks keep_waiting() now and then, and gives up as if cancelled when that returns FALSE. */
GObject *lapse_cache_load_missing (LapseCache *self,
                                   const GValue *key,
                                   LapseLoadFunc load,
                                   gboolean (*keep_waiting) (gpointer user_data),
                                   gpointer user_data,
                                   GCancellable *cancellable,
                                   GError **error);

/* lapse_cache_load_with_priority_async_gvalue(), as a call of the load that has lent that other
 * cancellable, if there is one and it is running. */
void lapse_cache_load_on_behalf (LapseCache *self,
                                 GCancellable *lent,
                                 const GValue *key,
                                 int priority,
                                 GCancellable *cancellable,
                                 GAsyncReadyCallback callback,
                                 gpointer user_data);
