/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Calls loaders: in the caller's own call, from a main context, or on a worker thread. */

#include "lapse-runner-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-error-private.h"
#include "lapse-load-request-private.h"
#include "lapse-pygobject-private.h"
#include "lapse-room-private.h"
#include "lapse-scope-private.h"
#include "lapse-thread-private.h"
#include "lapse-turns-private.h"

/* A thread loader's call, from the worker to the cache's home. */
typedef struct
{
  LapseLoad *load;
  LapseCallback *callback;
  GObject *late_value;
  GError *late_error;
  gboolean is_from_cleanup_thread; /* whose blocked signals the worker must not pass on */
} Errand;

static GError *
no_loader_error_new (void)
{
  return lapse_error_new (LAPSE_ERROR, LAPSE_ERROR_NO_LOADER, N_("The cache has no loader"));
}

static void
wind_up_at_home (LapseLoad *load)
{
  lapse_home_post_release (load->loader->map->home, (GDestroyNotify) lapse_load_wind_up,
                           lapse_load_ref (load));
}

/* A thread that is ended inside a loader, as Python ends its daemon threads, can run no more
 * foreign code. It only frees its loads' keys and waiters. */
static void
fail_deserted_loads (gpointer data)
{
  g_autoptr (GSList) loads = data;

  lapse_loads_lock ();
  for (GSList *item = loads; item != NULL; item = item->next)
    {
      LapseLoad *load = item->data;

      lapse_load_untrack_locked (load);
      if (load->state == LAPSE_LOAD_RUNNING)
        lapse_load_fail_locked (load, lapse_error_new (LAPSE_ERROR, LAPSE_ERROR_NO_VALUE,
                                                       N_("The loader gave no value")));
    }
  lapse_loads_unlock ();
}

/* Makes the room that the load was promised. A finalizer holds the load up while it runs, but does
 * not work for it. */
static void
make_room (LapseLoad *load, gboolean in_call)
{
  LapseLoadScope scope;

  lapse_load_scope_enter (&scope, load);
  scope.parent = NULL;
  lapse_room_keep_promises (&load->loader->map->retention.trim_target, in_call);
  lapse_load_scope_leave (&scope);
}

static GObject *
call_blocking (LapseLoad *load,
               gboolean in_call,
               LapseLoadFunc func,
               gpointer user_data,
               GError **error)
{
  static GPrivate running_here = G_PRIVATE_INIT (fail_deserted_loads);
  LapseLoadScope scope;

  g_private_set (&running_here, g_slist_prepend (g_private_get (&running_here), load));
  make_room (load, in_call);
  lapse_load_scope_enter (&scope, load);
  GObject *value = func (load->cancellable, user_data, error);
  lapse_load_scope_leave (&scope);
  g_private_set (&running_here, g_slist_remove (g_private_get (&running_here), load));

  return value;
}

void
lapse_runner_call_func (LapseLoad *load, LapseLoadFunc func, gpointer user_data)
{
  GError *error = NULL;
  GObject *value = call_blocking (load, TRUE, func, user_data, &error);

  lapse_load_finish (load, value, error);
}

/* Returns whether the caller has begun the load, and gives it the function to call, if any. The
 * cache may have got a loader of the other kind since the launch. */
static gboolean
begin (LapseLoad *load, gboolean on_worker, LapseCallback **callback)
{
  LapseLoader *loader = load->loader;
  gboolean begins = FALSE;

  lapse_loads_lock ();
  if (load->state == LAPSE_LOAD_STARTING)
    {
      *callback = lapse_callback_cell_dup (on_worker ? &loader->thread_func : &loader->func);
      begins = *callback != NULL || (!on_worker && !lapse_loader_is_threaded (loader));
      if (begins)
        lapse_load_begin_locked (load, !on_worker);
      else
        lapse_turns_launch (load);
    }
  lapse_loads_unlock ();

  return begins;
}

void
lapse_runner_call_loader (LapseLoad *load)
{
  g_autoptr (LapseCallback) callback = NULL;

  if (!begin (load, FALSE, &callback))
    return;

  if (callback == NULL)
    {
      lapse_load_finish (load, NULL, no_loader_error_new ());
      return;
    }

  g_autoptr (LapseLoadRequest) request = lapse_load_request_new (load);
  LapseLoadScope scope;

  make_room (load, TRUE);
  lapse_load_scope_enter (&scope, load);
  ((LapseLoaderFunc) callback->func) (request, callback->user_data);
  lapse_load_scope_leave (&scope);
}

/* What the loader starts must go on on this context too. */
static void
call_loader_from_context (gpointer data)
{
  g_autoptr (LapseLoad) load = data;
  GMainContext *context = g_source_get_context (g_main_current_source ());

  g_main_context_push_thread_default (context);
  lapse_runner_call_loader (load);
  g_main_context_pop_thread_default (context);
}

static GObject *
call_thread_loader (GCancellable *cancellable, gpointer data, GError **error)
{
  Errand *errand = data;
  LapseLoad *load = errand->load;
  g_auto (GValue) key = G_VALUE_INIT;

  lapse_key_get_value (&load->entry->key, &load->loader->map->table.keys, &key);

  GObject *value = ((LapseThreadLoaderFunc) errand->callback->func) (
      &key, cancellable, errand->callback->user_data, error);

  return lapse_python_is_stopping () ? NULL : value;
}

static void
end_errand (gpointer data)
{
  g_autofree Errand *errand = data;

  lapse_load_finish_returned (errand->load);
  g_clear_object (&errand->late_value);
  g_clear_error (&errand->late_error);
  g_clear_pointer (&errand->callback, lapse_callback_unref);
  lapse_load_unref (errand->load);
}

/* The turn is free at once, so workers do not wait for a busy main loop. A thread that is blocked
 * may be the one that would run the home, so each is woken to look. */
static void
leave_result (Errand *errand, GObject *value, GError *error)
{
  LapseLoad *load = errand->load;

  lapse_loads_lock ();
  if (load->state == LAPSE_LOAD_RUNNING)
    {
      load->value = g_steal_pointer (&value);
      load->error = g_steal_pointer (&error);
      lapse_turns_set_state (load, LAPSE_LOAD_RETURNED);
      lapse_turns_advance (load->loader);
      lapse_wake_blocked_locked ();
    }
  lapse_loads_unlock ();

  errand->late_value = value;
  errand->late_error = error;
}

/* A worker runs one load and ends: a thread costs far less than anything that needs one. It holds
 * nothing of the cache but the load, and releases nothing of the user's. */
static gpointer
run_worker (gpointer data)
{
  Errand *errand = data;
  g_autoptr (LapseHome) home = lapse_home_ref (errand->load->loader->map->home);

  if (errand->is_from_cleanup_thread)
    lapse_signals_use_noted_mask ();

  if (begin (errand->load, TRUE, &errand->callback))
    {
      GError *error = NULL;
      GObject *value = call_blocking (errand->load, FALSE, call_thread_loader, errand, &error);

      leave_result (errand, value, error);
    }

  lapse_home_post_callback (home, end_errand, errand);
  return NULL;
}

/* Failing the load here would give its turn to the next, and so on down the whole queue. */
static void
fail_for_lack_of_threads (gpointer data)
{
  Errand *errand = data;

  lapse_loads_lock ();
  if (errand->load->state == LAPSE_LOAD_STARTING)
    {
      lapse_load_fail_locked (errand->load, g_steal_pointer (&errand->late_error));
      wind_up_at_home (errand->load);
    }
  lapse_loads_unlock ();

  end_errand (errand);
}

static void
start_worker (LapseWaiter *waiter)
{
  Errand *errand = g_new0 (Errand, 1);
  GError *error = NULL;

  errand->load = lapse_load_ref (waiter->load);
  errand->is_from_cleanup_thread = lapse_is_cleanup_thread ();
  if (!errand->is_from_cleanup_thread)
    lapse_signals_note_mask ();

  GThread *thread = g_thread_try_new ("lapse-loader", run_worker, errand, &error);

  if (thread != NULL)
    {
      g_thread_unref (thread);
      return;
    }

  errand->late_error = error;
  lapse_call_soon (waiter->context, fail_for_lack_of_threads, errand);
}

void
lapse_runner_launch (LapseWaiter *waiter)
{
  if (lapse_loader_is_threaded (waiter->load->loader))
    start_worker (waiter);
  else if (waiter->may_run_inline)
    waiter->must_run = TRUE;
  else
    lapse_call_at_priority (waiter->context, MIN (waiter->priority, waiter->load->priority),
                            call_loader_from_context, lapse_load_ref (waiter->load));
}
