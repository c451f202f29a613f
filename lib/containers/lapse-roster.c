/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lists of all containers and of all slots, so that the leak watcher can ask what they hold. */

#include "lapse-roster-private.h"

#include "lapse-fork-private.h"

static GMutex mutex; /* guards every roster */

static void
lock (void)
{
  g_mutex_lock (&mutex);
}

static void
unlock (void)
{
  g_mutex_unlock (&mutex);
}

void
lapse_roster_add (GQueue *roster, GList *link, gpointer instance)
{
  static LapseForkWatcher watcher = { .before = lock, .in_parent = unlock, .in_child = unlock };

  lapse_fork_watch (&watcher);
  link->data = instance;

  lock ();
  g_queue_push_tail_link (roster, link);
  unlock ();
}

void
lapse_roster_remove (GQueue *roster, GList *link)
{
  lock ();
  g_queue_unlink (roster, link);
  unlock ();
}

void
lapse_roster_foreach (GQueue *roster, GFunc visit, gpointer user_data)
{
  lock ();
  g_queue_foreach (roster, visit, user_data);
  unlock ();
}
