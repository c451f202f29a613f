/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-reference.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_REFERENCE_QUEUE (lapse_reference_queue_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseReferenceQueue, lapse_reference_queue, LAPSE, REFERENCE_QUEUE, GObject)

/**
 * LapseReferenceFunc:
 * @reference: the reference, just taken from the queue
 * @user_data: the data given with the function
 *
 * Receives a reference from a queue's source.
 *
 * Returns: `G_SOURCE_CONTINUE` to receive more, or `G_SOURCE_REMOVE`
 */
typedef gboolean (*LapseReferenceFunc) (LapseReference *reference, gpointer user_data);

LAPSE_API LapseReferenceQueue *lapse_reference_queue_new (void);
LAPSE_API guint lapse_reference_queue_get_length (LapseReferenceQueue *self);
LAPSE_API LapseReference *lapse_reference_queue_poll (LapseReferenceQueue *self);
LAPSE_API LapseReference *lapse_reference_queue_remove (LapseReferenceQueue *self,
                                                        GTimeSpan timeout,
                                                        GCancellable *cancellable,
                                                        GError **error);
LAPSE_API void lapse_reference_queue_remove_async (LapseReferenceQueue *self,
                                                   GCancellable *cancellable,
                                                   GAsyncReadyCallback callback,
                                                   gpointer user_data);
LAPSE_API LapseReference *lapse_reference_queue_remove_finish (LapseReferenceQueue *self,
                                                               GAsyncResult *result,
                                                               GError **error);
LAPSE_API GSource *lapse_reference_queue_create_source (LapseReferenceQueue *self,
                                                        LapseReferenceFunc func,
                                                        gpointer user_data,
                                                        GDestroyNotify destroy);

G_END_DECLS
