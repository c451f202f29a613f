/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The holds of a soft pool: which objects it keeps, and in what order it gives them up. */

#include "lapse-pool-holds-private.h"

#include "lapse-collector-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-glib-private.h"
#include "lapse-room-private.h"

/* A second toggle reference silences the first, so "in use" may be the last word that comes. It is
 * believed for this many times the longest idle time. */
#define TRUSTED_IDLE_TIMES 16

#define ALL G_MAXUINT

/* One strong reference. It can outlive its claim, while it waits to be released. */
struct _LapsePoolHold
{
  GList link;
  GObject *object;
  gsize toggle_id; /* 0 for a plain reference */

  /* Guarded by the lock. */
  LapsePoolClaim *claim; /* NULL once given up */
  GQueue *list;          /* NULL until the reference has been taken, and once given up */
  LapseUse use;
  int balance; /* of toggle notifications, which can come out of order; positive when unused */
  gint64 used_time;
  guint64 cost;
  guint64 budget; /* the pool's, when the hold was given up */
};

static GMutex lock;
static GHashTable *toggled;  /* guarded by lock; from an object to its one toggle reference */
static gsize last_toggle_id; /* guarded by lock */

static _Thread_local LapseHome *caller;
static _Thread_local GQueue doomed; /* for this thread to release once it has unlocked */
static _Thread_local gboolean is_releasing;

void
lapse_pool_holds_lock (void)
{
  g_mutex_lock (&lock);
}

void
lapse_pool_holds_unlock_unchanged (void)
{
  g_mutex_unlock (&lock);
}

LapseHome *
lapse_pool_holds_set_caller (LapseHome *home)
{
  LapseHome *previous = caller;

  caller = home;
  return previous;
}

static void
link_locked (LapsePoolHolds *self, LapsePoolHold *hold)
{
  hold->list = &self->lists[hold->use];
  hold->used_time = lapse_clock_now ();
  g_queue_push_tail_link (hold->list, &hold->link);
  self->statistics.retained_cost += hold->cost;
}

static void
unlink_locked (LapsePoolHolds *self, LapsePoolHold *hold)
{
  g_queue_unlink (g_steal_pointer (&hold->list), &hold->link);
  self->statistics.retained_cost -= hold->cost;
}

/* This can come after the toggle reference was removed, so both pointers are only compared. */
static void
on_toggled (gpointer id, GObject *object, gboolean is_last)
{
  if (lapse_anchor_absorbs_toggle (on_toggled, id, object, is_last))
    return;

  g_mutex_lock (&lock);
  LapsePoolHold *hold = g_hash_table_lookup (toggled, object);

  if (hold != NULL && hold->toggle_id == GPOINTER_TO_SIZE (id))
    {
      hold->balance += is_last ? 1 : -1;
      hold->use = hold->balance > 0 ? LAPSE_USE_UNUSED : LAPSE_USE_IN_USE;
      if (hold->list != NULL)
        {
          unlink_locked (hold->claim->holds, hold);
          link_locked (hold->claim->holds, hold);
        }
    }
  g_mutex_unlock (&lock);
}

static void
release (LapsePoolHold *hold)
{
  GObject *object = hold->object;

  /* The object outlives its entry in the table, so no other can be mistaken for it. */
  if (hold->toggle_id != 0)
    {
      g_object_remove_toggle_ref (g_object_ref (object), on_toggled,
                                  GSIZE_TO_POINTER (hold->toggle_id));
      g_mutex_lock (&lock);
      g_hash_table_remove (toggled, object);
      g_mutex_unlock (&lock);
    }

  lapse_collector_note_object (object, hold->cost, hold->budget);
  g_free (hold);
  g_object_unref (object);
}

/* An object may own the only soft reference to the next, so chains unwind in this loop. */
static void
release_doomed (void)
{
  GList *link;

  if (is_releasing || doomed.length == 0)
    return;

  LapseHome *outer = lapse_pool_holds_set_caller (NULL);

  is_releasing = TRUE;
  while ((link = g_queue_pop_head_link (&doomed)) != NULL)
    release (link->data);
  is_releasing = FALSE;
  caller = outer;
}

void
lapse_pool_claim_drop_locked (LapsePoolClaim *self, gboolean at_once)
{
  LapsePoolHold *hold = g_steal_pointer (&self->hold);

  if (hold == NULL)
    return;

  /* A hold that is in no list is still being taken, and its taker will see that it has no claim. */
  hold->claim = NULL;
  hold->budget = self->holds->max_cost;
  if (hold->list == NULL)
    return;

  unlink_locked (self->holds, hold);
  if (at_once || self->home == caller || lapse_home_is_here (self->home))
    {
      g_queue_push_tail_link (&doomed, &hold->link);
      return;
    }

  lapse_defer_release (&self->holds->trim_target, hold->cost, self->home, self->is_thread_home,
                       (GDestroyNotify) release, hold);
}

static void
evict_locked (LapsePoolHolds *self, LapsePoolHold *hold)
{
  self->statistics.evictions++;
  lapse_pool_claim_drop_locked (hold->claim, FALSE);
}

/* Returns how many holds went. */
static guint
shrink_locked (LapsePoolHolds *self, guint64 cost, guint most)
{
  guint count = 0;

  for (LapseUse use = 0; use < LAPSE_N_USES; use++)
    for (; count < most && self->statistics.retained_cost > cost && self->lists[use].head != NULL;
         count++)
      evict_locked (self, self->lists[use].head->data);

  return count;
}

/* Evicts what has been idle for too long, up to a number, and returns when to look again. */
static gint64
expire_locked (LapsePoolHolds *self, guint most)
{
  gint64 now = lapse_clock_now ();
  gint64 next = lapse_clock_add (now, self->max_idle);

  for (LapseUse use = 0; use < LAPSE_N_USES; use++)
    {
      GTimeSpan times = use == LAPSE_USE_IN_USE ? TRUSTED_IDLE_TIMES : 1;
      GTimeSpan span = MIN (self->max_idle, LAPSE_NEVER / times) * times;
      LapsePoolHold *hold;

      while ((hold = g_queue_peek_head (&self->lists[use])) != NULL &&
             lapse_clock_add (hold->used_time, span) <= now)
        {
          if (most-- == 0)
            return now + LAPSE_SLICE_PAUSE;
          evict_locked (self, hold);
        }

      if (hold != NULL)
        next = MIN (next, lapse_clock_add (hold->used_time, span));
    }

  return next;
}

static void
on_alarm (gpointer self)
{
  g_mutex_lock (&lock);
  lapse_pool_holds_unlock (self);
}

/* The alarm is never more than one idle time away, so a toggle notification need not set it. */
static void
settle_and_unlock (LapsePoolHolds *self, guint most_expiries)
{
  static const LapseAlarmFuncs alarm_funcs = { on_alarm, (GDestroyNotify) lapse_pool_holds_unref };

  shrink_locked (self, self->max_cost, ALL);

  gint64 due = self->max_idle > 0 ? expire_locked (self, most_expiries) : LAPSE_NEVER;
  gboolean is_holding = self->statistics.retained_cost > 0;

  if (is_holding && due != LAPSE_NEVER)
    lapse_alarm_set (&self->alarm, due, &alarm_funcs, self);
  else
    lapse_alarm_cancel (&self->alarm);

  if (is_holding != self->is_holding)
    lapse_room_set_holding (&self->trim_target, is_holding);
  self->is_holding = is_holding;
  g_mutex_unlock (&lock);

  release_doomed ();
}

/* Each release comes back here, and must not add a slice to the one that it is part of. */
void
lapse_pool_holds_unlock (LapsePoolHolds *self)
{
  settle_and_unlock (self, is_releasing || lapse_is_running_home_work () ? 0 : LAPSE_TRIM_SLICE);
}

void
lapse_pool_holds_unlock_thoroughly (LapsePoolHolds *self)
{
  settle_and_unlock (self, ALL);
}

/* Room is made first, so that a new hold is never its own victim. */
static void
admit_locked (LapsePoolHolds *self, LapsePoolHold *hold)
{
  gboolean fits = hold->claim->cost <= self->max_cost;

  hold->cost = fits ? hold->claim->cost : 0;
  if (fits)
    shrink_locked (self, self->max_cost - hold->cost, ALL);

  link_locked (self, hold);
  if (!fits)
    evict_locked (self, hold);
}

/* Two toggle references would silence each other, so only one pool at a time tracks an object. */
static LapsePoolHold *
hold_new_locked (LapsePoolClaim *claim, GObject *object)
{
  LapsePoolHold *hold = g_new (LapsePoolHold, 1);

  *hold = (LapsePoolHold){ .link.data = hold, .object = object, .claim = claim };
  hold->use = LAPSE_USE_UNKNOWN;

  if (toggled == NULL)
    toggled = g_hash_table_new (NULL, NULL);

  if (claim->holds->track_use && !g_hash_table_contains (toggled, object))
    {
      hold->toggle_id = ++last_toggle_id * 2 + 1; /* never 0, even when it wraps */
      g_hash_table_insert (toggled, object, hold);
    }

  return hold;
}

void
lapse_pool_claim_hold_and_unlock (LapsePoolClaim *self, GObject *object)
{
  LapsePoolHolds *holds = self->holds;
  LapsePoolHold *hold = self->hold;
  guint64 cost = self->cost;
  gboolean is_new = hold == NULL && cost <= holds->max_cost;

  if (is_new)
    {
      hold = self->hold = hold_new_locked (self, object);
      g_mutex_unlock (&lock);

      if (hold->toggle_id != 0)
        g_object_add_toggle_ref (object, on_toggled, GSIZE_TO_POINTER (hold->toggle_id));
      else
        g_object_ref (object);

      g_mutex_lock (&lock);
      if (hold->claim != NULL)
        admit_locked (holds, hold);
      else
        g_queue_push_tail_link (&doomed, &hold->link);
    }
  else if (hold != NULL && hold->list != NULL)
    {
      unlink_locked (holds, hold);
      admit_locked (holds, hold);
    }
  lapse_pool_holds_unlock (holds);

  if (is_new)
    lapse_room_add_hold (&holds->trim_target, cost);
}

static guint64
get_cost (gpointer owner)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&lock);

  return ((LapsePoolHolds *) owner)->statistics.retained_cost;
}

/* Being in a call on a pool gives no right to other threads' holds: unrelated code shares it. */
static guint
shrink (gpointer self, guint64 spared, gboolean in_call)
{
  g_mutex_lock (&lock);
  guint count = shrink_locked (self, spared, LAPSE_TRIM_SLICE);
  lapse_pool_holds_unlock (self);

  return count;
}

LapsePoolHolds *
lapse_pool_holds_new (void)
{
  static const LapseTrimTargetFuncs funcs = { (GDestroyNotify) lapse_pool_holds_unref, get_cost,
                                              shrink };
  LapsePoolHolds *self = g_atomic_rc_box_new0 (LapsePoolHolds);

  self->trim_target = (LapseTrimTarget){ .funcs = &funcs, .owner = self };
  self->members = g_hash_table_new (NULL, NULL);
  self->max_cost = G_MAXUINT64;
  self->track_use = lapse_glib_is_current ();

  return self;
}

static void
holds_clear (gpointer data)
{
  g_hash_table_unref (((LapsePoolHolds *) data)->members);
}

void
lapse_pool_holds_unref (LapsePoolHolds *self)
{
  g_atomic_rc_box_release_full (self, holds_clear);
}
