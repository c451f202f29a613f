/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-private.h"
#include "lapse-wait-private.h"

/* The data of loading. One lock guards all of it, in every cache, since loads wait for each other
 * across caches. A field that is not marked otherwise is guarded by that lock. */

typedef struct _LapseLoader LapseLoader;
typedef struct _LapseLoad LapseLoad;
typedef struct _LapseWaiter LapseWaiter;

/* How the files that come first reach those that run loaders and watch the clock. */
typedef struct
{
  /* Has the waiter's load begun. It has a turn. Called under the lock, and perhaps more than once. */
  void (*launch) (LapseWaiter *waiter);
  LapseAlarmFuncs alarm; /* its owner is the map */
} LapseLoaderFuncs;

/* The cache's properties that loading keeps. Each starts as 0. */
typedef enum
{
  LAPSE_MAX_RUNNING,
  LAPSE_TIMEOUT,
  LAPSE_MAX_FAILURE_AGE,
  LAPSE_N_SETTINGS,
} LapseSetting;

/* All the loading of one cache. It is made at first need, and the map owns it. */
struct _LapseLoader
{
  LapseMapObserver observer;     /* never changes */
  const LapseLoaderFuncs *funcs; /* never changes */
  LapseMap *map;                 /* never changes; not held */

  /* At most one is set, but for a moment. They have locks of their own. */
  LapseCallbackCell func;
  LapseCallbackCell thread_func;

  gint64 settings[LAPSE_N_SETTINGS];
  guint n_processors;

  GHashTable *by_entry;    /* the loads that can be joined, and the remembered failures */
  atomic_uint n_refreshes; /* those of them whose entry is no placeholder; written under the lock */
  GSequence *queue;        /* the waiters of the WAITING loads, the most urgent first */
  guint n_waiting;         /* the loads that those wait for */
  guint n_starting;
  guint n_turns;   /* that are taken */
  GQueue running;  /* the RUNNING loads, the oldest first */
  GQueue failures; /* held, the oldest first */
  guint64 last_serial;
  LapseAlarm alarm;

  GHashTable *relied_on; /* how many waits its loads have at each other loader; made at need */
  guint64 reached;       /* by which search through those */

  guint64 n_finished;
  guint64 n_failed;
  GTimeSpan load_time;

  atomic_bool *is_gone;    /* a box that the bans share; made at need */
  GHashTable *followers;   /* the first follower of each hash; made at need */
  atomic_uint n_followers; /* written under the lock */
};

/* A load only moves down this list, and may skip steps. */
typedef enum
{
  LAPSE_LOAD_WAITING,  /* for a turn */
  LAPSE_LOAD_STARTING, /* it has one, and its loader is about to be called */
  LAPSE_LOAD_RUNNING,
  LAPSE_LOAD_RETURNED, /* a worker has left the result for the cache's home */
  LAPSE_LOAD_STORING,
  LAPSE_LOAD_DONE,
} LapseLoadState;

/* One run of a loader, for all who want its key. It stores its result by swapping out its entry, so
 * whatever removes that entry first has won. A block from g_atomic_rc_box_alloc(). */
struct _LapseLoad
{
  LapseLoader *loader;       /* never changes; the entry keeps it */
  LapseEntry *entry;         /* never changes; pinned; a placeholder, or the entry to refresh */
  GCancellable *cancellable; /* never changes */
  guint64 serial;

  LapseLoadState state;
  gboolean has_turn;
  int priority; /* at which a context begins it, once it is STARTING */
  gboolean has_begun;
  gboolean met_deadlock; /* in a load that it needed, so that its failure does not last */
  gint64 time;           /* when it began, and later when it failed */
  GList link;        /* among the loader's running loads or its failures, or the RETURNED loads */
  GList active_link; /* among all loads from STARTING to STORING */
  LapseJob job;
  guint64 promise; /* the room that it has for its value, while it is RUNNING */

  GQueue waiters;
  LapseWaiter *refresher;    /* the one of them that stands for every request to refresh */
  GCancellable *handed_down; /* held; another load's, with which this one was first asked for */

  /* The waiters that work for this load. */
  GQueue queued_needs;
  guint n_started_needs;

  /* Set once it has RETURNED or is DONE. The loads that it started can hold it for long after, so
   * the value goes when the last of its readers has taken it. */
  GObject *value;
  GError *error;
  atomic_uint readers;
};

/* One caller's wait for a load. A block from g_atomic_rc_box_alloc(). */
struct _LapseWaiter
{
  /* The caller sets these before it joins. */
  GMainContext *context;  /* held; NULL for a caller that blocks */
  GDestroyNotify on_over; /* called from that context, with the waiter, once the wait is over */
  gpointer data;
  GCancellable *cancellable; /* held */
  int priority;
  gboolean is_independent; /* it works for no load, whoever its caller is */
  gboolean may_run_inline; /* the caller can run the loader before it returns */

  LapseLoad *load;   /* held, once it has joined */
  LapseLoad *parent; /* held; the load that it works for, if any */
  gboolean must_run; /* the load is this caller's to run */
  gboolean is_armed; /* on_over() may be called */
  gboolean is_withdrawn;
  gulong cancelled_id; /* the caller's */
  GCond woken;         /* for a caller that blocks */

  GList link; /* among the load's waiters; its data is set until the wait is over */
  LapseWait wait;
  GSequenceIter *place; /* in the loader's queue */
  GList need_link;      /* among the parent's queued needs */
  gboolean is_started_need;
};

extern GMutex lapse_loads_mutex;

static inline void
lapse_loads_lock (void)
{
  g_mutex_lock (&lapse_loads_mutex);
}

static inline void
lapse_loads_unlock (void)
{
  g_mutex_unlock (&lapse_loads_mutex);
}

static inline gboolean
lapse_loader_is_threaded (LapseLoader *self)
{
  return atomic_load (&self->thread_func.callback) != NULL;
}

static inline gboolean
lapse_load_is_refresh (LapseLoad *self)
{
  return self->entry->referent != NULL;
}

/* Calls a function once from a context's loop, never from inside this call. It runs no foreign code. */
void
lapse_call_at_priority (GMainContext *context, int priority, GDestroyNotify func, gpointer data);

static inline void
lapse_call_soon (GMainContext *context, GDestroyNotify func, gpointer data)
{
  lapse_call_at_priority (context, G_PRIORITY_DEFAULT, func, data);
}

/* Has each thread that is blocked look whether it should store a worker's result. */
void lapse_wake_blocked_locked (void);
