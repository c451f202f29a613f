/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The map behind every container, and its operations on one key. */

#include "lapse-map-private.h"

#include "lapse-collector-private.h"
#include "lapse-removal-private.h"
#include "lapse-room-private.h"
#include "lapse-upkeep-private.h"

typedef enum
{
  PUT_INSERT,
  PUT_EXCHANGE,
  PUT_IF_ABSENT,
} PutMode;

static void
map_clear (gpointer data)
{
  LapseMap *self = data;
  LapseMapObserver *observer = atomic_load (&self->observer);

  if (observer != NULL)
    observer->free (observer);
  lapse_upkeep_destroy (self);
  lapse_retention_destroy (self);
  lapse_table_destroy (&self->table);
  g_clear_pointer (&self->home, lapse_home_unref);
  if (self->container != NULL)
    lapse_anchor_unref (self->container);
}

LapseMap *
lapse_map_new (const LapseShape *shape, const LapsePolicyFuncs *policy)
{
  static const LapseTrimTargetFuncs trim_funcs = { (GDestroyNotify) lapse_map_unref,
                                                   lapse_retention_get_cost, lapse_upkeep_shrink };
  LapseMap *self = g_atomic_rc_box_new0 (LapseMap);

  self->shape = shape;
  self->clear = map_clear;
  self->table.keys.weak = shape->weak_keys;
  self->table.keys.type = shape->key_type;
  self->value_type = shape->value_type;
  self->retention.funcs = policy;

  lapse_retention_init (self, &trim_funcs);
  lapse_upkeep_init (self);
  return self;
}

LapseEntry *
lapse_map_make_entry (LapseMap *self, const LapseKey *key, GObject *value, guint64 cost)
{
  LapseEntry *entry = lapse_entry_new (self, key, value);

  self->shape->fill (entry, LAPSE_C_CALL, value, cost);
  return entry;
}

static void
report_hold (LapseMap *self, LapseEntry *entry)
{
  lapse_upkeep_schedule (self);
  if (self->shape->yields)
    lapse_room_add_hold (&self->retention.trim_target, lapse_entry_get_cost (entry));
}

G_GNUC_NO_INLINE static void
retain (LapseMap *self, LapseEntry *entry)
{
  if (lapse_retention_use (entry))
    report_hold (self, entry);
}

/* A value that is too large to hold waits for a script's collector, as an evicted one does. */
static void
note_if_oversized (LapseMap *self, LapseEntry *entry)
{
  guint64 budget = atomic_load (&self->retention.budget);

  if (self->shape->yields && budget > 0 && lapse_entry_get_cost (entry) > budget)
    lapse_collector_note_release (lapse_entry_get_anchor (entry), lapse_entry_get_cost (entry),
                                  budget);
}

/* Swaps, and then does what that leaves to do. The caller holds the entry's referent. */
gboolean
lapse_map_commit (LapseMap *self, LapseFound *target, LapseFound *source, LapseEntry *entry)
{
  if (!lapse_table_swap (&self->table, target, source, entry))
    return FALSE;

  gboolean removed = target->live || source != NULL;
  LapseRetireFlags flags = removed ? lapse_removal_get_flags (self) : LAPSE_RETIRE_QUIETLY;
  gboolean stores = entry != NULL && entry->referent != NULL;
  LapseVictims victims = { 0 };
  gboolean target_is_held = target->live && lapse_entry_is_held (target->entry);
  gboolean inherits = stores && source != NULL && !target_is_held &&
                      lapse_retention_inherit (entry, source->entry, &victims);

  /* The source's cost must be out of the budget before the entry takes the target's place there. */
  if (source != NULL)
    lapse_removal_retire (source->entry, LAPSE_REMOVAL_CAUSE_REMOVED, flags);
  if (stores && target_is_held)
    inherits = lapse_retention_inherit (entry, target->entry, &victims);
  if (target->entry != NULL)
    lapse_removal_retire (
        target->entry, entry != NULL ? LAPSE_REMOVAL_CAUSE_REPLACED : LAPSE_REMOVAL_CAUSE_REMOVED,
        flags);

  if (stores)
    {
      if (entry->has_own_age)
        lapse_upkeep_expect (self, lapse_table_get_deadline (&self->table, entry, 0));
      LAPSE_MAP_REPORT (self, stored, entry);
      lapse_victims_release (&victims);
      (inherits ? report_hold : retain) (self, entry);
      note_if_oversized (self, entry);
      lapse_upkeep_schedule (self);
    }

  return TRUE;
}

static gboolean
begin (LapseMap *self, LapseCall call, gconstpointer given, LapseKey *key)
{
  if (!lapse_key_parse (key, &self->table.keys, call, given))
    return FALSE;

  lapse_upkeep_tend_key (self, key);
  return TRUE;
}

static gboolean
check_value (LapseMap *self, LapseCall call, gconstpointer value)
{
  if (self->shape->value_type != G_TYPE_NONE)
    call.gvalues = FALSE;

  return lapse_value_check (self->value_type, call, "value", value);
}

/* A value of no fixed type cannot come back as a bare pointer, any more than it can go in as one. */
static gboolean
check_result (LapseMap *self, LapseCall call)
{
  return call.gvalues || self->value_type != G_TYPE_NONE || check_value (self, call, NULL);
}

static gpointer
dup_found (LapseMap *self, LapseCall call, LapseFound *found)
{
  return self->shape->dup_value (found->entry, found->referent, call);
}

static void
use (LapseMap *self, LapseEntry *entry)
{
  retain (self, entry);
  if (self->shape->use != NULL)
    self->shape->use (entry);
}

/* Returns whether the key was new. The result is the old value, or the winner. */
static gboolean
put (LapseMap *self,
     LapseCall call,
     gconstpointer given,
     gconstpointer value,
     guint64 cost,
     PutMode mode,
     gpointer *result)
{
  g_auto (LapseKey) key = { 0 };
  g_auto (LapseFound) found = { 0 };
  g_autoptr (GObject) first_key = NULL;
  LapseEntry *entry = NULL;

  if (!check_value (self, call, value) || !begin (self, call, given, &key))
    return FALSE;

  do
    {
      lapse_found_clear (&found);
      lapse_table_find (&self->table, &key, &found);
      if (mode == PUT_IF_ABSENT && found.live)
        break;

      LapseKey own_key = key;
      GObject *referent = (GObject *) value;

      /* A replaced weak key stays, as in Java, so the entry depends on what was found. */
      if (self->shape->weak_keys)
        referent = own_key.pointer = found.live ? found.referent : key.pointer;
      else if (found.live && lapse_key_keeps_first (&found.entry->key, &key))
        own_key = found.entry->key;
      if (entry != NULL && entry->referent == referent)
        continue;

      /* It must outlive this finding, or a retry could take another object for it. */
      g_clear_pointer (&entry, lapse_entry_drop);
      g_set_object (&first_key, referent == found.referent ? referent : NULL);
      entry = lapse_entry_new (self, &own_key, referent);
      self->shape->fill (entry, call, value, cost);
    }
  while (!lapse_map_commit (self, &found, NULL, entry));

  if (mode == PUT_IF_ABSENT && found.live)
    use (self, found.entry);

  if (mode != PUT_INSERT && found.live)
    *result = dup_found (self, call, &found);
  else if (mode == PUT_IF_ABSENT)
    *result = self->shape->dup_value (entry, entry->referent, call);

  g_clear_pointer (&entry, lapse_entry_drop);
  return !found.live;
}

gboolean
lapse_map_insert (LapseMap *self,
                  LapseCall call,
                  gconstpointer key,
                  gconstpointer value,
                  guint64 cost)
{
  return put (self, call, key, value, cost, PUT_INSERT, NULL);
}

gpointer
lapse_map_exchange (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value)
{
  gpointer old = NULL;

  put (self, call, key, value, LAPSE_COST_UNKNOWN, PUT_EXCHANGE, &old);
  return old;
}

gpointer
lapse_map_insert_if_absent (LapseMap *self, LapseCall call, gconstpointer key, gconstpointer value)
{
  gpointer winner = NULL;

  put (self, call, key, value, LAPSE_COST_UNKNOWN, PUT_IF_ABSENT, &winner);
  return winner;
}

static gpointer
lookup_generally (LapseMap *self, LapseCall call, const LapseKey *key)
{
  g_auto (LapseFound) found = { 0 };

  lapse_table_find (&self->table, key, &found);

  /* Only the containers that retain have statistics. */
  if (self->retention.funcs != NULL)
    lapse_table_count (&self->table, key->hash,
                       !found.live                         ? LAPSE_MISS
                       : lapse_entry_is_held (found.entry) ? LAPSE_RETAINED_HIT
                                                           : LAPSE_WEAK_HIT,
                       1);

  if (!found.live)
    return NULL;

  use (self, found.entry);
  return dup_found (self, call, &found);
}

/* A cache's lookup of a plain key: it locks once, and takes a reference to the hold or a pin. */
static inline GObject *
lookup_quickly (LapseMap *self, const LapseKey *key, gint64 now)
{
  GObject *value = NULL;

  while (value == NULL)
    {
      LapseShard *shard = lapse_table_lock (&self->table, key->hash);
      LapseEntry *entry = lapse_shard_lookup_locked (shard, key);

      if (entry == NULL || entry->referent == NULL)
        {
          shard->outcomes[LAPSE_MISS]++;
          lapse_unlock (&shard->lock);
          return NULL;
        }

      /* A cache miss behind an atomic operation would otherwise wait its turn. */
      __builtin_prefetch (entry->referent, 1);

      if (lapse_entry_is_held (entry) &&
          lapse_entry_ref_hold_locked (entry) < LAPSE_ENTRY_MAX_HOLD_REFS)
        {
          lapse_retention_hit_locked (shard, entry, now);
          shard->outcomes[LAPSE_RETAINED_HIT]++;
          lapse_unlock (&shard->lock);

          value = g_object_ref (entry->referent);
          if (G_UNLIKELY (lapse_retention_wants_touches (&self->retention)))
            lapse_retention_touch (entry);
          lapse_entry_unref_hold (entry);
          return value;
        }

      __builtin_prefetch (lapse_entry_get_anchor (entry));
      lapse_entry_pin (entry);
      shard->outcomes[LAPSE_WEAK_HIT]++;
      lapse_unlock (&shard->lock);

      if (!lapse_entry_upgrade (entry, &value))
        lapse_table_count (&self->table, key->hash, LAPSE_WEAK_HIT, -1);
      else if (lapse_retention_admits (&self->retention, entry))
        retain (self, entry);
      lapse_entry_unpin (entry);
    }

  return value;
}

static void
check_freshness (LapseMap *self, const LapseKey *key, gint64 now)
{
  GTimeSpan refresh_age = atomic_load (&self->upkeep.refresh_age);
  LapseMapObserver *observer = atomic_load (&self->observer);
  g_auto (LapseFound) found = { 0 };

  if (refresh_age == 0 || observer == NULL)
    return;

  lapse_table_peek (&self->table, key, &found);
  if (found.live && lapse_table_get_born (&self->table, found.entry) <= now - refresh_age)
    observer->found_stale (observer, found.entry);
}

/* A failed upgrade would drop the entry, whose object may well outlive the collection. */
static gboolean
is_withheld (LapseMap *self, const LapseKey *key)
{
  g_auto (LapseFound) found = { 0 };

  if (!lapse_gjs_is_collecting_here ())
    return FALSE;

  lapse_table_peek (&self->table, key, &found);
  return found.live && found.referent == NULL && lapse_entry_is_withheld (found.entry);
}

static inline gpointer
lookup (LapseMap *self, LapseCall call, const LapseKey *key)
{
  if (G_UNLIKELY (atomic_load_explicit (&lapse_gjs_is_followed, memory_order_relaxed)) &&
      is_withheld (self, key))
    return NULL;

  gint64 now = lapse_upkeep_tend_key (self, key);
  gpointer value = self->shape == &lapse_weak_values_shape && !lapse_key_has_foreign_equality (key)
                       ? lookup_quickly (self, key, now)
                       : lookup_generally (self, call, key);

  if (G_UNLIKELY (now != 0) && value != NULL)
    check_freshness (self, key, now);

  return value;
}

GObject *
lapse_map_lookup_object (LapseMap *self, const LapseKey *key)
{
  return lookup (self, LAPSE_C_CALL, key);
}

/* Copies a bare pointer or a small number, which takes no foreign code. Returns whether it was one. */
static inline gboolean
try_dup_plainly (const GValue *value, gpointer *result)
{
  if (value->g_type == G_TYPE_POINTER)
    *result = value->data[0].v_pointer;
  else if (value->g_type == G_TYPE_INT || value->g_type == G_TYPE_BOOLEAN)
    *result = GINT_TO_POINTER (value->data[0].v_int);
  else if (value->g_type == G_TYPE_UINT)
    *result = GUINT_TO_POINTER (value->data[0].v_uint);
  else
    return FALSE;

  return TRUE;
}

/* A weak key that is stored by identity is found by its address, with no look at the object. Returns
 * whether it was: anything else, a bad argument included, needs the general lookup. */
static inline gboolean
try_lookup_by_address (LapseMap *self, LapseCall call, gconstpointer given, gpointer *value)
{
  LapseKey key = { .hash = lapse_hash_word (GPOINTER_TO_SIZE (given)),
                   .kind = LAPSE_KEY_IDENTITY,
                   .bits = 0 };

  key.pointer = (gpointer) given;

  LapseShard *shard = lapse_table_lock (&self->table, key.hash);
  LapseEntry *entry = lapse_shard_lookup_locked (shard, &key);

  if (entry == NULL || (!call.gvalues && try_dup_plainly (&entry->value, value)))
    {
      lapse_unlock (&shard->lock);
      return entry != NULL;
    }

  lapse_entry_pin (entry);
  lapse_unlock (&shard->lock);
  *value = self->shape->dup_value (entry, entry->referent, call);
  lapse_entry_unpin (entry);

  return TRUE;
}

G_GNUC_NO_INLINE static gpointer
lookup_any (LapseMap *self, LapseCall call, gconstpointer key)
{
  gpointer value;

  if (!check_result (self, call))
    return NULL;

  if (self->shape == &lapse_weak_keys_shape && self->retention.funcs == NULL &&
      try_lookup_by_address (self, call, key, &value))
    return value;

  g_auto (LapseKey) parsed = { 0 };

  return lapse_key_parse (&parsed, &self->table.keys, call, key) ? lookup (self, call, &parsed)
                                                                 : NULL;
}

/* The commonest call, a string in a cache with nothing to tend, is compiled as one straight piece. */
__attribute__ ((flatten)) gpointer
lapse_map_lookup (LapseMap *self, LapseCall call, gconstpointer key)
{
  LapseKey parsed;

  if (self->shape != &lapse_weak_values_shape ||
      !lapse_key_is_string (&self->table.keys, call, key) ||
      atomic_load_explicit (&lapse_gjs_is_followed, memory_order_relaxed) ||
      lapse_upkeep_is_needed (self))
    return lookup_any (self, call, key);

  lapse_key_init_data (&parsed, LAPSE_KEY_STRING, key, strlen (key));
  return lookup_quickly (self, &parsed, 0);
}

gboolean
lapse_map_contains (LapseMap *self, LapseCall call, gconstpointer key)
{
  g_auto (LapseKey) parsed = { 0 };
  g_auto (LapseFound) found = { 0 };

  if (begin (self, call, key, &parsed) && !is_withheld (self, &parsed))
    lapse_table_peek (&self->table, &parsed, &found);

  return found.live;
}

/* This takes a running load's placeholder too, and so keeps its result out. */
static void
take (LapseMap *self, LapseCall call, gconstpointer given, LapseFound *found)
{
  g_auto (LapseKey) key = { 0 };

  if (!begin (self, call, given, &key))
    return;

  do
    {
      lapse_found_clear (found);
      lapse_table_find (&self->table, &key, found);
    }
  while (found->entry != NULL && !lapse_map_commit (self, found, NULL, NULL));

  if (!found->live)
    LAPSE_MAP_REPORT (self, key_changed, &key);
}

gboolean
lapse_map_remove (LapseMap *self, LapseCall call, gconstpointer key)
{
  g_auto (LapseFound) found = { 0 };

  take (self, call, key, &found);
  return found.live;
}

gpointer
lapse_map_steal (LapseMap *self, LapseCall call, gconstpointer key)
{
  g_auto (LapseFound) found = { 0 };

  if (check_result (self, call))
    take (self, call, key, &found);

  return found.live ? dup_found (self, call, &found) : NULL;
}

gboolean
lapse_map_rekey (LapseMap *self, LapseCall call, gconstpointer from, gconstpointer to)
{
  g_auto (LapseKey) old_key = { 0 };
  g_auto (LapseKey) new_key = { 0 };
  gboolean done = FALSE;

  if (!lapse_key_parse (&old_key, &self->table.keys, call, from) ||
      !begin (self, call, to, &new_key))
    return FALSE;

  lapse_upkeep_tend_key (self, &old_key);
  while (!done)
    {
      g_auto (LapseFound) source = { 0 };
      g_auto (LapseFound) target = { 0 };

      lapse_table_find (&self->table, &old_key, &source);
      if (!source.live)
        return FALSE;

      lapse_table_find (&self->table, &new_key, &target);
      if (target.entry == source.entry)
        break;

      LapseEntry *entry = lapse_map_make_entry (self, &new_key, source.referent,
                                                lapse_entry_get_cost (source.entry));

      done = lapse_map_commit (self, &target, &source, entry);
      lapse_entry_drop (entry);
    }

  return TRUE;
}
