/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The list of all that memory pressure can trim, and trims of it, a slice at a time. */

#include "lapse-trim-target-private.h"

static GMutex lock;
static GQueue targets; /* guarded by lock */

guint
lapse_pressure_get_share (LapsePressure level)
{
  static const guint shares[] = { 0, LAPSE_SHARE_ALL / 4, LAPSE_SHARE_ALL / 2, LAPSE_SHARE_ALL };

  return shares[level];
}

void
lapse_trim_target_enlist (LapseTrimTarget *self, gboolean holding, void (*on_any) (gboolean any))
{
  atomic_store (&self->goal, 0);

  g_mutex_lock (&lock);
  self->link.data = self;
  if (holding)
    g_queue_push_tail_link (&targets, &self->link);
  else
    g_queue_unlink (&targets, &self->link);

  if (targets.length == (holding ? 1 : 0))
    on_any (holding);
  g_mutex_unlock (&lock);
}

/* What is waiting at a home counts as trimmed, or a home that is slow to run would have the same
 * pressure take everything else. It rounds down, so that repeated trims reach nothing. */
static guint64
get_spared_cost (LapseTrimTarget *self, guint share)
{
  guint64 held = self->funcs->get_cost (self->owner);
  guint kept = LAPSE_SHARE_ALL - share;
  guint64 total;

  if (!g_uint64_checked_add (&total, held, atomic_load (&self->posted_cost)))
    total = G_MAXUINT64;

  return total / LAPSE_SHARE_ALL * kept + total % LAPSE_SHARE_ALL * kept / LAPSE_SHARE_ALL;
}

/* Returns whether any hold went. */
static gboolean
trim_to_the_end (LapseTrimTarget *self, guint share, gboolean in_call)
{
  guint64 spared = get_spared_cost (self, share);
  guint count = self->funcs->shrink (self->owner, spared, in_call);
  gboolean any = count > 0;

  while (count >= LAPSE_TRIM_SLICE)
    count = self->funcs->shrink (self->owner, spared, in_call);

  return any;
}

void
lapse_trim_target_trim (LapseTrimTarget *self, guint share)
{
  trim_to_the_end (self, share, FALSE);
}

static void
unpin (gpointer data)
{
  LapseTrimTarget *self = data;

  self->funcs->release (self->owner);
}

static GPtrArray *
pin_targets (void)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&lock);
  GPtrArray *pinned = g_ptr_array_new_full (targets.length, unpin);

  for (GList *link = targets.head; link != NULL; link = link->next)
    {
      LapseTrimTarget *target = link->data;

      g_atomic_rc_box_acquire (target->owner);
      g_ptr_array_add (pinned, target);
    }

  return pinned;
}

/* Of two goals, the lower one stands. */
static void
set_goal (LapseTrimTarget *self, guint64 spared)
{
  guint64 goal = atomic_load (&self->goal);

  while ((goal == 0 || goal > spared + 1) &&
         !atomic_compare_exchange_weak (&self->goal, &goal, spared + 1))
    continue;
}

/* The count is of the holds that this slice has taken so far, from any target. */
static LapseTrimResult
trim_in_slice (LapseTrimTarget *self, guint64 spared, gboolean in_call, guint *count)
{
  guint taken = LAPSE_TRIM_SLICE;

  if (*count < LAPSE_TRIM_SLICE)
    {
      taken = self->funcs->shrink (self->owner, spared, in_call);
      *count += taken;
    }

  if (taken < LAPSE_TRIM_SLICE)
    return taken > 0 ? LAPSE_TRIM_FINISHED : LAPSE_TRIM_EMPTY;

  set_goal (self, spared);
  return LAPSE_TRIM_UNFINISHED;
}

LapseTrimResult
lapse_trim_targets (guint share, LapseTrimTarget *caller, gboolean finish)
{
  g_autoptr (GPtrArray) pinned = pin_targets ();
  LapseTrimResult worst = LAPSE_TRIM_EMPTY;
  guint count = 0;

  for (guint i = 0; i < pinned->len; i++)
    {
      LapseTrimTarget *target = pinned->pdata[i];
      LapseTrimResult result = LAPSE_TRIM_FINISHED;

      if (!finish)
        result = trim_in_slice (target, get_spared_cost (target, share), target == caller, &count);
      else if (!trim_to_the_end (target, share, target == caller))
        result = LAPSE_TRIM_EMPTY;

      worst = MAX (worst, result);
    }

  return worst;
}

LapseTrimResult
lapse_trim_targets_resume (LapseTrimTarget *caller)
{
  g_autoptr (GPtrArray) pinned = pin_targets ();
  LapseTrimResult worst = LAPSE_TRIM_EMPTY;
  guint count = 0;

  for (guint i = 0; i < pinned->len; i++)
    {
      LapseTrimTarget *target = pinned->pdata[i];
      guint64 goal = atomic_exchange (&target->goal, 0);
      LapseTrimResult result =
          goal > 0 ? trim_in_slice (target, goal - 1, target == caller, &count) : LAPSE_TRIM_EMPTY;

      worst = MAX (worst, result);
    }

  return worst;
}
