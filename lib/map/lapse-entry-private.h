/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"
#include "lapse-reference-private.h"
#include "lapse-weak-reference.h"

#define LAPSE_ENTRY_MAX_HOLD_REFS G_MAXUINT8

/* See docs/architecture.md. A key has at most one entry that is LIVE or LOADING. */
typedef enum
{
  LAPSE_ENTRY_LIVE,
  LAPSE_ENTRY_LOADING, /* a placeholder for a running load; it has no referent */
  LAPSE_ENTRY_DEAD,    /* still in the table, but no search finds it */
  LAPSE_ENTRY_NEW,     /* not in the table yet */
  LAPSE_ENTRY_REMOVED,
} LapseEntryState;

typedef enum
{
  LAPSE_BIRTH,
  LAPSE_USE,
  LAPSE_N_STAMPS,
} LapseStampKind;

/* A time in an entry's life, and its place among others in that order. See lapse-timelines.c. */
typedef struct
{
  gint64 time;
  union
  {
    struct
    {
      LapseEntry *older;
      LapseEntry *newer;
    };
    struct /* instead, for the birth of an entry with an age of its own */
    {
      GTimeSpan own_age; /* never changes */
      GSequenceIter *place;
    };
  };
} LapseStamp;

G_DECLARE_FINAL_TYPE (LapseEntry, lapse_entry, LAPSE, ENTRY, LapseWeakReference)

/* A weak reference to a map's key or value, whichever is the weak side. Its key and payload never
 * change: storing another value makes another entry. */
struct _LapseEntry
{
  LapseWeakReference parent_instance;

  /* What a hit reads comes first. */
  atomic_uint pins; /* the key and the payload last while there are any */
  /* Keep the entry's own memory: one for all its pins, and one while its death is on the way. So
   * a queue keeps nothing of the user's alive. */
  atomic_uchar memory_refs;
  atomic_uchar state;     /* a death changes it without the shard's lock */
  atomic_uchar hold_refs; /* keep the referent and a pin; raised under the shard's lock */
  atomic_bool is_held;    /* written under the retention's and the shard's locks */
  LapseKey key;
  union
  {
    GValue value; /* the payload under a weak key, which needs no room and never expires */
    struct
    {
      char key_room[LAPSE_KEY_ROOM];
      union
      {
        LapseReference *soft; /* the payload in a soft map */
        gint64 born;          /* guarded by the shard's lock, like the stamps */
        LapseStamp *stamps;   /* instead, with an age of its own or in a shard that keeps births */
      };
    };
  };
  GObject *referent; /* an address to prefetch, unless it is known to live */
  LapsePolicyNode node;

  LapseMap *map;
  guint64 has_payload : 1;
  guint64 has_own_age : 1;
  guint64 is_copy : 1;      /* it comes with its serial and its time of birth */
  guint64 is_refreshed : 1; /* a refresh stored it */
  guint64 serial : 52;      /* the key's place in the order of insertion */
  guint8 removed_from;      /* its state before REMOVED, for whoever removed it */
};

/* A NEW entry with one pin. The caller holds the referent, if there is one. */
LapseEntry *lapse_entry_new (LapseMap *map, const LapseKey *key, GObject *referent);

void lapse_entry_set_own_age (LapseEntry *self, GTimeSpan age); /* while it is NEW */

/* Drops the pin that lapse_entry_new() gave, whether or not the entry reached the table. */
void lapse_entry_drop (LapseEntry *self);

/* Stops watching the referent. Must come before the last pin goes. */
void lapse_entry_unwatch (LapseEntry *self);

/* Drops the reference to its memory that a death took. Runs no foreign code. */
void lapse_entry_unref_memory (LapseEntry *self);

/* Drops a pin and a strong reference to the referent. */
void lapse_entry_let_go (LapseEntry *self);

void lapse_entry_release (LapseEntry *self);
void lapse_entry_report_dead (LapseEntry *self);

/* Like lapse_entry_unpin(), but it leaves any foreign code to the map's home. */
void lapse_entry_unpin_deferring (LapseEntry *self);

/* The pinned LIVE entries of a map that refer to a held object. */
GPtrArray *lapse_entry_find_by_referent (LapseMap *map, GObject *referent);

/* An array that owns a pin on each of its entries. */
GPtrArray *lapse_entry_array_new (void);

/* NULL for a placeholder and for the NULL key. */
static inline LapseAnchor *
lapse_entry_get_anchor (LapseEntry *self)
{
  return lapse_reference_get_anchor ((LapseReference *) self);
}

static inline guint64
lapse_entry_get_cost (LapseEntry *self)
{
  return self->node.cost;
}

static inline gboolean
lapse_entry_is_held (LapseEntry *self)
{
  return atomic_load_explicit (&self->is_held, memory_order_acquire);
}

/* For an entry that has one. */
static inline GTimeSpan
lapse_entry_get_own_age (LapseEntry *self)
{
  return self->stamps[LAPSE_BIRTH].own_age;
}

/* For a filled entry that is not on a timeline yet. */
static inline void
lapse_entry_set_born (LapseEntry *self, gint64 born)
{
  if (self->has_own_age)
    self->stamps[LAPSE_BIRTH].time = born;
  else if (!self->has_payload)
    self->born = born;
}

static inline LapseEntryState
lapse_entry_get_state (LapseEntry *self)
{
  return atomic_load_explicit (&self->state, memory_order_acquire);
}

static inline gboolean
lapse_entry_is_current (LapseEntry *self)
{
  return lapse_entry_get_state (self) <= LAPSE_ENTRY_LOADING;
}

static inline gboolean
lapse_entry_change_state (LapseEntry *self, LapseEntryState from, LapseEntryState to)
{
  guint8 expected = from;

  return atomic_compare_exchange_strong (&self->state, &expected, to);
}

static inline LapseEntry *
lapse_entry_from_key (gconstpointer key)
{
  return G_STRUCT_MEMBER_P (key, -G_STRUCT_OFFSET (LapseEntry, key));
}

static inline LapseEntry *
lapse_entry_pin (LapseEntry *self)
{
  atomic_fetch_add_explicit (&self->pins, 1, memory_order_relaxed);
  return self;
}

/* Returns how many references the hold had, and takes one unless that is the most there can be.
 * Whoever takes the first gives the entry a pin and a strong reference to its referent. */
static inline guint
lapse_entry_ref_hold_locked (LapseEntry *self)
{
  if (G_UNLIKELY (atomic_load_explicit (&self->hold_refs, memory_order_relaxed) ==
                  LAPSE_ENTRY_MAX_HOLD_REFS))
    return LAPSE_ENTRY_MAX_HOLD_REFS;

  return atomic_fetch_add_explicit (&self->hold_refs, 1, memory_order_acq_rel);
}

/* The functions below run foreign code: hold no lock. */

static inline void
lapse_entry_unpin (LapseEntry *self)
{
  if (G_UNLIKELY (atomic_fetch_sub_explicit (&self->pins, 1, memory_order_acq_rel) == 1))
    lapse_entry_release (self);
}

static inline void
lapse_entry_unref_hold (LapseEntry *self)
{
  if (G_UNLIKELY (atomic_fetch_sub_explicit (&self->hold_refs, 1, memory_order_acq_rel) == 1))
    lapse_entry_let_go (self);
}

/* A failed upgrade is taken for a death, so one that would fail only here and now is not tried. */
static inline gboolean
lapse_entry_is_withheld (LapseEntry *self)
{
  return self->referent != NULL && lapse_anchor_is_withheld (lapse_entry_get_anchor (self));
}

/* Like the function below, but it keeps no reference, and no soft pool takes it for a use. */
static inline gboolean
lapse_entry_is_alive (LapseEntry *self)
{
  LapseAnchor *anchor = lapse_entry_get_anchor (self);

  if (anchor == NULL || lapse_anchor_is_alive (anchor))
    return TRUE;

  lapse_entry_report_dead (self);
  return FALSE;
}

/* Takes a strong reference to the referent, which is NULL if the entry has none. On failure the
 * entry is no longer LIVE, whether or not the death has been notified. */
static inline gboolean
lapse_entry_upgrade (LapseEntry *self, GObject **referent)
{
  LapseAnchor *anchor = lapse_entry_get_anchor (self);

  *referent = anchor != NULL ? lapse_anchor_upgrade (anchor) : NULL;
  if (G_LIKELY (*referent != NULL) || anchor == NULL)
    return TRUE;

  lapse_entry_report_dead (self);
  return FALSE;
}
