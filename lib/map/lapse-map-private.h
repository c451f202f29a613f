/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-callback-private.h"
#include "lapse-clock-private.h"
#include "lapse-home-private.h"
#include "lapse-retention-private.h"
#include "lapse-soft-pool.h"

/* What a map with weak values does unasked: draining its queue, and expiry. */
typedef struct
{
  _Atomic gint64 due;        /* nothing expires before this; written under lock */
  atomic_uint backlog;       /* entries pushed that no drain has undertaken yet */
  atomic_bool stopped;       /* whether the cleanup thread is to be left out; written under lock */
  atomic_bool closed;        /* whether the container is gone; written under lock */
  _Atomic GTimeSpan max_age; /* written under lock; 0 for no limit */
  LapseReferenceQueue *queue;

  GMutex lock;     /* comes before every other lock, and covers all work that posts releases */
  gint64 idle_due; /* guarded by lock */
  LapseAlarm alarm;
} LapseUpkeep;

typedef struct
{
  GQueue running;  /* guarded by the loads' lock */
  atomic_bool any; /* whether that has any; written under the loads' lock */
  _Atomic guint64 finished;
  _Atomic guint64 failed;
  _Atomic GTimeSpan time;
} LapseLoads;

typedef enum
{
  LAPSE_MAP_WEAK_VALUES,
  LAPSE_MAP_SOFT_VALUES,
  LAPSE_MAP_WEAK_KEYS,
  LAPSE_MAP_WEAK_SET, /* weak keys, each its own value */
} LapseMapShape;

/* The workings of every container. Entries keep it alive, so a death can outlast the container. */
struct _LapseMap
{
  LapseMapShape shape;
  LapseHome *home; /* NULL with weak keys, where the thread that kills a key does all the work */
  LapseUpkeep upkeep;
  LapseRetention retention;

  GType value_type;
  guint initial_capacity;
  guint removed_signal;   /* 0 if the container has none */
  LapseAnchor *container; /* if it has that signal */
  LapseSoftPool *pool;    /* for soft values */
  LapseCallbackCell cost_func;
  LapseLoads loads;

  LapseTable table;
};

/* For an insert that leaves the cost to the cost function. */
#define LAPSE_COST_UNKNOWN 0

/* The policy is NULL for a map that never retains. */
LapseMap *lapse_map_new (LapseMapShape shape, const LapsePolicyFuncs *policy);
LapseMap *lapse_map_ref (LapseMap *self);
void lapse_map_unref (LapseMap *self);

/* The operations on one key. Each checks its arguments. The call says which form the keys take, or
 * the values if the keys are weak; the other side is always an object. */
gboolean lapse_map_insert (LapseMap *self,
                           LapseCall call,
                           gconstpointer key,
                           gconstpointer value,
                           guint64 cost);
gpointer
lapse_map_exchange (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value);
gpointer
lapse_map_insert_if_absent (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value);
gpointer lapse_map_lookup (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_contains (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_remove (LapseMap *self, LapseCall call, gconstpointer key);
gpointer lapse_map_steal (LapseMap *self, LapseCall call, gconstpointer key);
gboolean lapse_map_rekey (LapseMap *self, LapseCall call, gconstpointer from, gconstpointer to);

/* The steps that loading shares with those operations. */
GObject *lapse_map_lookup_object (LapseMap *self, const LapseKey *key);
LapseEntry *
lapse_map_make_entry (LapseMap *self, const LapseKey *key, GObject *referent, guint64 cost);
gboolean
lapse_map_commit (LapseMap *self, LapseFound *target, LapseFound *source, LapseEntry *entry);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseMap, lapse_map_unref)
