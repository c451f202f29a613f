/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A load's life: how callers find it, and each way in which it ends. */

#include "lapse-load-private.h"

#include "lapse-ban-private.h"
#include "lapse-error-private.h"
#include "lapse-removal-private.h"
#include "lapse-scope-private.h"
#include "lapse-turns-private.h"

#define MAX_FAILURES 4096
#define MAX_CANCEL_DEPTH 32

LapseLoad *
lapse_load_new (LapseLoader *loader, LapseEntry *entry)
{
  LapseLoad *self = g_atomic_rc_box_new0 (LapseLoad);

  self->loader = loader;
  self->entry = entry;
  self->cancellable = g_cancellable_new ();
  self->link.data = self;

  return self;
}

static void
load_clear (gpointer data)
{
  LapseLoad *self = data;

  g_clear_error (&self->error);
  lapse_job_clear (&self->job);
  g_clear_object (&self->handed_down);
  g_object_unref (self->cancellable);
  lapse_entry_unpin (self->entry);
}

LapseLoad *
lapse_load_ref (LapseLoad *self)
{
  return g_atomic_rc_box_acquire (self);
}

void
lapse_load_unref (LapseLoad *self)
{
  g_atomic_rc_box_release_full (self, load_clear);
}

static gboolean
is_tracked_locked (LapseLoad *self)
{
  return g_hash_table_lookup (self->loader->by_entry, self->entry) == self;
}

/* A refresh is counted before the state is read, so either this sees the entry's removal, or the
 * remover sees the count and comes for the lock. */
gboolean
lapse_load_track_locked (LapseLoad *self)
{
  LapseLoader *loader = self->loader;

  if (g_hash_table_contains (loader->by_entry, self->entry))
    return FALSE;

  self->serial = ++loader->last_serial;
  g_hash_table_insert (loader->by_entry, self->entry, self);
  atomic_fetch_add (&loader->n_refreshes, lapse_load_is_refresh (self));
  if (atomic_load (&self->entry->state) <= LAPSE_ENTRY_LOADING)
    return TRUE;

  lapse_load_untrack_locked (self);
  return FALSE;
}

static void
remove_placeholder (LapseLoad *self)
{
  if (!lapse_load_is_refresh (self))
    lapse_removal_remove (self->entry, LAPSE_RETIRE_QUIETLY);
}

static void
drop_failure (gpointer self)
{
  remove_placeholder (self);
  lapse_load_unref (self);
}

static void
untrack_locked (LapseLoad *self)
{
  g_hash_table_remove (self->loader->by_entry, self->entry);
  atomic_fetch_sub (&self->loader->n_refreshes, lapse_load_is_refresh (self));
}

void
lapse_load_untrack_locked (LapseLoad *self)
{
  if (!is_tracked_locked (self))
    return;

  untrack_locked (self);
  if (self->state == LAPSE_LOAD_DONE)
    {
      g_queue_unlink (&self->loader->failures, &self->link);
      lapse_load_plan_alarm_locked (self->loader);
      lapse_home_post_release (self->loader->map->home, drop_failure, self);
    }
}

static gint64
get_deadline (GQueue *loads, GTimeSpan span)
{
  return loads->head != NULL && span > 0
             ? lapse_clock_add (((LapseLoad *) loads->head->data)->time, span)
             : LAPSE_NEVER;
}

void
lapse_load_plan_alarm_locked (LapseLoader *loader)
{
  gint64 due = MIN (get_deadline (&loader->running, loader->settings[LAPSE_TIMEOUT]),
                    get_deadline (&loader->failures, loader->settings[LAPSE_MAX_FAILURE_AGE]));

  if (due != LAPSE_NEVER)
    lapse_alarm_set (&loader->alarm, due, &loader->funcs->alarm, loader->map);
  else
    lapse_alarm_cancel (&loader->alarm);
}

void
lapse_load_begin_locked (LapseLoad *self, gboolean on_context)
{
  self->has_begun = TRUE;
  self->time = lapse_clock_now ();
  lapse_job_begin (&self->job, on_context);
  lapse_load_lend_cancellable_locked (self, TRUE);
  lapse_turns_set_state (self, LAPSE_LOAD_RUNNING);
  lapse_load_plan_alarm_locked (self->loader);
}

static void
end_wait_locked (LapseWaiter *waiter)
{
  LapseLoad *load = waiter->load;

  waiter->link.data = NULL;
  g_queue_unlink (&load->waiters, &waiter->link);
  lapse_wait_end (&waiter->wait);
  lapse_turns_remove_waiter (waiter);
  if (load->refresher == waiter)
    load->refresher = NULL;

  /* Never from here, which may be inside a script's garbage collector. */
  if (waiter->context == NULL)
    g_cond_signal (&waiter->woken);
  else if (waiter->is_armed)
    lapse_call_soon (waiter->context, waiter->on_over, waiter);
}

/* Whether the error says something about the key, and not about this one attempt. */
static gboolean
is_lasting_locked (LapseLoad *self, const GError *error)
{
  return !self->met_deadlock && error->domain != G_THREAD_ERROR &&
         !g_error_matches (error, G_IO_ERROR, G_IO_ERROR_CANCELLED) &&
         !g_error_matches (error, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK) &&
         !g_error_matches (error, LAPSE_ERROR, LAPSE_ERROR_NO_LOADER);
}

/* A remembered failure is a load that stays tracked. It keeps its placeholder, so whatever
 * invalidates the key clears the failure too. */
static void
remember_locked (LapseLoad *self)
{
  GQueue *failures = &self->loader->failures;

  if (failures->length == MAX_FAILURES)
    lapse_load_untrack_locked (failures->head->data);

  self->time = lapse_clock_now ();
  g_queue_push_tail_link (failures, &lapse_load_ref (self)->link);
}

static void
settle_locked (LapseLoad *self, GObject *value, GError *error)
{
  LapseLoader *loader = self->loader;

  lapse_turns_set_state (self, LAPSE_LOAD_DONE);
  self->value = value;
  self->error = error;
  atomic_store (&self->readers, self->waiters.length + 1);

  if (self->has_begun)
    {
      lapse_job_end (&self->job);
      lapse_load_lend_cancellable_locked (self, FALSE);
    }

  gboolean is_tracked = is_tracked_locked (self);

  if (is_tracked && error != NULL && loader->settings[LAPSE_MAX_FAILURE_AGE] > 0 &&
      is_lasting_locked (self, error))
    remember_locked (self);
  else if (is_tracked)
    untrack_locked (self);

  lapse_turns_advance (loader);
  while (self->waiters.head != NULL)
    {
      LapseWaiter *waiter = self->waiters.head->data;

      if (waiter->parent != NULL && error != NULL)
        waiter->parent->met_deadlock |= self->met_deadlock;
      end_wait_locked (waiter);
    }

  lapse_load_plan_alarm_locked (loader);
}

static void
count_locked (LapseLoad *self, gboolean failed)
{
  LapseLoader *loader = self->loader;

  loader->n_finished++;
  loader->n_failed += failed && !g_cancellable_is_cancelled (self->cancellable);
  if (self->has_begun)
    loader->load_time += lapse_clock_now () - self->time;
}

void
lapse_load_fail_locked (LapseLoad *self, GError *error)
{
  count_locked (self, TRUE);
  settle_locked (self, NULL, error);
}

/* A load that is running keeps its turn until its loader answers. */
LapseLoad *
lapse_load_withdraw_locked (LapseWaiter *waiter)
{
  if (waiter->link.data == NULL)
    return NULL;

  LapseLoad *self = waiter->load;

  waiter->is_withdrawn = TRUE;
  end_wait_locked (waiter);
  if (self->waiters.length > 0 || self->state == LAPSE_LOAD_STORING)
    return NULL;

  lapse_load_untrack_locked (self);
  if (!self->has_begun)
    settle_locked (self, NULL, NULL);

  return lapse_load_ref (self);
}

static void
cancel_and_unref (LapseLoad *self)
{
  g_cancellable_cancel (self->cancellable);
  lapse_load_unref (self);
}

/* Cancelling one load can give up the next. Past some depth, such a chain goes on in a loop. */
void
lapse_load_wind_up (LapseLoad *self)
{
  static _Thread_local guint depth;
  static _Thread_local GSList *postponed;

  lapse_loads_lock ();
  gboolean is_remembered = is_tracked_locked (self);
  lapse_loads_unlock ();

  if (!is_remembered)
    remove_placeholder (self);

  /* GJS would drop a script's handlers here. */
  if (lapse_gjs_is_collecting_here ())
    {
      lapse_home_post_callback (self->loader->map->home, (GDestroyNotify) lapse_load_wind_up, self);
      return;
    }

  postponed = g_slist_prepend (postponed, self);
  if (depth == MAX_CANCEL_DEPTH)
    return;

  depth++;
  while (postponed != NULL)
    {
      LapseLoad *next = postponed->data;

      postponed = g_slist_delete_link (postponed, postponed);
      cancel_and_unref (next);
    }
  depth--;
}

/* Replacing an entry asks the cache whether anybody listens, and a refresh does not hold that. */
static void
store (LapseLoad *self, GObject *value)
{
  LapseMap *map = self->loader->map;
  LapseKey *key = &self->entry->key;
  LapseFound found = { .entry = self->entry,
                       .live = lapse_load_is_refresh (self),
                       .hash = key->hash };
  g_autoptr (GObject) cache = found.live ? lapse_anchor_upgrade (map->container) : NULL;

  if (!lapse_entry_is_current (self->entry) || (found.live && cache == NULL))
    return;

  LapseEntry *entry = lapse_map_make_entry (map, key, value, LAPSE_COST_UNKNOWN);

  entry->is_refreshed = found.live;

  /* A slot would load an entry that expires at once again and again. */
  gboolean is_lasting = !(entry->has_own_age && lapse_entry_get_own_age (entry) == 0);

  /* A ban that comes between the first two steps finds no entry to remove. */
  if (lapse_is_banned (self, value))
    LAPSE_MAP_REPORT (map, key_changed, key);
  else if (is_lasting && lapse_map_commit (map, &found, NULL, entry) &&
           lapse_is_banned (self, value))
    lapse_removal_remove (entry, LAPSE_RETIRE_QUIETLY);

  lapse_entry_drop (entry);
}

static void
finish_reading (LapseLoad *self)
{
  if (atomic_fetch_sub (&self->readers, 1) == 1)
    g_clear_object (&self->value);
}

/* Takes over the value and the error. */
static void
finish_and_unlock (LapseLoad *self, GObject *value, GError *error)
{
  LapseLoadScope scope;

  if (value == NULL && error == NULL)
    error = lapse_error_new (LAPSE_ERROR, LAPSE_ERROR_NO_VALUE, N_("The loader gave no value"));

  count_locked (self, error != NULL);
  lapse_turns_set_state (self, LAPSE_LOAD_STORING);
  lapse_loads_unlock ();

  /* A cost function or a finalizer holds the load up while it runs, but does not work for it. */
  lapse_load_scope_enter (&scope, self);
  scope.parent = NULL;
  if (error != NULL)
    g_clear_object (&value);
  else
    store (self, value);
  lapse_load_scope_leave (&scope);

  lapse_loads_lock ();
  settle_locked (self, value, error);
  gboolean is_remembered = is_tracked_locked (self);
  lapse_loads_unlock ();

  if (!is_remembered)
    remove_placeholder (self);
  finish_reading (self);
}

void
lapse_load_finish (LapseLoad *self, GObject *value, GError *error)
{
  lapse_loads_lock ();
  if (self->state == LAPSE_LOAD_RUNNING)
    {
      finish_and_unlock (self, value, error);
      return;
    }
  lapse_loads_unlock ();

  /* It has timed out. */
  g_clear_object (&value);
  g_clear_error (&error);
}

void
lapse_load_finish_returned (LapseLoad *self)
{
  lapse_loads_lock ();
  if (self->state == LAPSE_LOAD_RETURNED)
    finish_and_unlock (self, g_steal_pointer (&self->value), g_steal_pointer (&self->error));
  else
    lapse_loads_unlock ();
}

GObject *
lapse_load_read (LapseLoad *self, GError **error)
{
  GObject *value = self->value != NULL ? g_object_ref (self->value) : NULL;

  if (value == NULL && error != NULL)
    g_propagate_error (error, g_error_copy (self->error));

  finish_reading (self);
  return value;
}
