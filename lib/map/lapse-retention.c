/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps some of a map's referents alive, within a budget and as a policy chooses. */

#include "lapse-retention-private.h"

#include "lapse-collector-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-room-private.h"

void
lapse_retention_release (LapseEntry *entry)
{
  LapseMap *map = entry->map;

  if (map->shape->yields)
    lapse_collector_note_release (lapse_entry_get_anchor (entry), entry->node.cost,
                                  atomic_load (&map->retention.budget));
  lapse_entry_unref_hold (entry);
}

void
lapse_retention_defer_release (LapseEntry *entry)
{
  lapse_defer_release (&entry->map->retention.trim_target, entry->node.cost, entry->map->home,
                       FALSE, (GDestroyNotify) lapse_retention_release, entry);
}

static void
victims_add (LapseVictims *self, LapseEntry *entry)
{
  if (self->first == NULL)
    {
      self->first = entry;
      return;
    }

  if (self->rest == NULL)
    self->rest = g_ptr_array_new ();
  g_ptr_array_add (self->rest, entry);
}

static guint
victims_count (const LapseVictims *self)
{
  return (self->first != NULL) + (self->rest != NULL ? self->rest->len : 0);
}

static void
victims_clear (LapseVictims *self, void (*release) (LapseEntry *entry))
{
  g_autoptr (GPtrArray) rest = g_steal_pointer (&self->rest);

  g_clear_pointer (&self->first, release);
  for (guint i = 0; rest != NULL && i < rest->len; i++)
    release (rest->pdata[i]);
}

void
lapse_victims_release (LapseVictims *self)
{
  victims_clear (self, lapse_retention_release);
}

static LapseEntry *
entry_from_node (LapsePolicyNode *node)
{
  return G_STRUCT_MEMBER_P (node, -G_STRUCT_OFFSET (LapseEntry, node));
}

static guint32
get_hash (LapsePolicyNode *node)
{
  return entry_from_node (node)->key.hash;
}

static void
set_holding_locked (LapseMap *map, gboolean holding)
{
  if (map->shape->yields)
    lapse_room_set_holding (&map->retention.trim_target, holding);
}

/* An entry leaves the timelines with the table, a little before it loses its hold. */
static gboolean
is_held_in_table_locked (LapseEntry *entry)
{
  return lapse_entry_is_held (entry) && lapse_entry_get_state (entry) != LAPSE_ENTRY_REMOVED;
}

/* For a hold that the policy has let go. Afterwards no reader can find it. */
static void
detach_locked (LapseMap *map, LapseEntry *entry)
{
  LapseRetention *self = &map->retention;
  LapseShard *shard = lapse_table_lock (&map->table, entry->key.hash);

  if (lapse_timelines_has_uses_locked (shard) && is_held_in_table_locked (entry))
    lapse_timelines_end_use_locked (shard, entry);
  atomic_store_explicit (&entry->is_held, FALSE, memory_order_release);
  lapse_unlock (&shard->lock);

  self->cost -= entry->node.cost;
  if (--self->n_holds == 0)
    set_holding_locked (map, FALSE);
}

static void
evict_locked (LapseMap *map, LapseEntry *entry, LapseVictims *victims)
{
  detach_locked (map, entry);
  map->retention.evictions++;
  victims_add (victims, entry);
}

static void
shrink_locked (LapseMap *map, guint patience, LapseVictims *victims)
{
  LapseRetention *self = &map->retention;
  guint64 budget = atomic_load (&self->budget);
  LapsePolicyNode *node;

  while (self->policy != NULL &&
         (node = self->funcs->evict (self->policy, budget, &patience)) != NULL)
    evict_locked (map, entry_from_node (node), victims);
}

/* A hold whose loss would leave less than the floor goes back to the policy, and ends the trim. */
static guint
trim_locked (LapseMap *map, guint64 limit, LapseVictims *victims)
{
  LapseRetention *self = &map->retention;
  guint64 floor = atomic_load (&self->floor);
  guint patience = LAPSE_POLICY_PATIENCE;
  LapsePolicyNode *node;

  while (self->policy != NULL &&
         (node = self->funcs->evict (self->policy, MAX (limit, floor), &patience)) != NULL)
    {
      if (self->cost - node->cost < floor)
        {
          atomic_store_explicit (&node->hits, 0, memory_order_relaxed);
          self->funcs->add (self->policy, node, atomic_load (&self->budget));
          shrink_locked (map, patience, victims);
          break;
        }

      evict_locked (map, entry_from_node (node), victims);
      if (patience == 0 || victims_count (victims) == LAPSE_TRIM_SLICE)
        return LAPSE_TRIM_SLICE;
    }

  return victims_count (victims);
}

guint
lapse_retention_trim (LapseMap *map, guint64 spared, gboolean here)
{
  LapseVictims victims = { 0 };

  g_mutex_lock (&map->retention.lock);
  guint count = trim_locked (map, spared, &victims);
  g_mutex_unlock (&map->retention.lock);

  victims_clear (&victims, here ? lapse_retention_release : lapse_retention_defer_release);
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

/* Returns whether the entry has a hold. */
static gboolean
try_count_hit (LapseEntry *entry)
{
  if (!lapse_entry_is_held (entry))
    return FALSE;

  LapseShard *shard = lapse_table_lock (&entry->map->table, entry->key.hash);
  gboolean is_held = lapse_entry_is_held (entry);

  if (is_held_in_table_locked (entry))
    lapse_retention_hit_locked (shard, entry, 0);
  lapse_unlock (&shard->lock);

  return is_held;
}

static gboolean
try_touch_locked (LapseRetention *self, LapseEntry *entry)
{
  if (!lapse_entry_is_held (entry))
    return FALSE;

  if (self->funcs->touch != NULL)
    self->funcs->touch (self->policy, &entry->node);

  return TRUE;
}

/* No reader waits here: with threads at it together, there is no one order of use anyway. */
void
lapse_retention_touch (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;

  if (g_mutex_trylock (&self->lock))
    {
      try_touch_locked (self, entry);
      g_mutex_unlock (&self->lock);
    }
}

/* Under the shard's lock, so that whoever removes the entry either sees the hold or prevents it.
 * The node is then the caller's to give to the policy. */
static gboolean
attach_locked (LapseMap *map, LapseEntry *entry, gboolean *is_first_ref)
{
  LapseRetention *self = &map->retention;
  guint hold_refs = LAPSE_ENTRY_MAX_HOLD_REFS;

  atomic_store_explicit (&entry->node.hits, 0, memory_order_relaxed);

  LapseShard *shard = lapse_table_lock (&map->table, entry->key.hash);

  if (lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE)
    hold_refs = lapse_entry_ref_hold_locked (entry);
  if (hold_refs < LAPSE_ENTRY_MAX_HOLD_REFS)
    {
      atomic_store_explicit (&entry->is_held, TRUE, memory_order_release);
      if (lapse_timelines_has_uses_locked (shard))
        lapse_timelines_begin_use_locked (shard, entry, 0);
    }
  lapse_unlock (&shard->lock);

  *is_first_ref = hold_refs == 0;
  if (hold_refs == LAPSE_ENTRY_MAX_HOLD_REFS)
    return FALSE;

  if (self->policy == NULL)
    self->policy = self->funcs->create (get_hash);
  if (self->n_holds++ == 0)
    set_holding_locked (map, TRUE);
  self->cost += entry->node.cost;

  return TRUE;
}

static gboolean
add_locked (LapseMap *map, LapseEntry *entry, gboolean *is_first_ref)
{
  LapseRetention *self = &map->retention;

  if (try_touch_locked (self, entry) || !attach_locked (map, entry, is_first_ref))
    return FALSE;

  self->funcs->add (self->policy, &entry->node, atomic_load (&self->budget));
  if (self->funcs->wants_touches != NULL &&
      self->funcs->wants_touches (self->policy) != lapse_retention_wants_touches (self))
    atomic_store (&self->wants_touches, !lapse_retention_wants_touches (self));

  return TRUE;
}

static gboolean
replace_locked (LapseMap *map, LapseEntry *entry, LapseEntry *old, gboolean *is_first_ref)
{
  LapseRetention *self = &map->retention;

  if (!lapse_entry_is_held (old))
    return FALSE;

  /* A reader may have retained it already, as a newcomer. */
  if (lapse_entry_is_held (entry))
    self->funcs->remove (self->policy, &entry->node);
  else if (!attach_locked (map, entry, is_first_ref))
    return FALSE;

  self->funcs->replace (self->policy, &old->node, &entry->node);
  detach_locked (map, old);
  return TRUE;
}

static gboolean
retain (LapseEntry *entry, LapseEntry *old, LapseVictims *victims)
{
  LapseMap *map = entry->map;
  gboolean is_first_ref = FALSE;

  /* For the first of the hold_refs, which another thread may drop as soon as the lock is free. */
  g_object_ref (lapse_entry_pin (entry)->referent);

  g_mutex_lock (&map->retention.lock);
  gboolean added = lapse_retention_admits (&map->retention, entry) &&
                   (old != NULL ? replace_locked (map, entry, old, &is_first_ref)
                                : add_locked (map, entry, &is_first_ref));

  if (added && old != NULL)
    victims_add (victims, old);
  if (added)
    shrink_locked (map, LAPSE_POLICY_PATIENCE, victims);
  g_mutex_unlock (&map->retention.lock);

  if (!is_first_ref)
    lapse_entry_let_go (entry);

  return added;
}

gboolean
lapse_retention_use (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;
  LapseVictims victims = { 0 };
  gboolean is_held = FALSE;

  if (entry->referent == NULL || !lapse_retention_admits (self, entry))
    return FALSE;

  if (self->funcs->touch != NULL && self->funcs->wants_touches == NULL)
    {
      g_mutex_lock (&self->lock);
      is_held = try_touch_locked (self, entry);
      g_mutex_unlock (&self->lock);
    }
  else
    {
      is_held = try_count_hit (entry);
      if (is_held && lapse_retention_wants_touches (self))
        lapse_retention_touch (entry);
    }

  gboolean added = !is_held && retain (entry, NULL, &victims);

  lapse_victims_release (&victims);
  return added;
}

gboolean
lapse_retention_inherit (LapseEntry *entry, LapseEntry *old, LapseVictims *victims)
{
  return lapse_entry_is_held (old) && entry->map->retention.funcs->replace != NULL &&
         retain (entry, old, victims);
}

gboolean
lapse_retention_forget (LapseEntry *entry)
{
  LapseRetention *self = &entry->map->retention;

  if (!lapse_entry_is_held (entry))
    return FALSE;

  g_mutex_lock (&self->lock);
  gboolean is_held = lapse_entry_is_held (entry);
  if (is_held)
    {
      self->funcs->remove (self->policy, &entry->node);
      detach_locked (entry->map, entry);
    }
  g_mutex_unlock (&self->lock);

  return is_held;
}

gboolean
lapse_retention_set_budget (LapseMap *map, guint64 budget)
{
  LapseRetention *self = &map->retention;
  LapseVictims victims = { 0 };

  g_mutex_lock (&self->lock);
  gboolean changed = atomic_exchange (&self->budget, budget) != budget;

  /* Enough to use up every hit so far. Readers that go on hitting must not keep us here. */
  shrink_locked (map, self->n_holds * LAPSE_POLICY_MAX_HITS, &victims);
  g_mutex_unlock (&self->lock);

  lapse_victims_release (&victims);
  return changed;
}

void
lapse_retention_set_max_idle (LapseMap *map, GTimeSpan max_idle)
{
  atomic_store (&map->retention.max_idle, max_idle);
  LAPSE_FOREACH_LOCKED_SHARD (shard, &map->table)
    lapse_timelines_keep_uses_locked (shard, max_idle > 0);
}

gint64
lapse_retention_expire (LapseMap *map, gint64 used_by, guint most)
{
  LapseRetention *self = &map->retention;
  g_autoptr (GPtrArray) idle = g_ptr_array_new ();
  LapseVictims victims = { 0 };
  gint64 earliest = LAPSE_NEVER;

  g_mutex_lock (&self->lock);
  LAPSE_FOREACH_LOCKED_SHARD (shard, &map->table)
    {
      LapseEntry *entry = lapse_timelines_find_first_use_locked (shard);

      while (entry != NULL && entry->stamps[LAPSE_USE].time <= used_by && idle->len < most)
        {
          g_ptr_array_add (idle, entry);
          entry = entry->stamps[LAPSE_USE].newer;
        }
      if (entry != NULL)
        earliest = MIN (earliest, entry->stamps[LAPSE_USE].time);
    }

  for (guint i = 0; i < idle->len; i++)
    {
      self->funcs->remove (self->policy, &((LapseEntry *) idle->pdata[i])->node);
      evict_locked (map, idle->pdata[i], &victims);
    }
  g_mutex_unlock (&self->lock);

  victims_clear (&victims, lapse_retention_defer_release);
  return earliest;
}

guint64
lapse_retention_get_cost (gpointer owner)
{
  LapseRetention *self = &((LapseMap *) owner)->retention;
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  return self->cost;
}

void
lapse_retention_get_statistics (LapseMap *map, LapseStatistics *statistics)
{
  g_mutex_lock (&map->retention.lock);
  statistics->evictions = map->retention.evictions;
  statistics->retained_cost = map->retention.cost;
  g_mutex_unlock (&map->retention.lock);
}
