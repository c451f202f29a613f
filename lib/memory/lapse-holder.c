/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-heap-private.h"
#include "lapse-release-private.h"
#include "lapse-relief-private.h"

static GMutex lock;
static GQueue holders; /* guarded by lock */

void
lapse_holder_set_holding (LapseHolder *self, gboolean holding)
{
  g_mutex_lock (&lock);
  self->link.data = self;
  if (holding)
    g_queue_push_tail_link (&holders, &self->link);
  else
    g_queue_unlink (&holders, &self->link);

  if (holders.length == (holding ? 1 : 0))
    lapse_relief_set_polling (holding);
  g_mutex_unlock (&lock);
}

/* What is waiting at a home counts as trimmed, or a home that is slow to run would have the same
 * pressure take everything else. It rounds down, so that repeated trims reach nothing. */
guint64
lapse_holder_get_spared_cost (LapseHolder *self, LapsePressure level, guint64 held)
{
  static const guint quarters[] = { 4, 3, 2, 0 };
  guint64 total;

  if (!g_uint64_checked_add (&total, held, atomic_load (&self->posted_cost)))
    total = G_MAXUINT64;

  return total / 4 * quarters[level] + total % 4 * quarters[level] / 4;
}

gboolean
lapse_holders_trim (LapsePressure level, LapseHolder *caller, gboolean insist)
{
  g_mutex_lock (&lock);
  g_autofree LapseHolder **pinned = g_new (LapseHolder *, holders.length);
  guint count = 0;

  for (GList *link = holders.head; link != NULL; link = link->next)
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

  lapse_release_give_back_later ();
  if (count > 0)
    lapse_heap_give_back (insist);

  return count > 0;
}
