/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* A WAITING load that takes over a pin on the entry. */
LapseLoad *lapse_load_new (LapseLoader *loader, LapseEntry *entry);
LapseLoad *lapse_load_ref (LapseLoad *self);

/* The functions that end in _locked run no foreign code. */

/* Lets callers find the load by its entry. It fails if they find another, or the entry has gone. */
gboolean lapse_load_track_locked (LapseLoad *self);

/* The opposite, which also forgets a remembered failure. Tracking holds no running load. */
void lapse_load_untrack_locked (LapseLoad *self);

/* Makes a load RUNNING. It goes on on this thread, or else on this thread's default context. */
void lapse_load_begin_locked (LapseLoad *self, gboolean on_context);

/* Ends a load with an error, which it takes over, whatever its loader does later. Call
 * lapse_load_wind_up() afterwards. */
void lapse_load_fail_locked (LapseLoad *self, GError *error);

/* Ends one wait. The last to go takes the load with it: the caller then gets a reference to that,
 * for lapse_load_wind_up(). */
LapseLoad *lapse_load_withdraw_locked (LapseWaiter *waiter);

/* Sets the loader's alarm for the next timeout, or the next failure to forget. */
void lapse_load_plan_alarm_locked (LapseLoader *loader);

/* The functions below run foreign code: hold no lock. */

void lapse_load_unref (LapseLoad *self);

/* Cancels a load that has been given up, frees its key, and drops a reference to it. */
void lapse_load_wind_up (LapseLoad *self);

/* Gives a RUNNING load its result, and takes over the value and the error. With neither, it fails. */
void lapse_load_finish (LapseLoad *self, GObject *value, GError *error);

/* Stores what a worker has left, unless somebody else has. */
void lapse_load_finish_returned (LapseLoad *self);

/* The outcome of a load that is DONE, once for each waiter that did not withdraw. */
GObject *lapse_load_read (LapseLoad *self, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseLoad, lapse_load_unref)
