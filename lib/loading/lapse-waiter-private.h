/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-load-funcs.h"
#include "lapse-load-private.h"

/* A caller makes a waiter and joins. If that gave it a load, it blocks or proceeds. Then it leaves.
 * All of these run foreign code: hold no lock. */

/* With a context, on_over() is called from there and must leave. Without, the caller blocks. */
LapseWaiter *lapse_waiter_new (GMainContext *context,
                               int priority,
                               GCancellable *cancellable,
                               GDestroyNotify on_over,
                               gpointer data);

/* For a key that has just missed. Returns whether there is a load to wait for. If not, it has freed
 * the waiter, and has found the value after all, or else sets the error. */
gboolean lapse_waiter_join (LapseWaiter *self,
                            LapseLoader *loader,
                            const LapseKey *key,
                            GObject **value,
                            GError **error);

/* For a waiter with a context. It may run the loader. From here on the waiter is on_over()'s. */
void lapse_waiter_proceed (LapseWaiter *self);

/* Runs the function if the load is this caller's, and returns when the wait is over. If there is a
 * keep_waiting(), it is asked now and then, and withdraws the waiter by returning FALSE. */
void lapse_waiter_block (LapseWaiter *self,
                         LapseLoadFunc load,
                         gboolean (*keep_waiting) (gpointer user_data),
                         gpointer user_data);

/* Frees the waiter, and returns the outcome of its load, if it has one. */
GObject *lapse_waiter_leave (LapseWaiter *self, GError **error);

/* For those who need the waiter's memory for longer, as the two calls below do. */
LapseWaiter *lapse_waiter_ref (LapseWaiter *self);
void lapse_waiter_unref (LapseWaiter *self);

/* Both do nothing once the wait is over. */
void lapse_waiter_withdraw (LapseWaiter *self);
void lapse_waiter_set_priority (LapseWaiter *self, int priority);

/* Loads a key with nobody waiting, whether or not it has a value. An explicit refresh goes on on the
 * caller's context, and overrides a remembered failure. Any other goes on on the cache's. */
void lapse_refresh (LapseLoader *loader, const LapseKey *key, gboolean is_explicit);
