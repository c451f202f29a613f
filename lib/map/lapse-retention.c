/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-retention-private.h"

#include "lapse-release-private.h"
#include "lapse-upkeep-private.h"

void
lapse_retainer_free (LapseRetainer *self)
{
  lapse_entry_unshare (self->entry);
  g_free (self);
}

static void
set_holding_locked (LapseRetention *self, gboolean holding)
{
  if (self->yields)
    lapse_holder_set_holding (&self->holder, holding);
}

/* For a retainer that the policy has let go. Afterwards no reader can find it. */
static void
detach_locked (LapseMap *map, LapseRetainer *retainer)
{
  LapseRetention *self = &map->retention;
  LapseShard *shard = lapse_table_get_shard (&map->table, &retainer->entry->key);

  lapse_lock (&shard->lock);
  atomic_store_explicit (&retainer->entry->retainer, NULL, memory_order_release);
  lapse_unlock (&shard->lock);

  g_queue_unlink (&self->retainers, &retainer->link);
  self->cost -= retainer->node.cost;
  if (self->retainers.length == 0)
    set_holding_locked (self, FALSE);
}

static void
evict_locked (LapseMap *map, LapseRetainer *retainer, GQueue *victims)
{
  detach_locked (map, retainer);
  map->retention.evictions++;
  g_queue_push_tail_link (victims, &retainer->link);
}

static void
shrink_locked (LapseMap *map, guint64 limit, GQueue *victims)
{
  LapseRetention *self = &map->retention;
  LapsePolicyNode *node;

  while (self->policy != NULL && (node = self->funcs->evict (self->policy, limit)) != NULL)
    evict_locked (map, G_STRUCT_MEMBER_P (node, -G_STRUCT_OFFSET (LapseRetainer, node)), victims);
}

void
lapse_retainer_post (LapseRetainer *self, LapseMap *map)
{
  lapse_release_post (&map->retention.holder, self->node.cost, map->home, FALSE,
                      (GDestroyNotify) lapse_retainer_free, self);
}

static void
release (LapseMap *map, GQueue *victims, gboolean here)
{
  GList *link;

  while ((link = g_queue_pop_head_link (victims)) != NULL)
    {
      if (here)
        lapse_retainer_free (link->data);
      else
        lapse_retainer_post (link->data, map);
    }
}

static void
give_up_part (LapseMap *map, LapsePressure level, gboolean here)
{
  GQueue victims = G_QUEUE_INIT;

  g_mutex_lock (&map->retention.lock);
  shrink_locked (map,
                 lapse_holder_get_spared_cost (&map->retention.holder, level, map->retention.cost),
                 &victims);
  g_mutex_unlock (&map->retention.lock);

  release (map, &victims, here);
}

static void
trim (gpointer owner, LapsePressure level, gboolean in_call)
{
  LapseMap *map = owner;

  if (in_call || lapse_home_is_here (map->home))
    {
      give_up_part (map, level, TRUE);
      lapse_home_run_releases (map->home);
      return;
    }

  /* As in an expiry, so that a flush or the container's end waits until all of it is posted. */
  g_mutex_lock (&map->upkeep.lock);
  give_up_part (map, level, FALSE);
  g_mutex_unlock (&map->upkeep.lock);
}

void
lapse_retention_init (LapseMap *map)
{
  static const LapseHolderFuncs funcs = { trim, (GDestroyNotify) lapse_map_unref };

  g_mutex_init (&map->retention.lock);
  map->retention.holder.funcs = &funcs;
  map->retention.holder.owner = map;
}

void
lapse_retention_destroy (LapseMap *map)
{
  if (map->retention.policy != NULL)
    map->retention.funcs->destroy (map->retention.policy);
  g_mutex_clear (&map->retention.lock);
}

static gint64
get_time_of_use (LapseRetention *self)
{
  return atomic_load (&self->max_idle) > 0 ? lapse_clock_now () : 0;
}

/* Returns whether the entry has a retainer. */
static gboolean
touch_locked (LapseRetention *self, LapseEntry *entry)
{
  LapseRetainer *retainer = atomic_load (&entry->retainer);

  if (retainer == NULL)
    return FALSE;

  lapse_retainer_hit_locked (retainer, entry, get_time_of_use (self));
  if (self->funcs->touch != NULL)
    self->funcs->touch (self->policy, &retainer->node);

  return TRUE;
}

/* Under the shard's lock, so that whoever removes the entry either sees the retainer or prevents it. */
static gboolean
attach_locked (LapseMap *map, LapseRetainer *retainer, gboolean *is_first_share)
{
  LapseRetention *self = &map->retention;
  LapseEntry *entry = retainer->entry;
  LapseShard *shard = lapse_table_get_shard (&map->table, &entry->key);
  guint shares = LAPSE_ENTRY_MAX_SHARES;

  atomic_init (&retainer->used, get_time_of_use (self));
  atomic_store_explicit (&entry->hits, 0, memory_order_relaxed);

  lapse_lock (&shard->lock);
  if (lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE)
    shares = lapse_entry_share_locked (entry);
  if (shares < LAPSE_ENTRY_MAX_SHARES)
    atomic_store_explicit (&entry->retainer, retainer, memory_order_release);
  lapse_unlock (&shard->lock);

  *is_first_share = shares == 0;
  if (shares == LAPSE_ENTRY_MAX_SHARES)
    return FALSE;

  if (self->policy == NULL)
    self->policy = self->funcs->create ();
  if (self->retainers.length == 0)
    set_holding_locked (self, TRUE);

  g_queue_push_tail_link (&self->retainers, &retainer->link);
  self->cost += retainer->node.cost;
  self->funcs->add (self->policy, &retainer->node, atomic_load (&self->budget));
  return TRUE;
}

static void
retain (LapseEntry *entry)
{
  LapseMap *map = entry->map;
  LapseRetention *self = &map->retention;
  LapseRetainer *retainer = g_new (LapseRetainer, 1);
  GQueue victims = G_QUEUE_INIT;
  gboolean is_first_share = FALSE;

  *retainer = (LapseRetainer){
    .node = { .cost = lapse_entry_get_cost (entry), .hash = entry->key.hash, .hits = &entry->hits },
    .entry = entry,
    .link.data = retainer,
  };

  /* For the first share, which another thread may drop as soon as the lock is free. */
  g_object_ref (lapse_entry_pin (entry)->referent);

  g_mutex_lock (&self->lock);
  gboolean added = !touch_locked (self, entry) && lapse_retention_admits (self, entry) &&
                   attach_locked (map, retainer, &is_first_share);
  if (added)
    shrink_locked (map, atomic_load (&self->budget), &victims);
  g_mutex_unlock (&self->lock);

  if (!is_first_share)
    lapse_entry_let_go (entry);

  if (!added)
    {
      g_free (retainer);
      return;
    }

  release (map, &victims, TRUE);
  lapse_upkeep_schedule (map);
  if (self->yields)
    lapse_holder_check_memory (&self->holder);
}

void
lapse_retention_use (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;
  gboolean held = FALSE;

  if (entry->referent == NULL || !lapse_retention_admits (self, entry))
    return;

  if (self->funcs->touch != NULL)
    {
      g_mutex_lock (&self->lock);
      held = touch_locked (self, entry);
      g_mutex_unlock (&self->lock);
    }
  else
    {
      /* Where a hit moves nothing, readers need not meet at the retention's lock. */
      LapseShard *shard = lapse_table_get_shard (&entry->map->table, &entry->key);

      lapse_lock (&shard->lock);
      held = touch_locked (self, entry);
      lapse_unlock (&shard->lock);
    }

  if (!held)
    retain (entry);
}

LapseRetainer *
lapse_retention_forget (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;

  if (atomic_load (&entry->retainer) == NULL)
    return NULL;

  g_mutex_lock (&self->lock);
  LapseRetainer *retainer = atomic_load (&entry->retainer);
  if (retainer != NULL)
    {
      self->funcs->remove (self->policy, &retainer->node);
      detach_locked (entry->map, retainer);
    }
  g_mutex_unlock (&self->lock);

  return retainer;
}

gboolean
lapse_retention_set_budget (LapseMap *map, guint64 budget)
{
  GQueue victims = G_QUEUE_INIT;

  g_mutex_lock (&map->retention.lock);
  gboolean changed = atomic_exchange (&map->retention.budget, budget) != budget;
  shrink_locked (map, budget, &victims);
  g_mutex_unlock (&map->retention.lock);

  release (map, &victims, TRUE);
  return changed;
}

void
lapse_retention_set_max_idle (LapseMap *map, GTimeSpan max_idle)
{
  LapseRetention *self = &map->retention;
  gint64 now = lapse_clock_now ();

  g_mutex_lock (&self->lock);
  /* Nobody was keeping the time, so idleness starts now. */
  if (atomic_exchange (&self->max_idle, max_idle) == 0)
    {
      for (GList *link = self->retainers.head; link != NULL; link = link->next)
        atomic_store (&((LapseRetainer *) link->data)->used, now);
    }
  g_mutex_unlock (&self->lock);
}

gint64
lapse_retention_expire (LapseMap *map, gint64 used_by)
{
  LapseRetention *self = &map->retention;
  GQueue victims = G_QUEUE_INIT;
  gint64 earliest = LAPSE_NEVER;

  g_mutex_lock (&self->lock);
  for (GList *link = self->retainers.head, *next; link != NULL; link = next)
    {
      LapseRetainer *retainer = link->data;
      gint64 used = atomic_load (&retainer->used);

      next = link->next;
      if (used > used_by)
        {
          earliest = MIN (earliest, used);
          continue;
        }

      self->funcs->remove (self->policy, &retainer->node);
      evict_locked (map, retainer, &victims);
    }
  g_mutex_unlock (&self->lock);

  release (map, &victims, FALSE);
  return earliest;
}

gboolean
lapse_retention_is_empty (LapseMap *map)
{
  g_mutex_lock (&map->retention.lock);
  gboolean empty = map->retention.retainers.length == 0;
  g_mutex_unlock (&map->retention.lock);

  return empty;
}

void
lapse_retention_get_statistics (LapseMap *map, LapseStatistics *statistics)
{
  g_mutex_lock (&map->retention.lock);
  statistics->evictions = map->retention.evictions;
  statistics->retained_cost = map->retention.cost;
  g_mutex_unlock (&map->retention.lock);
}
