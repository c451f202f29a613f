/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-suspect-private.h"

/* A watcher's suspects, and the timer for their grace. Each suspect keeps the watchlist, so a death
 * can outlast the watcher, and touches no object that a binding can see. Any thread may call. */
typedef struct _LapseWatchlist LapseWatchlist;

/* Called on the context with the suspects that have outlived their grace, each of them once. */
typedef void (*LapseOverdueFunc) (GObject *watcher, GPtrArray *suspects);

/* It holds the context, but not the watcher. */
LapseWatchlist *
lapse_watchlist_new (GObject *watcher, GMainContext *context, LapseOverdueFunc overdue);
void lapse_watchlist_unref (LapseWatchlist *self);

/* An object that is there already keeps its description and its time. */
void lapse_watchlist_add (LapseWatchlist *self, GObject *object, const char *description);
void lapse_watchlist_remove_all (LapseWatchlist *self);
gboolean lapse_watchlist_is_empty (LapseWatchlist *self);

/* All the suspects, reported or not, the oldest first. */
GPtrArray *lapse_watchlist_list (LapseWatchlist *self);

/* Keeps the timer from reporting these. */
void lapse_watchlist_mark_reported (LapseWatchlist *self, GPtrArray *suspects);

/* The timer reports nothing while there have been more pauses than resumptions. */
void lapse_watchlist_pause (LapseWatchlist *self);
void lapse_watchlist_resume (LapseWatchlist *self);

GTimeSpan lapse_watchlist_get_grace (LapseWatchlist *self);

/* Returns whether it changed. */
gboolean lapse_watchlist_set_grace (LapseWatchlist *self, GTimeSpan grace);
