/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One caller's wait for a load: finding or making that load, waiting, and giving up. */

#include "lapse-waiter-private.h"

#include "lapse-deadlines-private.h"
#include "lapse-error-private.h"
#include "lapse-runner-private.h"
#include "lapse-scope-private.h"
#include "lapse-turns-private.h"

/* Loaders that call each other run inside one another up to this depth, and then from the loop. */
#define MAX_INLINE_DEPTH 32

#define ASKING_INTERVAL (50 * G_TIME_SPAN_MILLISECOND)

typedef enum
{
  FOR_VALUE,
  FOR_REFRESH,
  FOR_EXPLICIT_REFRESH,
} Purpose;

LapseWaiter *
lapse_waiter_new (GMainContext *context,
                  int priority,
                  GCancellable *cancellable,
                  GDestroyNotify on_over,
                  gpointer data)
{
  LapseWaiter *self = g_atomic_rc_box_new0 (LapseWaiter);

  self->context = context != NULL ? g_main_context_ref (context) : NULL;
  self->priority = priority;
  self->cancellable = cancellable != NULL ? g_object_ref (cancellable) : NULL;
  self->on_over = on_over;
  self->data = data;
  g_cond_init (&self->woken);

  return self;
}

LapseWaiter *
lapse_waiter_ref (LapseWaiter *self)
{
  return g_atomic_rc_box_acquire (self);
}

static void
waiter_clear (gpointer data)
{
  g_cond_clear (&((LapseWaiter *) data)->woken);
}

void
lapse_waiter_unref (LapseWaiter *self)
{
  g_atomic_rc_box_release_full (self, waiter_clear);
}

/* A caller that blocks takes over a load that has not begun, and so never waits for a turn. */
static gboolean
attach_locked (LapseWaiter *self, LapseLoad *load)
{
  LapseLoad *parent =
      self->is_independent ? NULL : lapse_load_find_parent_locked (self->cancellable);
  gboolean takes_over = self->context == NULL && !load->has_begun;

  self->wait = (LapseWait){
    .awaited = &load->job,
    .parent = parent != NULL ? &parent->job : NULL,
    .blocked = self->context == NULL && !takes_over ? g_thread_self () : NULL,
    .frames = (const LapseJobFrame *) lapse_load_scope_get_current (),
  };
  if (!lapse_wait_begin (&self->wait))
    {
      if (parent != NULL)
        parent->met_deadlock = TRUE;
      return FALSE;
    }

  if (parent != NULL && load->handed_down == NULL &&
      lapse_load_from_cancellable_locked (self->cancellable) != NULL)
    load->handed_down = g_object_ref (self->cancellable);

  if (takes_over)
    {
      self->must_run = TRUE;
      lapse_turns_give_back (load);
      lapse_load_begin_locked (load, FALSE);
      lapse_turns_advance (load->loader);
    }

  self->load = lapse_load_ref (load);
  self->parent = parent != NULL ? lapse_load_ref (parent) : NULL;
  self->link.data = self;
  g_queue_push_tail_link (&load->waiters, &self->link);
  lapse_turns_add_waiter (self);

  /* A turn that comes later finds the caller gone. */
  self->may_run_inline = FALSE;
  return TRUE;
}

/* Returns FALSE if the entry has no load to join, and no failure to tell of. */
static gboolean
join_locked (LapseWaiter *self, LapseLoad *load, Purpose purpose, GError **error)
{
  if (load != NULL && load->state == LAPSE_LOAD_DONE && purpose == FOR_EXPLICIT_REFRESH)
    lapse_load_untrack_locked (g_steal_pointer (&load));

  if (load == NULL)
    return FALSE;

  if (purpose != FOR_VALUE)
    {
      if (load->refresher != NULL)
        lapse_turns_set_priority (load->refresher, MIN (load->refresher->priority, self->priority));
      else if (load->state != LAPSE_LOAD_DONE && attach_locked (self, load))
        load->refresher = self;
    }
  else if (load->state == LAPSE_LOAD_DONE)
    {
      *error = g_error_copy (load->error);
    }
  else if (!attach_locked (self, load))
    {
      *error = lapse_error_new (
          LAPSE_ERROR, LAPSE_ERROR_DEADLOCK,
          N_("The load could never finish, because it is waiting for this caller"));
    }

  return TRUE;
}

static gboolean
join_entry (LapseWaiter *self,
            LapseLoader *loader,
            LapseEntry *entry,
            Purpose purpose,
            GError **error)
{
  lapse_loads_lock ();
  GSList *to_cancel = lapse_deadlines_apply_locked (loader);
  gboolean is_settled =
      join_locked (self, g_hash_table_lookup (loader->by_entry, entry), purpose, error);
  lapse_loads_unlock ();

  lapse_deadlines_cancel (to_cancel);
  return is_settled;
}

/* A load that callers can find, for the entry that was found or else for a new placeholder. It is
 * NULL if the finding is out of date. */
static LapseLoad *
create_load (LapseLoader *loader, const LapseKey *key, LapseFound *found)
{
  LapseEntry *entry =
      found->live ? lapse_entry_pin (found->entry) : lapse_entry_new (loader->map, key, NULL);
  g_autoptr (LapseLoad) load = lapse_load_new (loader, entry);

  if (!found->live)
    atomic_store (&entry->state, LAPSE_ENTRY_LOADING);

  lapse_loads_lock ();
  gboolean is_tracked = lapse_load_track_locked (load);
  lapse_loads_unlock ();

  if (is_tracked && (found->live || lapse_map_commit (loader->map, found, NULL, entry)))
    return g_steal_pointer (&load);

  lapse_loads_lock ();
  lapse_load_untrack_locked (load);
  lapse_loads_unlock ();
  return NULL;
}

static GObject *
join (LapseWaiter *self, LapseLoader *loader, const LapseKey *key, Purpose purpose, GError **error)
{
  const LapseLoadScope *scope = lapse_load_scope_get_current ();

  if (scope != NULL && scope->depth >= MAX_INLINE_DEPTH)
    self->may_run_inline = FALSE;

  for (;;)
    {
      g_auto (LapseFound) found = { 0 };

      (purpose == FOR_VALUE ? lapse_table_find : lapse_table_peek) (&loader->map->table, key,
                                                                    &found);
      if (found.live && purpose == FOR_VALUE)
        return g_steal_pointer (&found.referent);

      if (found.entry != NULL && join_entry (self, loader, found.entry, purpose, error))
        return NULL;

      g_autoptr (LapseLoad) load = create_load (loader, key, &found);

      if (load != NULL && join_entry (self, loader, load->entry, purpose, error))
        return NULL;
    }
}

void
lapse_waiter_withdraw (LapseWaiter *self)
{
  lapse_loads_lock ();
  LapseLoad *abandoned = lapse_load_withdraw_locked (self);
  lapse_loads_unlock ();

  if (abandoned != NULL)
    lapse_load_wind_up (abandoned);
}

static void
unref_waiter (gpointer self, GClosure *closure)
{
  lapse_waiter_unref (self);
}

gboolean
lapse_waiter_join (LapseWaiter *self,
                   LapseLoader *loader,
                   const LapseKey *key,
                   GObject **value,
                   GError **error)
{
  GError *refusal = NULL;

  *value = join (self, loader, key, FOR_VALUE, &refusal);
  if (refusal != NULL)
    g_propagate_error (error, refusal);

  if (self->load == NULL)
    {
      lapse_waiter_leave (self, NULL);
      return FALSE;
    }

  /* g_cancellable_connect() and its opposite wait for running handlers, and one of those may be the
   * caller. A plain handler waits for nothing, and holds the waiter in case it runs late. */
  if (self->cancellable != NULL)
    {
      self->cancelled_id =
          g_signal_connect_data (self->cancellable, "cancelled", G_CALLBACK (lapse_waiter_withdraw),
                                 lapse_waiter_ref (self), unref_waiter, G_CONNECT_SWAPPED);
      if (g_cancellable_is_cancelled (self->cancellable))
        lapse_waiter_withdraw (self);
    }

  return TRUE;
}

void
lapse_waiter_proceed (LapseWaiter *self)
{
  if (self->must_run)
    lapse_runner_call_loader (self->load);

  lapse_loads_lock ();
  self->is_armed = TRUE;
  if (self->link.data == NULL)
    lapse_call_soon (self->context, self->on_over, self);
  lapse_loads_unlock ();
}

/* A worker's result that this thread waits for, or that it would store if it were not blocked. */
static LapseLoad *
find_result_to_store_locked (LapseWaiter *self)
{
  if (self->load->state == LAPSE_LOAD_RETURNED)
    return self->load;

  for (GList *link = lapse_turns_peek_returned (); link != NULL; link = link->next)
    {
      LapseLoad *load = link->data;

      if (load->job.needed_by.length > 0 && lapse_home_is_here (load->loader->map->home))
        return load;
    }

  return NULL;
}

/* Returns whether the wait is over. */
static gboolean
block_until (LapseWaiter *self, gint64 deadline)
{
  gboolean is_early = TRUE;

  lapse_loads_lock ();
  while (self->link.data != NULL && is_early)
    {
      LapseLoad *returned = find_result_to_store_locked (self);

      if (returned != NULL)
        {
          lapse_load_ref (returned);
          lapse_loads_unlock ();
          lapse_load_finish_returned (returned);
          lapse_load_unref (returned);
          lapse_loads_lock ();
        }
      else if (deadline == LAPSE_NEVER)
        {
          g_cond_wait (&self->woken, &lapse_loads_mutex);
        }
      else
        {
          is_early = g_cond_wait_until (&self->woken, &lapse_loads_mutex, deadline);
        }
    }
  gboolean is_over = self->link.data == NULL;
  lapse_loads_unlock ();

  return is_over;
}

void
lapse_waiter_block (LapseWaiter *self,
                    LapseLoadFunc load,
                    gboolean (*keep_waiting) (gpointer user_data),
                    gpointer user_data)
{
  if (self->must_run)
    lapse_runner_call_func (self->load, load, user_data);

  if (keep_waiting == NULL)
    block_until (self, LAPSE_NEVER);
  else
    while (!block_until (self, g_get_monotonic_time () + ASKING_INTERVAL))
      if (!keep_waiting (user_data))
        lapse_waiter_withdraw (self);
}

GObject *
lapse_waiter_leave (LapseWaiter *self, GError **error)
{
  GObject *value = NULL;

  /* Whoever ended the wait may still be looking at the waiter and its load. */
  lapse_loads_lock ();
  lapse_loads_unlock ();

  g_clear_signal_handler (&self->cancelled_id, self->cancellable);

  if (self->is_withdrawn && error != NULL)
    g_propagate_error (
        error, lapse_error_new (G_IO_ERROR, G_IO_ERROR_CANCELLED, N_("The load was cancelled")));
  else if (!self->is_withdrawn && self->load != NULL)
    value = lapse_load_read (self->load, error);

  lapse_wait_clear (&self->wait);
  g_clear_pointer (&self->load, lapse_load_unref);
  g_clear_pointer (&self->parent, lapse_load_unref);
  g_clear_object (&self->cancellable);
  g_clear_pointer (&self->context, g_main_context_unref);
  lapse_waiter_unref (self);

  return value;
}

void
lapse_waiter_set_priority (LapseWaiter *self, int priority)
{
  lapse_loads_lock ();
  lapse_turns_set_priority (self, priority);
  lapse_loads_unlock ();
}

static void
end_refresh (gpointer waiter)
{
  GObject *value = lapse_waiter_leave (waiter, NULL);

  g_clear_object (&value);
}

/* What nobody has asked for comes after what somebody has. The caller has no reason to keep its own
 * context running, so the wait is at the cache's home. */
void
lapse_refresh (LapseLoader *loader, const LapseKey *key, gboolean is_explicit)
{
  LapseWaiter *self =
      lapse_waiter_new (loader->map->home->context,
                        is_explicit ? G_PRIORITY_DEFAULT : G_PRIORITY_LOW, NULL, end_refresh, NULL);

  self->is_independent = TRUE;
  self->may_run_inline = is_explicit;
  join (self, loader, key, is_explicit ? FOR_EXPLICIT_REFRESH : FOR_REFRESH, NULL);

  if (self->load != NULL)
    lapse_waiter_proceed (self);
  else
    end_refresh (self);
}
