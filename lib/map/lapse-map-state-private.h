/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The data of a map. Each part has a file of its own with the functions that work on it. */

#pragma once

#include "lapse-anchor-private.h"
#include "lapse-callback-private.h"
#include "lapse-clock-private.h"
#include "lapse-home-private.h"
#include "lapse-key-private.h"
#include "lapse-policy-private.h"
#include "lapse-reference-queue.h"
#include "lapse-soft-pool.h"
#include "lapse-trim-target-private.h"
#include "lapse-tuple.h"

typedef struct _LapseEntry LapseEntry;
typedef struct _LapseMap LapseMap;

/* For an insert that leaves the cost to the cost function. */
#define LAPSE_COST_UNKNOWN 0

/* All that differs from one kind of map to the next. lapse-shapes.c has the four. */
typedef struct
{
  /* The types that the shape fixes. G_TYPE_NONE marks the side whose type the user chooses, and
   * which comes in either form of a LapseCall. */
  GType key_type;
  GType value_type;

  gboolean weak_keys; /* an entry refers to its key, and not to its value */
  gboolean is_set;    /* each key is its own value */
  gboolean yields;    /* its holds go under memory pressure; otherwise they are promises */

  /* Gives a new entry its payload or its cost. */
  void (*fill) (LapseEntry *entry, LapseCall call, gconstpointer value, guint64 cost);
  void (*copy) (LapseEntry *entry, LapseEntry *original); /* the same, from another entry */
  void (*clear_payload) (LapseEntry *entry);

  /* The value of an entry whose referent is held: as a call returns it, and in an unset GValue. */
  gpointer (*dup_value) (LapseEntry *entry, GObject *referent, LapseCall call);
  void (*get_value) (LapseEntry *entry, GObject *referent, GValue *value);

  /* Optional: what a hit does besides telling the retention. */
  void (*use) (LapseEntry *entry);

  /* Takes over a reference to the memory of an entry that has just become DEAD. */
  void (*bury) (LapseEntry *entry);

  /* Runs at the map's home, for an entry whose last pin went where no foreign code may run. */
  GDestroyNotify release_posted;
} LapseShape;

/* A GHashTable grows in one step. With this many, that takes about 1 ms at a million entries. */
#define LAPSE_SHARD_BITS 6
#define LAPSE_N_SHARDS (1 << LAPSE_SHARD_BITS)
#define LAPSE_CACHE_LINE 64

typedef enum
{
  LAPSE_RETAINED_HIT,
  LAPSE_WEAK_HIT,
  LAPSE_MISS,
  LAPSE_N_OUTCOMES,
} LapseOutcome;

typedef struct _LapseTimelines LapseTimelines;

/* Counting here costs a reader nothing, since it has just written the lock. The lock guards all. */
typedef struct
{
  LapseLock lock;
  guint8 meetings; /* how often a thread has had to wait for the sole shard */
  guint additions;
  GHashTable *keys;          /* a set of entries' keys; like the next two, it is made at need */
  LapseTimelines *timelines; /* for expiry */
  GTree *by_serial;          /* for taking the first or the last entry */
  guint64 outcomes[LAPSE_N_OUTCOMES];
} LapseShard;

typedef struct
{
  _Alignas(LAPSE_CACHE_LINE) LapseShard shard;
} LapseShardLine;

/* The table owns a pin on each entry in it, and hands that pin to whoever removes the entry. It has
 * one shard until it grows large or threads keep meeting there, then LAPSE_N_SHARDS for good. */
typedef struct
{
  LapseKeyType keys;
  _Atomic (LapseShardLine *) shards; /* NULL until the split; written under the sole shard's lock */
  LapseShard sole; /* after the split, it keeps the counters off the line that readers need */
  atomic_int live;
  atomic_uint placeholders;
  atomic_uint own_ages;   /* the entries that have one */
  guint initial_capacity; /* as it was asked for */
  _Atomic guint64 serial;
  _Atomic guint64 deaths;
} LapseTable;

/* Keeps some of a map's referents alive, within a budget. Its lock comes before any shard's. */
typedef struct
{
  const LapsePolicyFuncs *funcs; /* NULL if the map never retains */
  _Atomic guint64 budget;        /* written under lock */
  _Atomic guint64 floor;         /* what memory pressure leaves */
  _Atomic GTimeSpan max_idle;    /* written under the upkeep's lock; 0 for no limit */
  atomic_bool wants_touches;     /* the policy's answer; written under lock */

  guint n_holds; /* guarded by lock */
  GMutex lock;
  gpointer policy;   /* guarded by lock; made at need */
  guint64 cost;      /* guarded by lock */
  guint64 evictions; /* guarded by lock */
  LapseTrimTarget trim_target;
} LapseRetention;

/* What a map with weak values does unasked: draining its queue, and expiry. */
typedef struct
{
  _Atomic gint64 due;        /* nothing expires before this; written under lock */
  atomic_uint backlog;       /* entries pushed that no drain has undertaken yet */
  atomic_bool stopped;       /* whether the cleanup thread is to be left out; written under lock */
  atomic_bool closed;        /* whether the container is gone; written under lock */
  _Atomic GTimeSpan max_age; /* written under lock; 0 for no limit */
  _Atomic GTimeSpan refresh_age;         /* written under lock; 0 for none */
  _Atomic (LapseReferenceQueue *) queue; /* made at the first death */

  GMutex lock;     /* comes before every other lock, and covers all work that posts releases */
  gint64 idle_due; /* guarded by lock */
  LapseAlarm alarm;
} LapseUpkeep;

/* How loading hears of what happens in a cache's map. It is the start of a larger structure. */
typedef struct LapseMapObserver
{
  /* These two may be called under the upkeep's lock, and run no foreign code. The first is for any
   * entry that has left the table, and is still pinned. The second is for a key that lost its
   * value, or was removed by a call even though it had none. */
  void (*entry_left) (struct LapseMapObserver *self, LapseEntry *entry);
  void (*key_changed) (struct LapseMapObserver *self, const LapseKey *key);

  /* The caller still holds the entry's value. */
  void (*stored) (struct LapseMapObserver *self, LapseEntry *entry);

  /* A call has removed the placeholders of all keys, or of those with that prefix. */
  void (*loads_beaten) (struct LapseMapObserver *self, const LapseTuple *prefix);

  /* A hit has found an entry older than the refresh age. */
  void (*found_stale) (struct LapseMapObserver *self, LapseEntry *entry);

  void (*free) (struct LapseMapObserver *self); /* runs no foreign code */
} LapseMapObserver;

/* The workings of every container. Entries keep it alive, so a death can outlast the container. */
struct _LapseMap
{
  const LapseShape *shape;
  LapseHome *home; /* NULL with weak keys, where the thread that kills a key does all the work */
  LapseUpkeep upkeep;
  LapseRetention retention;

  GType value_type;
  GObject *emitter; /* the container, if it has the removed signal; only an address */
  _Atomic (LapseAnchor *) container; /* the emitter's, from the first entry on */
  LapseSoftPool *pool;               /* for soft values */
  LapseCallbackCell cost_func;
  LapseCallbackCell age_func;
  _Atomic (LapseMapObserver *) observer; /* set once, at need */
  GDestroyNotify clear;                  /* frees the parts, after the last unref */

  LapseTable table;
};

static inline LapseShard *
lapse_choose_shard (LapseShardLine *shards, guint32 hash)
{
  return &shards[hash >> (32 - LAPSE_SHARD_BITS)].shard;
}

static inline LapseMap *
lapse_map_ref (LapseMap *self)
{
  return g_atomic_rc_box_acquire (self);
}

static inline void
lapse_map_unref (LapseMap *self)
{
  g_atomic_rc_box_release_full (self, self->clear);
}

/* Calls one of the observer's functions, if there is an observer. */
#define LAPSE_MAP_REPORT(map, func, argument)                                                      \
  G_STMT_START                                                                                     \
  {                                                                                                \
    LapseMapObserver *reported_to = atomic_load (&(map)->observer);                                \
                                                                                                   \
    if (G_UNLIKELY (reported_to != NULL))                                                          \
      reported_to->func (reported_to, argument);                                                   \
  }                                                                                                \
  G_STMT_END

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseMap, lapse_map_unref)
