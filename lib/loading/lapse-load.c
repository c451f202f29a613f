/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One run of a loader, shared by all who want its key. */

#include "lapse-load-private.h"

#include "lapse-error-private.h"
#include "lapse-glib-private.h"
#include "lapse-removal-private.h"

struct _LapseLoad
{
  /* Pinned. Its load, guarded by the loads' lock, points back here while callers can join. */
  LapseEntry *placeholder;
  GCancellable *cancellable;
  gint64 start_time;
  LapseJob job;
  GCond changed;

  GList link;        /* guarded by the loads' lock; its data is set until the load ends */
  GQueue waiters;    /* guarded by the loads' lock */
  GPtrArray *banned; /* guarded by the loads' lock; the anchors of removed values */
  GObject *value;    /* set once, under the loads' lock */
  GError *error;     /* set once, under the loads' lock */

  /* Those who still need the value. The loads that this one started can hold it for much longer. */
  atomic_uint readers;
};

typedef enum
{
  JOINED,
  TOO_LATE,
  DEADLOCK,
} Joining;

static GMutex loads_lock;
static _Thread_local const LapseLoadScope *current_scope;

/* On a load's cancellable, so that a caller who passes that on is known to work for the load. */
static G_DEFINE_QUARK (lapse_load, load)

static LapseLoad *
load_new (LapseMap *map, const LapseKey *key, gboolean asynchronous)
{
  LapseLoad *self = g_atomic_rc_box_new0 (LapseLoad);

  self->placeholder = lapse_entry_new (map, key, NULL);
  self->placeholder->load = self;
  atomic_store (&self->placeholder->state, LAPSE_ENTRY_LOADING);
  self->cancellable = g_cancellable_new ();
  self->start_time = lapse_clock_now ();
  self->link.data = self;
  g_cond_init (&self->changed);
  g_object_set_qdata (G_OBJECT (self->cancellable), load_quark (), self);

  g_mutex_lock (&loads_lock);
  lapse_job_begin (&self->job, asynchronous);
  g_queue_push_tail_link (&map->loads.running, &self->link);
  atomic_store (&map->loads.any, TRUE);
  g_mutex_unlock (&loads_lock);

  return self;
}

static void
load_clear (gpointer data)
{
  LapseLoad *self = data;

  g_clear_error (&self->error);
  g_clear_pointer (&self->banned, g_ptr_array_unref);
  g_cond_clear (&self->changed);
  lapse_job_clear (&self->job);
  g_object_unref (self->cancellable);
  lapse_entry_unpin (self->placeholder);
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

GCancellable *
lapse_load_get_cancellable (LapseLoad *self)
{
  return self->cancellable;
}

void
lapse_load_get_key (LapseLoad *self, GValue *key)
{
  lapse_key_get_value (&self->placeholder->key, &self->placeholder->map->table.keys, key);
}

void
lapse_load_scope_enter (LapseLoadScope *self, LapseLoad *load)
{
  *self = (LapseLoadScope){
    .frame = { &load->job, (const LapseJobFrame *) current_scope },
    .parent = load,
    .main_depth = g_main_depth (),
    .in_home_work = lapse_is_running_home_work (),
  };
  current_scope = self;
}

void
lapse_load_scope_leave (LapseLoadScope *self)
{
  current_scope = (const LapseLoadScope *) self->frame.outer;
}

static void
end_wait_locked (LapseWaiter *waiter)
{
  waiter->link.data = NULL;
  g_queue_unlink (&waiter->load->waiters, &waiter->link);
  lapse_wait_end (&waiter->wait);
}

static void
wake_locked (LapseWaiter *waiter)
{
  end_wait_locked (waiter);

  if (waiter->source != NULL)
    g_source_set_ready_time (waiter->source, 0);
  else
    g_cond_broadcast (&waiter->load->changed);
}

static void
end_load_locked (LapseLoad *self)
{
  LapseLoads *loads = &self->placeholder->map->loads;

  self->placeholder->load = NULL;
  g_object_steal_qdata (G_OBJECT (self->cancellable), load_quark ());
  self->link.data = NULL;
  g_queue_unlink (&loads->running, &self->link);
  atomic_store (&loads->any, loads->running.length > 0);
  lapse_job_end (&self->job);
}

static gboolean
is_banned (LapseLoad *self, LapseAnchor *anchor)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&loads_lock);

  return self->banned != NULL && g_ptr_array_find (self->banned, anchor, NULL);
}

static void
store (LapseLoad *self, GObject *value)
{
  LapseMap *map = self->placeholder->map;
  LapseKey *key = &self->placeholder->key;
  LapseFound found = { self->placeholder, .shard = lapse_table_get_shard (&map->table, key) };
  LapseEntry *entry = lapse_map_make_entry (map, key, value, LAPSE_COST_UNKNOWN);

  /* A ban that comes between the first two steps finds no entry to remove. */
  if (!is_banned (self, entry->anchor) && lapse_map_commit (map, &found, NULL, entry) &&
      is_banned (self, entry->anchor))
    lapse_removal_remove (entry, LAPSE_RETIRE_QUIETLY);

  lapse_entry_drop (entry);
}

static void
finish_reading (LapseLoad *self)
{
  if (atomic_fetch_sub (&self->readers, 1) == 1)
    g_clear_object (&self->value);
}

void
lapse_load_finish (LapseLoad *self, GObject *value, GError *error)
{
  LapseLoads *loads = &self->placeholder->map->loads;
  LapseLoadScope scope;

  /* A cost function or a finalizer holds the load up while it runs, but does not work for it. */
  lapse_load_scope_enter (&scope, self);
  scope.parent = NULL;

  if (error != NULL)
    g_clear_object (&value);
  else if (value == NULL)
    error = lapse_error_new (LAPSE_ERROR, LAPSE_ERROR_NO_VALUE, N_("The loader gave no value"));

  atomic_fetch_add (&loads->time, lapse_clock_now () - self->start_time);
  atomic_fetch_add (&loads->finished, 1);
  atomic_fetch_add (&loads->failed,
                    value == NULL && !g_cancellable_is_cancelled (self->cancellable));

  if (value != NULL && lapse_entry_is_current (self->placeholder))
    store (self, value);
  lapse_removal_remove (self->placeholder, LAPSE_RETIRE_QUIETLY);
  lapse_load_scope_leave (&scope);

  g_mutex_lock (&loads_lock);
  self->value = value;
  self->error = error;
  atomic_store (&self->readers, self->waiters.length + 1);
  end_load_locked (self);
  while (self->waiters.head != NULL)
    wake_locked (self->waiters.head->data);
  g_mutex_unlock (&loads_lock);

  finish_reading (self);
}

/* Code in a nested main loop, or in posted work that a call ran, is not the loader's own. */
static LapseLoad *
find_caller_locked (void)
{
  const LapseLoadScope *scope = current_scope;

  if (scope == NULL || scope->main_depth != g_main_depth () ||
      scope->in_home_work != lapse_is_running_home_work ())
    return NULL;

  return scope->parent != NULL && scope->parent->link.data != NULL ? scope->parent : NULL;
}

/* The cancellable decides, unless it was handed down by a load that is waiting for the caller's. */
static LapseLoad *
find_parent_locked (GCancellable *cancellable)
{
  LapseLoad *caller = find_caller_locked ();
  LapseLoad *named =
      cancellable != NULL ? g_object_get_qdata (G_OBJECT (cancellable), load_quark ()) : NULL;

  if (named == NULL || (caller != NULL && lapse_job_needs (&named->job, &caller->job)))
    return caller;

  return named;
}

LapseLoad *
lapse_load_dup_parent (GCancellable *cancellable)
{
  if (cancellable == NULL && current_scope == NULL)
    return NULL;

  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&loads_lock);
  LapseLoad *parent = find_parent_locked (cancellable);

  return parent != NULL ? lapse_load_ref (parent) : NULL;
}

static Joining
join (LapseWaiter *self, LapseEntry *placeholder, gboolean starting, GCancellable *cancellable)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&loads_lock);
  LapseLoad *load = placeholder->load;
  LapseLoad *parent = self->is_prefetch ? NULL : find_parent_locked (cancellable);

  if (load == NULL)
    return TOO_LATE;

  self->wait = (LapseWait){
    .awaited = &load->job,
    .parent = parent != NULL ? &parent->job : NULL,
    .blocked = self->source == NULL && !starting ? g_thread_self () : NULL,
    .frames = (const LapseJobFrame *) current_scope,
  };
  if (!lapse_wait_begin (&self->wait))
    return DEADLOCK;

  self->load = lapse_load_ref (load);
  self->parent = parent != NULL ? lapse_load_ref (parent) : NULL;
  self->started = starting;
  self->link.data = self;
  g_queue_push_tail_link (&load->waiters, &self->link);
  return JOINED;
}

static void
forget_loads (LapseWaiter *self)
{
  lapse_wait_clear (&self->wait);
  g_clear_pointer (&self->load, lapse_load_unref);
  g_clear_pointer (&self->parent, lapse_load_unref);
}

/* The starter joins before anybody else can, so a load is never without a waiter by accident. */
static Joining
start (LapseWaiter *self,
       LapseMap *map,
       const LapseKey *key,
       LapseFound *found,
       GCancellable *cancellable)
{
  g_autoptr (LapseLoad) load = load_new (map, key, self->source != NULL);
  Joining joining = join (self, load->placeholder, TRUE, cancellable);

  if (joining == JOINED && lapse_map_commit (map, found, NULL, load->placeholder))
    return JOINED;

  g_mutex_lock (&loads_lock);
  if (joining == JOINED)
    end_wait_locked (self);
  end_load_locked (load);
  g_mutex_unlock (&loads_lock);

  forget_loads (self);
  return joining == JOINED ? TOO_LATE : joining;
}

/* The last waiter to go takes the load with it. A later caller starts afresh. */
static void
withdraw (GCancellable *cancellable, LapseWaiter *self)
{
  g_autoptr (LapseLoad) abandoned = NULL;

  g_mutex_lock (&loads_lock);
  if (self->link.data != NULL)
    {
      self->withdrawn = TRUE;
      wake_locked (self);
      if (self->load->waiters.length == 0)
        {
          abandoned = lapse_load_ref (self->load);
          abandoned->placeholder->load = NULL;
        }
    }
  g_mutex_unlock (&loads_lock);

  if (abandoned != NULL)
    {
      lapse_removal_remove (abandoned->placeholder, LAPSE_RETIRE_QUIETLY);
      g_cancellable_cancel (abandoned->cancellable);
    }
}

GObject *
lapse_waiter_join (LapseWaiter *self,
                   LapseMap *map,
                   const LapseKey *key,
                   GCancellable *cancellable,
                   GError **error)
{
  Joining joining = TOO_LATE;

  while (joining == TOO_LATE)
    {
      g_auto (LapseFound) found = { 0 };

      lapse_table_find (&map->table, key, &found);
      if (found.live)
        return g_steal_pointer (&found.referent);

      if (found.entry != NULL)
        joining = join (self, found.entry, FALSE, cancellable);
      if (joining == TOO_LATE)
        joining = start (self, map, key, &found, cancellable);
    }

  if (joining == DEADLOCK)
    {
      g_propagate_error (
          error, lapse_error_new (
                     LAPSE_ERROR, LAPSE_ERROR_DEADLOCK,
                     N_("The load could never finish, because it is waiting for this caller")));
    }
  else if (cancellable != NULL)
    {
      self->cancellable = g_object_ref (cancellable);
      self->cancelled_id = g_cancellable_connect (cancellable, G_CALLBACK (withdraw), self, NULL);
    }

  return NULL;
}

/* Under the lock, since setting the ready time of a source that is being attached is a race. */
void
lapse_waiter_attach (LapseWaiter *self, GMainContext *context)
{
  g_mutex_lock (&loads_lock);
  g_source_attach (self->source, context);
  g_mutex_unlock (&loads_lock);
}

GObject *
lapse_waiter_leave (LapseWaiter *self, GError **error)
{
  GObject *value = NULL;

  g_mutex_lock (&loads_lock);
  while (self->link.data != NULL)
    g_cond_wait (&self->load->changed, &loads_lock);
  g_mutex_unlock (&loads_lock);

  lapse_disconnect_cancellable (self->cancellable, self->cancelled_id);

  if (self->withdrawn)
    g_propagate_error (
        error, lapse_error_new (G_IO_ERROR, G_IO_ERROR_CANCELLED, N_("The load was cancelled")));
  else if (self->load->value == NULL)
    g_propagate_error (error, g_error_copy (self->load->error));
  else
    value = g_object_ref (self->load->value);

  if (!self->withdrawn)
    finish_reading (self->load);
  g_clear_object (&self->cancellable);
  forget_loads (self);
  return value;
}

void
lapse_loads_ban (LapseMap *map, GObject *value)
{
  if (!atomic_load (&map->loads.any))
    return;

  g_autoptr (LapseAnchor) anchor = lapse_anchor_obtain (value);
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&loads_lock);

  for (GList *link = map->loads.running.head; link != NULL; link = link->next)
    {
      LapseLoad *load = link->data;

      if (load->banned == NULL)
        load->banned = g_ptr_array_new_with_free_func ((GDestroyNotify) lapse_anchor_unref);
      g_ptr_array_add (load->banned, lapse_anchor_ref (anchor));
    }
}
