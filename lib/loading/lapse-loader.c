/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* All the loading of one cache: its settings, and what it does when the map changes or the process
 * forks. */

#include "lapse-loader-private.h"

#include "lapse-ban-private.h"
#include "lapse-deadlines-private.h"
#include "lapse-follower-private.h"
#include "lapse-fork-private.h"
#include "lapse-runner-private.h"
#include "lapse-scope-private.h"
#include "lapse-turns-private.h"

/* Those who wait for a load still get its result, but nobody needs a refresh of what has gone. */
static void
forget_entry_locked (LapseLoader *self, LapseEntry *entry)
{
  LapseLoad *load = g_hash_table_lookup (self->by_entry, entry);

  if (load == NULL)
    return;

  LapseWaiter *refresher = load->refresher;

  lapse_load_untrack_locked (load);

  LapseLoad *abandoned = refresher != NULL ? lapse_load_withdraw_locked (refresher) : NULL;

  if (abandoned != NULL)
    lapse_home_post_release (self->map->home, (GDestroyNotify) lapse_load_wind_up, abandoned);
}

static void
on_entry_left (LapseMapObserver *observer, LapseEntry *entry)
{
  LapseLoader *self = (LapseLoader *) observer;

  if (entry->removed_from == LAPSE_ENTRY_LOADING || atomic_load (&self->n_refreshes) > 0)
    {
      lapse_loads_lock ();
      forget_entry_locked (self, entry);
      lapse_loads_unlock ();
    }

  /* A dead entry leaves late, and that is news only to a slot whose value has been disposed. */
  if (entry->removed_from == LAPSE_ENTRY_DEAD)
    lapse_followers_tell (self, &entry->key, TRUE);
}

static void
on_key_changed (LapseMapObserver *observer, const LapseKey *key)
{
  lapse_followers_tell ((LapseLoader *) observer, key, FALSE);
}

static void
on_stored (LapseMapObserver *observer, LapseEntry *entry)
{
  lapse_followers_hand_over ((LapseLoader *) observer, &entry->key, entry->referent);
}

static void
on_loads_beaten (LapseMapObserver *observer, const LapseTuple *prefix)
{
  lapse_followers_tell_entryless ((LapseLoader *) observer, prefix);
}

static void
on_found_stale (LapseMapObserver *observer, LapseEntry *entry)
{
  LapseLoader *self = (LapseLoader *) observer;
  LapseKey key = lapse_key_borrow (&entry->key);

  if (lapse_loader_is_threaded (self) || atomic_load (&self->func.callback) != NULL)
    lapse_refresh (self, &key, FALSE);
}

/* Each load and each follower holds the map, so there are none left. */
static void
loader_free (LapseMapObserver *observer)
{
  LapseLoader *self = (LapseLoader *) observer;

  lapse_bans_clear (self);
  g_hash_table_unref (self->by_entry);
  g_clear_pointer (&self->followers, g_hash_table_unref);
  g_clear_pointer (&self->relied_on, g_hash_table_unref);
  g_sequence_free (self->queue);
  g_free (self);
}

/* Whatever was to finish the loads that are under way may be missing here. They keep their
 * waiters, but no longer their keys or their turns. */
static void
disown_loads_locked (void)
{
  lapse_waits_forget_blocked ();
  for (GList *link = lapse_turns_peek_active (); link != NULL; link = link->next)
    {
      lapse_load_untrack_locked (link->data);
      lapse_turns_give_back (link->data);
    }
}

LapseLoader *
lapse_loader_obtain (LapseMap *map)
{
  static const LapseLoaderFuncs funcs = {
    lapse_runner_launch, { lapse_deadlines_ring, (GDestroyNotify) lapse_map_unref }
  };
  static LapseForkWatcher watcher = { .lock = &lapse_loads_mutex, .in_child = disown_loads_locked };
  LapseMapObserver *none = NULL;

  if (lapse_loader_peek (map) != NULL)
    return lapse_loader_peek (map);

  LapseLoader *self = g_new0 (LapseLoader, 1);

  self->observer = (LapseMapObserver){ on_entry_left,   on_key_changed, on_stored,
                                       on_loads_beaten, on_found_stale, loader_free };
  self->funcs = &funcs;
  self->map = map;
  self->n_processors = g_get_num_processors ();
  self->by_entry = g_hash_table_new (NULL, NULL);
  self->queue = g_sequence_new (NULL);
  lapse_fork_watch (&watcher);

  if (!atomic_compare_exchange_strong (&map->observer, &none, &self->observer))
    loader_free (&self->observer);

  return lapse_loader_peek (map);
}

static void
apply_settings_and_unlock (LapseLoader *self)
{
  GSList *to_cancel = lapse_deadlines_apply_locked (self);

  lapse_load_plan_alarm_locked (self);
  lapse_turns_advance (self);
  lapse_loads_unlock ();

  lapse_deadlines_cancel (to_cancel);
}

void
lapse_loader_set_func (LapseLoader *self,
                       gboolean is_threaded,
                       GCallback func,
                       gpointer user_data,
                       GDestroyNotify destroy)
{
  lapse_callback_cell_set (is_threaded ? &self->thread_func : &self->func, func, user_data,
                           destroy);
  lapse_callback_cell_set (is_threaded ? &self->func : &self->thread_func, NULL, NULL, NULL);

  /* The two kinds have different limits by default. */
  lapse_loads_lock ();
  apply_settings_and_unlock (self);
}

gint64
lapse_loader_get_setting (LapseMap *map, LapseSetting setting)
{
  LapseLoader *self = lapse_loader_peek (map);

  if (self == NULL)
    return 0;

  lapse_loads_lock ();
  gint64 value = self->settings[setting];
  lapse_loads_unlock ();

  return value;
}

/* A failure that has run out under the old setting stays forgotten, noticed or not. */
gboolean
lapse_loader_set_setting (LapseMap *map, LapseSetting setting, gint64 value)
{
  if (lapse_loader_get_setting (map, setting) == value)
    return FALSE;

  LapseLoader *self = lapse_loader_obtain (map);

  lapse_deadlines_ring (map);

  lapse_loads_lock ();
  self->settings[setting] = value;
  apply_settings_and_unlock (self);

  return TRUE;
}

void
lapse_loader_get_statistics (LapseLoader *self, LapseStatistics *statistics)
{
  lapse_loads_lock ();
  statistics->loads = self->n_finished;
  statistics->failed_loads = self->n_failed;
  statistics->load_time = self->load_time;
  statistics->running_loads = self->n_starting + self->running.length;
  statistics->waiting_loads = self->n_waiting;
  lapse_loads_unlock ();
}

LapseLoad *
lapse_load_dup_parent (GCancellable *cancellable)
{
  if (cancellable == NULL && lapse_load_scope_get_current () == NULL)
    return NULL;

  lapse_loads_lock ();
  LapseLoad *parent = lapse_load_find_parent_locked (cancellable);
  if (parent != NULL)
    lapse_load_ref (parent);
  lapse_loads_unlock ();

  return parent;
}
