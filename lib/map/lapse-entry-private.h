/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"
#include "lapse-reference-private.h"
#include "lapse-weak-reference.h"

#define LAPSE_ENTRY_MAX_HOLD_REFS G_MAXUINT8

typedef struct _LapseEntryHold LapseEntryHold;

/* See docs/architecture.md. A key has at most one entry that is LIVE or LOADING. */
typedef enum
{
  LAPSE_ENTRY_LIVE,
  LAPSE_ENTRY_LOADING, /* a placeholder for a running load; it has no referent */
  LAPSE_ENTRY_DEAD,    /* still in the table, but no search finds it */
  LAPSE_ENTRY_NEW,     /* not in the table yet */
  LAPSE_ENTRY_REMOVED,
} LapseEntryState;

G_DECLARE_FINAL_TYPE (LapseEntry, lapse_entry, LAPSE, ENTRY, LapseWeakReference)

/* A weak reference to a map's key or value, whichever is the weak side. Its key and payload never
 * change: storing another value makes another entry. */
struct _LapseEntry
{
  LapseWeakReference parent_instance;

  /* What a hit reads comes first. */
  LapseKey key;
  char key_room[LAPSE_KEY_ROOM];
  atomic_uint pins; /* the key and the payload last while there are any */
  /* Keep the entry's own memory: one for all its pins, and one while its death is on the way. So
   * a queue keeps nothing of the user's alive. */
  atomic_uchar memory_refs;
  atomic_uchar state;              /* a death changes it without the shard's lock */
  atomic_uchar hold_refs;          /* keep the referent and a pin; raised under the shard's lock */
  atomic_uchar hits;               /* of the hold's node */
  _Atomic (LapseEntryHold *) hold; /* written under the retention's and the shard's locks */
  GObject *referent;               /* an address to prefetch, unless it is known to live */
  LapseAnchor *anchor; /* the reference's; NULL for a placeholder and for the NULL key */

  LapseMap *map;
  union
  {
    guint64 cost;     /* without a payload; with one, it is 1 */
    gpointer payload; /* a GValue under a weak key, or a soft reference */
  };
  guint64 has_payload : 1;
  guint64 has_own_age : 1;
  guint64 is_copy : 1; /* it comes with its serial and its time of birth */
  guint64 serial : 61; /* the key's place in the order of insertion */
  union
  {
    gint64 born;                  /* while it is in the table; guarded by the shard's lock */
    LapseEntryState removed_from; /* afterwards, for whoever removed it */
  };
  union
  {
    struct
    {
      LapseEntry *older; /* guarded by the shard's lock */
      LapseEntry *newer; /* guarded by the shard's lock */
    };
    struct
    {
      GTimeSpan own_age;
      GSequenceIter *place; /* guarded by the shard's lock */
    };
  };
};

/* A NEW entry with one pin. The caller holds the referent, if there is one. */
LapseEntry *lapse_entry_new (LapseMap *map, const LapseKey *key, GObject *referent);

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

static inline void
lapse_entry_take_payload (LapseEntry *self, gpointer payload)
{
  self->payload = payload;
  self->has_payload = TRUE;
}

static inline guint64
lapse_entry_get_cost (LapseEntry *self)
{
  return self->has_payload ? 1 : self->cost;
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

/* Like the function below, but it keeps no reference, and no soft pool takes it for a use. */
static inline gboolean
lapse_entry_is_alive (LapseEntry *self)
{
  if (self->anchor == NULL || lapse_anchor_is_alive (self->anchor))
    return TRUE;

  lapse_entry_report_dead (self);
  return FALSE;
}

/* Takes a strong reference to the referent, which is NULL if the entry has none. On failure the
 * entry is no longer LIVE, whether or not the death has been notified. */
static inline gboolean
lapse_entry_upgrade (LapseEntry *self, GObject **referent)
{
  *referent = self->anchor != NULL ? lapse_anchor_upgrade (self->anchor) : NULL;
  if (G_LIKELY (*referent != NULL) || self->anchor == NULL)
    return TRUE;

  lapse_entry_report_dead (self);
  return FALSE;
}
