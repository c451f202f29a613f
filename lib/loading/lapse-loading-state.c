/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What all the files of loading share: the lock, and the ways to reach a waiter's thread. */

#include "lapse-loading-state-private.h"

/* The data is the function's to free. A source that freed it might do so under the lock, when
 * another thread has dispatched it before the attaching thread lets go. */
typedef struct
{
  GSource source;
  GDestroyNotify func;
  gpointer data;
} Call;

GMutex lapse_loads_mutex;

static gboolean
dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  ((Call *) source)->func (((Call *) source)->data);
  return G_SOURCE_REMOVE;
}

/* A source is attached only once it has work, since each iteration of a context visits them all. */
void
lapse_call_at_priority (GMainContext *context, int priority, GDestroyNotify func, gpointer data)
{
  static GSourceFuncs funcs = { .dispatch = dispatch };
  g_autoptr (GSource) source = g_source_new (&funcs, sizeof (Call));

  ((Call *) source)->func = func;
  ((Call *) source)->data = data;
  g_source_set_static_name (source, "[lapse] load");
  g_source_set_priority (source, priority);
  g_source_set_ready_time (source, 0);
  g_source_attach (source, context);
}

void
lapse_wake_blocked_locked (void)
{
  for (GList *link = lapse_waits_peek_blocked (); link != NULL; link = link->next)
    {
      LapseWaiter *waiter = G_STRUCT_MEMBER_P (link->data, -G_STRUCT_OFFSET (LapseWaiter, wait));

      g_cond_signal (&waiter->woken);
    }
}
