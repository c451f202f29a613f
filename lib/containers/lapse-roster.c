/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lists of all containers and of all slots, so that the leak watcher can ask what they hold. */

#include "lapse-roster-private.h"

#include "lapse-fork-private.h"

static GMutex mutex; /* guards every roster */

void
lapse_roster_add (GQueue *roster, GList *link, gpointer instance)
{
  static LapseForkWatcher watcher = { .lock = &mutex };

  lapse_fork_watch (&watcher);
  link->data = instance;

  g_mutex_lock (&mutex);
  g_queue_push_tail_link (roster, link);
  g_mutex_unlock (&mutex);
}

void
lapse_roster_remove (GQueue *roster, GList *link)
{
  g_mutex_lock (&mutex);
  g_queue_unlink (roster, link);
  g_mutex_unlock (&mutex);
}

void
lapse_roster_foreach (GQueue *roster, GFunc visit, gpointer user_data)
{
  g_mutex_lock (&mutex);
  g_queue_foreach (roster, visit, user_data);
  g_mutex_unlock (&mutex);
}
