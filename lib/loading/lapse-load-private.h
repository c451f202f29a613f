/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-private.h"
#include "lapse-wait-private.h"

/* One run of a loader, for all who want its key. It has a placeholder in the table, and its result
 * is stored only if that is still there. One lock covers all loads, since cycles can span caches. */
typedef struct _LapseLoad LapseLoad;

/* One caller's wait for a load. It starts zeroed, but for the first two fields of an asynchronous one. */
typedef struct
{
  GSource *source;      /* made ready when the wait is over */
  gboolean is_prefetch; /* nobody hears the outcome, so it holds no load up */

  LapseLoad *load;
  LapseLoad *parent; /* the load whose loader is the caller, if any */
  gboolean started;  /* whether the caller must run the loader */
  GCancellable *cancellable;
  gulong cancelled_id;
  gboolean withdrawn; /* guarded by the loads' lock */
  LapseWait wait;     /* guarded by the loads' lock */
  GList link;         /* guarded by the loads' lock; its data is set until the wait is over */
} LapseWaiter;

/* Marks, on a thread's stack, the code that it runs on a load's behalf. */
typedef struct
{
  LapseJobFrame frame;
  LapseLoad *parent; /* of the calls that the code makes itself */
  int main_depth;
  gboolean in_home_work;
} LapseLoadScope;

/* All of these but the scope's run foreign code: hold no lock. */

/* For a key that has just missed. Returns its value after all, or sets the error, or else has
 * joined a load. Then the caller must finish that if it started it, and leave. */
GObject *lapse_waiter_join (LapseWaiter *self,
                            LapseMap *map,
                            const LapseKey *key,
                            GCancellable *cancellable,
                            GError **error);

/* Attaches an asynchronous waiter's source. */
void lapse_waiter_attach (LapseWaiter *self, GMainContext *context);

/* Blocks until the wait is over, and returns its outcome. */
GObject *lapse_waiter_leave (LapseWaiter *self, GError **error);

LapseLoad *lapse_load_ref (LapseLoad *self);
void lapse_load_unref (LapseLoad *self);
GCancellable *lapse_load_get_cancellable (LapseLoad *self);
void lapse_load_get_key (LapseLoad *self, GValue *key);

/* Takes over the value and the error. With neither, the load fails. */
void lapse_load_finish (LapseLoad *self, GObject *value, GError *error);

/* The running load that a caller with this cancellable works for, or NULL. */
LapseLoad *lapse_load_dup_parent (GCancellable *cancellable);

/* The caller holds the load until it leaves. */
void lapse_load_scope_enter (LapseLoadScope *self, LapseLoad *load);
void lapse_load_scope_leave (LapseLoadScope *self);

/* Keeps the loads that are running now from storing this value. */
void lapse_loads_ban (LapseMap *map, GObject *value);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseLoad, lapse_load_unref)
