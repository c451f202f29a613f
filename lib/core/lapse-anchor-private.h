/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gjs-private.h"
#include "lapse-lock-private.h"
#include "lapse-upgrade-private.h"

typedef struct _LapseAnchor LapseAnchor;
typedef struct _LapseWatch LapseWatch;

typedef struct
{
  /* Fire when the object is finalized, not when it is disposed. */
  gboolean awaits_finalization;

  /* Called under the anchor's lock, just after the watch is unlinked. The watch may be freed once
   * that lock is released, so this returns something pinned for deliver(), or NULL. */
  gpointer (*claim) (LapseWatch *watch);

  /* Called with no lock held, after every watch of the object has been claimed. */
  void (*deliver) (gpointer claimed);
} LapseWatchFuncs;

/* One party's interest in an object's death. It is embedded in that party, zeroed. */
struct _LapseWatch
{
  const LapseWatchFuncs *funcs;
  LapseWatch *next;             /* guarded by the anchor's lock */
  _Atomic (LapseWatch **) link; /* written under the anchor's lock; NULL while not linked */
};

/* All that Lapse attaches to an object, however many watch it. The object's qdata owns it. */
struct _LapseAnchor
{
  /* Never cleared by Lapse: on old GLib that races with unref and with run_dispose. */
  GWeakRef weak_ref;
  GObject *object;     /* an address to compare, unless the object is known to live */
  LapseWatch *watches; /* guarded by lock */
  atomic_uint ref_count;
  LapseLock lock;
  guint8 alive : 1;    /* guarded by lock; armed, and no dispose seen since */
  guint8 notified : 1; /* guarded by lock; a weak notify is registered */
  guint16 life;        /* guarded by lock; counts the times that the anchor was armed, and wraps */
};

/* The object's anchor, created if need be. The caller holds the object, and no lock. */
LapseAnchor *lapse_anchor_obtain (GObject *object);

/* The anchor that an object has, if any, for a caller that keeps it from being finalized. */
LapseAnchor *lapse_anchor_find (GObject *object);

/* The same as obtaining, for a caller that will upgrade it without linking a watch. */
LapseAnchor *lapse_anchor_obtain_armed (GObject *object);

LapseAnchor *lapse_anchor_ref (LapseAnchor *self);
void lapse_anchor_unref (LapseAnchor *self);

/* The caller holds the object. Neither runs foreign code. Unlinking returns whether the watch was
 * still linked; either way, claim() is not running when it returns. */
void lapse_anchor_link (LapseAnchor *self, LapseWatch *watch, const LapseWatchFuncs *funcs);
gboolean lapse_anchor_unlink (LapseAnchor *self, LapseWatch *watch);

/* Visits the watches of a held object under the anchor's lock, until visit() returns FALSE. */
void lapse_anchor_foreach (GObject *object,
                           gboolean (*visit) (LapseWatch *watch, gpointer user_data),
                           gpointer user_data);

/* The same, for a caller that need not hold the object. It runs no foreign code. */
void lapse_anchor_visit (LapseAnchor *self,
                         gboolean (*visit) (LapseWatch *watch, gpointer user_data),
                         gpointer user_data);

/* Whether the object has been seen to die. It takes only the anchor's lock. */
gboolean lapse_anchor_has_died (LapseAnchor *self);

/* Whether an upgrade would fail here although the object may live on: in a finalizer that GJS's
 * collector runs, nobody can tell whether an object that only a script holds is condemned. */
gboolean lapse_anchor_is_withheld (LapseAnchor *self);

GObject *lapse_anchor_upgrade_beside_gjs (LapseAnchor *self);

/* A strong reference, or NULL. Hold no lock. */
static inline GObject *
lapse_anchor_upgrade (LapseAnchor *self)
{
  if (G_UNLIKELY (atomic_load_explicit (&lapse_gjs_is_followed, memory_order_relaxed)))
    return lapse_anchor_upgrade_beside_gjs (self);

  return lapse_upgrade (&self->weak_ref);
}

/* Whether the object lives and passes the test, if there is one. It takes a reference for a moment,
 * but that is no use of the object: see below. The test must not keep the object. Hold no lock. */
gboolean lapse_anchor_peek (LapseAnchor *self,
                            gboolean (*test) (GObject *object, gpointer data),
                            gpointer data);

static inline gboolean
lapse_anchor_is_alive (LapseAnchor *self)
{
  return lapse_anchor_peek (self, NULL, NULL);
}

/* For a toggle callback to call first, with itself and its arguments, and to return if this is TRUE.
 * The two notifications that lapse_anchor_peek() causes then cancel out. One that stays alone,
 * because another thread took the object meanwhile, is repeated afterwards. */
gboolean lapse_anchor_absorbs_toggle (GToggleNotify notify,
                                      gpointer data,
                                      GObject *object,
                                      gboolean is_last);

static inline gboolean
lapse_watch_is_linked (LapseWatch *watch)
{
  return atomic_load_explicit (&watch->link, memory_order_acquire) != NULL;
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseAnchor, lapse_anchor_unref)
