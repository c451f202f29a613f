/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps some of a map's referents alive, within a budget and as a policy chooses. */

#include "lapse-retention-private.h"

#include "lapse-collector-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-room-private.h"

void
lapse_entry_hold_free (LapseEntryHold *self)
{
  LapseMap *map = self->entry->map;

  if (map->shape->yields)
    lapse_collector_note_release (self->entry->anchor, self->node.cost,
                                  atomic_load (&map->retention.budget));
  lapse_entry_unref_hold (self->entry);
  g_free (self);
}

static void
set_holding_locked (LapseMap *map, gboolean holding)
{
  if (map->shape->yields)
    lapse_room_set_holding (&map->retention.trim_target, holding);
}

/* For a hold that the policy has let go. Afterwards no reader can find it. */
static void
detach_locked (LapseMap *map, LapseEntryHold *hold)
{
  LapseRetention *self = &map->retention;
  LapseShard *shard = lapse_table_get_shard (&map->table, &hold->entry->key);

  lapse_lock (&shard->lock);
  atomic_store_explicit (&hold->entry->hold, NULL, memory_order_release);
  lapse_unlock (&shard->lock);

  g_queue_unlink (&self->holds, &hold->link);
  self->cost -= hold->node.cost;
  if (self->holds.length == 0)
    set_holding_locked (map, FALSE);
}

static void
evict_locked (LapseMap *map, LapseEntryHold *hold, GQueue *victims)
{
  detach_locked (map, hold);
  map->retention.evictions++;
  g_queue_push_tail_link (victims, &hold->link);
}

static LapseEntryHold *
hold_from_node (LapsePolicyNode *node)
{
  return G_STRUCT_MEMBER_P (node, -G_STRUCT_OFFSET (LapseEntryHold, node));
}

static void
shrink_locked (LapseMap *map, guint64 limit, GQueue *victims)
{
  LapseRetention *self = &map->retention;
  LapsePolicyNode *node;

  while (self->policy != NULL && (node = self->funcs->evict (self->policy, limit)) != NULL)
    evict_locked (map, hold_from_node (node), victims);
}

void
lapse_entry_hold_defer_free (LapseEntryHold *self, LapseMap *map)
{
  lapse_defer_release (&map->retention.trim_target, self->node.cost, map->home, FALSE,
                       (GDestroyNotify) lapse_entry_hold_free, self);
}

static void
release (LapseMap *map, GQueue *victims, gboolean here)
{
  GList *link;

  while ((link = g_queue_pop_head_link (victims)) != NULL)
    {
      if (here)
        lapse_entry_hold_free (link->data);
      else
        lapse_entry_hold_defer_free (link->data, map);
    }
}

/* A hold whose loss would leave less than the floor goes back to the policy, and ends the trim. */
static void
trim_locked (LapseMap *map, guint64 limit, GQueue *victims)
{
  LapseRetention *self = &map->retention;
  guint64 floor = atomic_load (&self->floor);
  LapsePolicyNode *node;

  while (self->policy != NULL && victims->length < LAPSE_TRIM_SLICE &&
         (node = self->funcs->evict (self->policy, MAX (limit, floor))) != NULL)
    {
      if (self->cost - node->cost < floor)
        {
          *node = (LapsePolicyNode){ .cost = node->cost, .hits = node->hits, .hash = node->hash };
          atomic_store_explicit (node->hits, 0, memory_order_relaxed);
          self->funcs->add (self->policy, node, atomic_load (&self->budget));
          shrink_locked (map, atomic_load (&self->budget), victims);
          return;
        }

      evict_locked (map, hold_from_node (node), victims);
    }
}

guint64
lapse_retention_get_cost (gpointer owner)
{
  LapseRetention *self = &((LapseMap *) owner)->retention;
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  return self->cost;
}

guint
lapse_retention_trim (LapseMap *map, guint64 spared, gboolean here)
{
  GQueue victims = G_QUEUE_INIT;

  g_mutex_lock (&map->retention.lock);
  trim_locked (map, spared, &victims);
  g_mutex_unlock (&map->retention.lock);

  guint count = victims.length;

  release (map, &victims, here);
  return count;
}

void
lapse_retention_init (LapseMap *map, const LapseTrimTargetFuncs *funcs)
{
  g_mutex_init (&map->retention.lock);
  map->retention.trim_target.funcs = funcs;
  map->retention.trim_target.owner = map;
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

/* Returns whether the entry has a hold. */
static gboolean
touch_locked (LapseRetention *self, LapseEntry *entry)
{
  LapseEntryHold *hold = atomic_load (&entry->hold);

  if (hold == NULL)
    return FALSE;

  lapse_entry_hold_hit_locked (hold, entry, get_time_of_use (self));
  if (self->funcs->touch != NULL)
    self->funcs->touch (self->policy, &hold->node);

  return TRUE;
}

/* Under the shard's lock, so that whoever removes the entry either sees the hold or prevents it. */
static gboolean
attach_locked (LapseMap *map, LapseEntryHold *hold, gboolean *is_first_ref)
{
  LapseRetention *self = &map->retention;
  LapseEntry *entry = hold->entry;
  LapseShard *shard = lapse_table_get_shard (&map->table, &entry->key);
  guint hold_refs = LAPSE_ENTRY_MAX_HOLD_REFS;

  atomic_init (&hold->used, get_time_of_use (self));
  atomic_store_explicit (&entry->hits, 0, memory_order_relaxed);

  lapse_lock (&shard->lock);
  if (lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE)
    hold_refs = lapse_entry_ref_hold_locked (entry);
  if (hold_refs < LAPSE_ENTRY_MAX_HOLD_REFS)
    atomic_store_explicit (&entry->hold, hold, memory_order_release);
  lapse_unlock (&shard->lock);

  *is_first_ref = hold_refs == 0;
  if (hold_refs == LAPSE_ENTRY_MAX_HOLD_REFS)
    return FALSE;

  if (self->policy == NULL)
    self->policy = self->funcs->create ();
  if (self->holds.length == 0)
    set_holding_locked (map, TRUE);

  g_queue_push_tail_link (&self->holds, &hold->link);
  self->cost += hold->node.cost;
  self->funcs->add (self->policy, &hold->node, atomic_load (&self->budget));
  return TRUE;
}

static gboolean
retain (LapseEntry *entry)
{
  LapseMap *map = entry->map;
  LapseRetention *self = &map->retention;
  LapseEntryHold *hold = g_new (LapseEntryHold, 1);
  GQueue victims = G_QUEUE_INIT;
  gboolean is_first_ref = FALSE;

  *hold = (LapseEntryHold){
    .node = { .cost = lapse_entry_get_cost (entry), .hash = entry->key.hash, .hits = &entry->hits },
    .entry = entry,
    .link.data = hold,
  };

  /* For the first of the hold_refs, which another thread may drop as soon as the lock is free. */
  g_object_ref (lapse_entry_pin (entry)->referent);

  g_mutex_lock (&self->lock);
  gboolean added = !touch_locked (self, entry) && lapse_retention_admits (self, entry) &&
                   attach_locked (map, hold, &is_first_ref);
  if (added)
    shrink_locked (map, atomic_load (&self->budget), &victims);
  g_mutex_unlock (&self->lock);

  if (!is_first_ref)
    lapse_entry_let_go (entry);

  if (!added)
    {
      g_free (hold);
      return FALSE;
    }

  release (map, &victims, TRUE);
  return TRUE;
}

gboolean
lapse_retention_use (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;
  gboolean held = FALSE;

  if (entry->referent == NULL || !lapse_retention_admits (self, entry))
    return FALSE;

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

  return !held && retain (entry);
}

LapseEntryHold *
lapse_retention_forget (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;

  if (atomic_load (&entry->hold) == NULL)
    return NULL;

  g_mutex_lock (&self->lock);
  LapseEntryHold *hold = atomic_load (&entry->hold);
  if (hold != NULL)
    {
      self->funcs->remove (self->policy, &hold->node);
      detach_locked (entry->map, hold);
    }
  g_mutex_unlock (&self->lock);

  return hold;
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
      for (GList *link = self->holds.head; link != NULL; link = link->next)
        atomic_store (&((LapseEntryHold *) link->data)->used, now);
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
  for (GList *link = self->holds.head, *next; link != NULL; link = next)
    {
      LapseEntryHold *hold = link->data;
      gint64 used = atomic_load (&hold->used);

      next = link->next;
      if (used > used_by)
        {
          earliest = MIN (earliest, used);
          continue;
        }

      self->funcs->remove (self->policy, &hold->node);
      evict_locked (map, hold, &victims);
    }
  g_mutex_unlock (&self->lock);

  release (map, &victims, FALSE);
  return earliest;
}

gboolean
lapse_retention_is_empty (LapseMap *map)
{
  g_mutex_lock (&map->retention.lock);
  gboolean empty = map->retention.holds.length == 0;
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
