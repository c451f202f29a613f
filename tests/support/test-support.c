/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-support.h"

#define PATIENCE (60 * G_TIME_SPAN_SECOND)

typedef struct
{
  void (*func) (guint index, gpointer data);
  gpointer data;
  guint n_threads;
  atomic_uint started;
} Team;

void
record_call (gpointer data)
{
  Probe *probe = data;

  atomic_store (&probe->thread, g_thread_self ());
  atomic_fetch_add (&probe->count, 1);
}

GObject *
object_new (Probe *probe)
{
  GObject *object = g_object_new (G_TYPE_OBJECT, NULL);

  if (probe != NULL)
    g_object_set_data_full (object, "test-probe", probe, record_call);

  return object;
}

void
object_on_finalize (GObject *object, GDestroyNotify func, gpointer data)
{
  g_assert_nonnull (data);
  g_assert_null (g_object_get_data (object, "test-finalizer"));
  g_object_set_data_full (object, "test-finalizer", data, func);
}

void
wait_a_moment (gint64 start, GMainContext *context, const char *condition)
{
  if (g_get_monotonic_time () - start > PATIENCE)
    g_error ("Never became true: %s", condition);

  if (context == NULL || !g_main_context_iteration (context, FALSE))
    g_usleep (100);
}

static gpointer
run_member (gpointer data)
{
  Team *team = data;
  guint index = atomic_fetch_add (&team->started, 1);

  while (atomic_load (&team->started) < team->n_threads)
    g_thread_yield ();

  team->func (index, team->data);
  return NULL;
}

void
run_on_threads (guint n_threads, void (*func) (guint index, gpointer data), gpointer data)
{
  Team team = { .func = func, .data = data, .n_threads = n_threads };
  g_autofree GThread **threads = g_new (GThread *, n_threads);

  for (guint i = 0; i < n_threads; i++)
    threads[i] = g_thread_new ("test", run_member, &team);
  for (guint i = 0; i < n_threads; i++)
    g_thread_join (threads[i]);
}
