/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An object's membership of a soft pool, which all its soft references there share. */

#include "lapse-pool-member-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-collector-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-soft-pool-private.h"

/* A block from g_atomic_rc_box_alloc(). */
struct _LapsePoolMember
{
  LapseWatch watch; /* linked while the object lives and has soft references */
  LapseAnchor *anchor;
  LapsePoolClaim claim;
  gsize n_references;  /* guarded by the holds' lock */
  gboolean is_retired; /* guarded by the holds' lock */
};

static void
member_clear (gpointer data)
{
  LapsePoolMember *self = data;

  lapse_anchor_unref (self->anchor);
  lapse_pool_holds_unref (self->claim.holds);
  lapse_home_unref (self->claim.home);
}

void
lapse_pool_member_unref (LapsePoolMember *self)
{
  g_atomic_rc_box_release_full (self, member_clear);
}

/* A disposed object can be referred to again, and then has a newer member. */
static void
retire_locked (LapsePoolMember *self, gboolean at_once)
{
  GHashTable *members = self->claim.holds->members;

  /* A reference with a queue hears of the death first, and leaves before the member is told. */
  if (!self->is_retired && !lapse_watch_is_linked (&self->watch))
    self->claim.holds->statistics.deaths++;
  self->is_retired = TRUE;

  if (g_hash_table_lookup (members, self->anchor) == self)
    g_hash_table_remove (members, self->anchor);
  lapse_pool_claim_drop_locked (&self->claim, at_once);
}

static gpointer
claim_death (LapseWatch *watch)
{
  return g_atomic_rc_box_acquire ((gpointer) watch);
}

/* A held object gets here through g_object_run_dispose(), whose caller has a reference too. */
static void
deliver_death (gpointer claimed)
{
  LapsePoolMember *self = claimed;

  lapse_pool_holds_lock ();
  retire_locked (self, TRUE);
  lapse_pool_holds_unlock (self->claim.holds);

  lapse_pool_member_unref (self);
}

static const LapseWatchFuncs watch_funcs = { FALSE, claim_death, deliver_death };

static LapsePoolMember *
member_new (LapseSoftPool *pool, GObject *object, LapseHome *container)
{
  LapsePoolMember *self = g_atomic_rc_box_new0 (LapsePoolMember);

  self->anchor = lapse_anchor_obtain (object);
  self->claim.holds = g_atomic_rc_box_acquire (pool->holds);
  self->claim.is_thread_home = container == NULL;
  self->claim.home =
      container != NULL ? lapse_home_ref (container) : lapse_ref_thread_home (pool->context);
  lapse_anchor_link (self->anchor, &self->watch, &watch_funcs);

  return self;
}

/* Does the work that waits for this thread, for a program with no main loop. */
static LapseHome *
enter (LapseHome *container)
{
  if (container != NULL && !lapse_is_running_home_work ())
    lapse_home_run_some_releases (container);
  lapse_run_deferred_releases (LAPSE_RELEASE_OWN | LAPSE_RELEASE_ONE_SLICE);

  return lapse_pool_holds_set_caller (container);
}

static void
hold_and_unlock (LapsePoolMember *self, GObject *object)
{
  if (object != NULL && self->n_references > 0 && lapse_watch_is_linked (&self->watch))
    lapse_pool_claim_hold_and_unlock (&self->claim, object);
  else
    lapse_pool_holds_unlock (self->claim.holds);
}

LapsePoolMember *
lapse_pool_member_join (LapseSoftPool *pool, GObject *object, guint64 cost, LapseHome *container)
{
  LapseHome *outer = enter (container);

  /* Made ahead of the lookup, because the anchor's lock cannot be taken under the holds'. */
  LapsePoolMember *spare = member_new (pool, object, container);

  lapse_pool_holds_lock ();
  LapsePoolMember *self = g_hash_table_lookup (pool->holds->members, spare->anchor);

  if (self != NULL && lapse_watch_is_linked (&self->watch))
    g_atomic_rc_box_acquire (self);
  else
    self = g_steal_pointer (&spare);

  if (lapse_watch_is_linked (&self->watch))
    g_hash_table_insert (pool->holds->members, self->anchor, self);
  self->n_references++;
  self->claim.cost = MAX (self->claim.cost, MAX (cost, 1));
  guint64 budget = pool->holds->max_cost;
  hold_and_unlock (self, object);

  if (cost > budget && budget > 0)
    lapse_collector_note_release (self->anchor, cost, budget);

  if (spare != NULL)
    {
      lapse_anchor_unlink (spare->anchor, &spare->watch);
      lapse_pool_member_unref (spare);
    }

  lapse_pool_holds_set_caller (outer);
  return self;
}

void
lapse_pool_member_leave (LapsePoolMember *self, LapseHome *container)
{
  /* The cleanup thread drops a container's entries without being in a call on it. */
  gboolean at_once = container == self->claim.home && !lapse_is_cleanup_thread ();

  /* The object may own the soft reference that owns this member. */
  g_atomic_rc_box_acquire (self);

  lapse_pool_holds_lock ();
  gboolean was_last = --self->n_references == 0;
  if (was_last)
    retire_locked (self, at_once);
  lapse_pool_holds_unlock (self->claim.holds);

  if (was_last)
    lapse_anchor_unlink (self->anchor, &self->watch);
  lapse_pool_member_unref (self);
}

void
lapse_pool_member_use (LapsePoolMember *self, GObject *object, LapseHome *container)
{
  LapseStatistics *statistics = &self->claim.holds->statistics;
  LapseHome *outer = enter (container);

  lapse_pool_holds_lock ();
  if (object == NULL)
    statistics->misses++;
  else if (self->claim.hold != NULL)
    statistics->retained_hits++;
  else
    statistics->weak_hits++;
  hold_and_unlock (self, object);

  lapse_pool_holds_set_caller (outer);
}

static gboolean
pin_member (LapseWatch *watch, gpointer members)
{
  if (watch->funcs == &watch_funcs)
    g_ptr_array_add (members, g_atomic_rc_box_acquire ((gpointer) watch));

  return TRUE;
}

gsize
lapse_count_soft_holds (LapseAnchor *anchor)
{
  g_autoptr (GPtrArray) members =
      g_ptr_array_new_with_free_func ((GDestroyNotify) lapse_pool_member_unref);
  gsize count = 0;

  lapse_anchor_visit (anchor, pin_member, members);

  for (guint i = 0; i < members->len; i++)
    {
      LapsePoolMember *self = members->pdata[i];

      lapse_pool_holds_lock ();
      count += self->claim.hold != NULL ? self->n_references : 0;
      lapse_pool_holds_unlock_unchanged ();
    }

  return count;
}
