/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The list of all that memory pressure can trim, and how much a trim leaves to each. */

#include "lapse-trim-target-private.h"

static GMutex lock;
static GQueue targets; /* guarded by lock */

void
lapse_trim_target_enlist (LapseTrimTarget *self, gboolean holding, void (*on_any) (gboolean any))
{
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
guint64
lapse_trim_target_get_spared_cost (LapseTrimTarget *self, LapsePressure level, guint64 held)
{
  static const guint quarters[] = { 4, 3, 2, 0 };
  guint64 total;

  if (!g_uint64_checked_add (&total, held, atomic_load (&self->posted_cost)))
    total = G_MAXUINT64;

  return total / 4 * quarters[level] + total % 4 * quarters[level] / 4;
}

gboolean
lapse_trim_targets (LapsePressure level, LapseTrimTarget *caller)
{
  g_mutex_lock (&lock);
  g_autofree LapseTrimTarget **pinned = g_new (LapseTrimTarget *, targets.length);
  guint count = 0;

  for (GList *link = targets.head; link != NULL; link = link->next)
    {
      pinned[count] = link->data;
      g_atomic_rc_box_acquire (pinned[count++]->owner);
    }
  g_mutex_unlock (&lock);

  for (guint i = 0; i < count; i++)
    {
      pinned[i]->funcs->trim (pinned[i]->owner, level, pinned[i] == caller);
      pinned[i]->funcs->release (pinned[i]->owner);
    }

  return count > 0;
}
