/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The sharded hash table of a map's entries, with an atomic find and swap. */

#include "lapse-table-private.h"

#include "lapse-clock-private.h"
#include "lapse-order-private.h"

/* A search for a key whose equality is foreign. It only gathers the entries that have its hash. */
typedef struct
{
  LapseKey key;
  GPtrArray *candidates;
} Gathering;

static guint
get_hash (gconstpointer key)
{
  return ((const LapseKey *) key)->hash;
}

/* Adding and removing concern one entry, while a search passes over the dead. So a dead entry and
 * its successor share a key, and neither can be taken for the other. */
static gboolean
keys_match (gconstpointer a, gconstpointer b)
{
  const LapseKey *stored = ((const LapseKey *) a)->stored ? a : b;
  const LapseKey *wanted = stored == a ? b : a;
  LapseEntry *entry = lapse_entry_from_key (stored);

  if (wanted->stored)
    return a == b;
  if (stored->kind != wanted->kind || !lapse_entry_is_current (entry))
    return FALSE;
  if (!lapse_key_has_foreign_equality (wanted))
    return lapse_key_equal_plainly (stored, wanted);

  g_ptr_array_add (((const Gathering *) wanted)->candidates, lapse_entry_pin (entry));
  return FALSE;
}

static GHashTable *
ensure_keys_locked (LapseShard *shard)
{
  if (shard->keys == NULL)
    shard->keys = g_hash_table_new (get_hash, keys_match);

  return shard->keys;
}

static LapseIndexes *
ensure_indexes_locked (LapseShard *shard)
{
  if (shard->indexes == NULL)
    shard->indexes = g_new0 (LapseIndexes, 1);

  return shard->indexes;
}

static void
indexes_free (LapseIndexes *indexes)
{
  g_clear_pointer (&indexes->by_deadline, g_sequence_free);
  g_clear_pointer (&indexes->by_serial, g_tree_unref);
  g_free (indexes);
}

void
lapse_table_init (LapseTable *self)
{
  self->shards = g_aligned_alloc0 (LAPSE_N_SHARDS, sizeof (LapseShard), LAPSE_CACHE_LINE);
}

/* Only during construction, when nobody else can see the table. */
void
lapse_table_reserve (LapseTable *self)
{
  for (guint i = 0; i < LAPSE_N_SHARDS; i++)
    ensure_keys_locked (&self->shards[i]);
}

void
lapse_table_destroy (LapseTable *self)
{
  for (guint i = 0; i < LAPSE_N_SHARDS; i++)
    {
      g_clear_pointer (&self->shards[i].keys, g_hash_table_unref);
      g_clear_pointer (&self->shards[i].indexes, indexes_free);
    }
  g_aligned_free (self->shards);
}

void
lapse_found_clear (LapseFound *self)
{
  g_clear_pointer (&self->entry, lapse_entry_unpin);
  g_clear_object (&self->referent);
  self->live = FALSE;
}

/* One of a weak key's candidates, while it is being compared. */
typedef struct
{
  const LapseKeyType *keys;
  const LapseKey *stored;
  const LapseKey *wanted;
  gboolean is_equal;
} Comparison;

static gboolean
compare (GObject *held, gpointer data)
{
  Comparison *self = data;

  self->is_equal = lapse_key_equal (self->stored, self->wanted, self->keys);
  return TRUE;
}

static gboolean
reach (LapseFound *found, gboolean holds)
{
  return holds ? lapse_entry_upgrade (found->entry, &found->referent)
               : lapse_entry_is_alive (found->entry);
}

/* Each search returns FALSE if it met a death. The entry may have been replaced before that, so a
 * miss would be wrong, and the search starts again. */
static gboolean
search_plainly (LapseTable *self, const LapseKey *key, LapseFound *found, gboolean holds)
{
  lapse_lock (&found->shard->lock);
  LapseEntry *entry = lapse_shard_lookup_locked (found->shard, key);
  found->entry = entry != NULL ? lapse_entry_pin (entry) : NULL;
  found->additions = found->shard->additions;
  lapse_unlock (&found->shard->lock);

  if (entry == NULL)
    return TRUE;
  if (!self->keys.weak)
    return reach (found, holds);

  /* The referent is the very key that the caller holds. */
  g_set_object (&found->referent, key->pointer);
  return TRUE;
}

static gboolean
search_by_foreign_equality (LapseTable *self,
                            const LapseKey *key,
                            LapseFound *found,
                            gboolean holds)
{
  g_autoptr (GPtrArray) candidates = lapse_entry_array_new ();
  Gathering gathering = { *key, candidates };

  lapse_lock (&found->shard->lock);
  lapse_shard_lookup_locked (found->shard, &gathering.key);
  found->additions = found->shard->additions;
  lapse_unlock (&found->shard->lock);

  for (guint i = 0; i < candidates->len; i++)
    {
      LapseEntry *entry = candidates->pdata[i];
      Comparison comparison = { &self->keys, &entry->key, key, FALSE };

      if (!self->keys.weak)
        compare (NULL, &comparison);
      else if (!lapse_anchor_peek (entry->anchor, compare, &comparison))
        {
          lapse_entry_report_dead (entry);
          return FALSE;
        }

      if (comparison.is_equal)
        {
          found->entry = lapse_entry_pin (entry);
          return reach (found, holds);
        }
    }

  return TRUE;
}

static void
search (LapseTable *self, const LapseKey *key, LapseFound *found, gboolean holds)
{
  *found = (LapseFound){ .shard = lapse_table_get_shard (self, key) };

  while (!(lapse_key_has_foreign_equality (key) ? search_by_foreign_equality
                                                : search_plainly) (self, key, found, holds))
    lapse_found_clear (found);

  found->live = found->entry != NULL && (self->keys.weak || found->entry->referent != NULL);
}

void
lapse_table_find (LapseTable *self, const LapseKey *key, LapseFound *found)
{
  search (self, key, found, TRUE);
}

void
lapse_table_peek (LapseTable *self, const LapseKey *key, LapseFound *found)
{
  search (self, key, found, FALSE);
}

static void
add_locked (LapseShard *shard, LapseEntry *entry)
{
  g_hash_table_add (ensure_keys_locked (shard), &lapse_entry_pin (entry)->key);
  shard->additions++;
  if (shard->indexes != NULL && shard->indexes->by_serial != NULL)
    g_tree_insert (shard->indexes->by_serial, entry, NULL);
}

static gint64
get_deadline_locked (const LapseEntry *entry)
{
  return lapse_clock_add (entry->born, entry->own_age);
}

static int
compare_deadlines (gconstpointer a, gconstpointer b, gpointer data)
{
  return (get_deadline_locked (a) > get_deadline_locked (b)) -
         (get_deadline_locked (a) < get_deadline_locked (b));
}

/* Returns how many LIVE entries that made: none if it is a placeholder, or if its referent has
 * been disposed since it was made. */
static int
publish_locked (LapseShard *shard, LapseEntry *entry)
{
  if (lapse_entry_get_state (entry) == LAPSE_ENTRY_LOADING)
    {
      add_locked (shard, entry);
      atomic_fetch_add (&entry->map->table.placeholders, 1);
      return 0;
    }

  if (!lapse_entry_change_state (entry, LAPSE_ENTRY_NEW, LAPSE_ENTRY_LIVE))
    return 0;

  add_locked (shard, entry);
  if (!entry->is_copy)
    entry->born = lapse_clock_now ();
  if (entry->has_own_age)
    {
      LapseIndexes *indexes = ensure_indexes_locked (shard);

      if (indexes->by_deadline == NULL)
        indexes->by_deadline = g_sequence_new (NULL);
      entry->place =
          g_sequence_insert_sorted (indexes->by_deadline, entry, compare_deadlines, NULL);
      atomic_fetch_add (&entry->map->table.own_ages, 1);
      return 1;
    }

  entry->older = shard->newest;
  *(entry->older != NULL ? &entry->older->newer : &shard->oldest) = entry;
  shard->newest = entry;
  return 1;
}

/* Returns how many LIVE entries that removed. */
static int
remove_locked (LapseShard *shard, LapseEntry *entry)
{
  entry->removed_from = atomic_exchange (&entry->state, LAPSE_ENTRY_REMOVED);
  g_hash_table_remove (shard->keys, &entry->key);
  if (shard->indexes != NULL && shard->indexes->by_serial != NULL)
    g_tree_remove (shard->indexes->by_serial, entry);

  if (entry->removed_from == LAPSE_ENTRY_LOADING)
    {
      atomic_fetch_sub (&entry->map->table.placeholders, 1);
    }
  else if (entry->has_own_age)
    {
      g_sequence_remove (entry->place);
      atomic_fetch_sub (&entry->map->table.own_ages, 1);
    }
  else
    {
      *(entry->older != NULL ? &entry->older->newer : &shard->oldest) = entry->newer;
      *(entry->newer != NULL ? &entry->newer->older : &shard->newest) = entry->older;
    }

  return entry->removed_from == LAPSE_ENTRY_LIVE;
}

static void
count_live (LapseTable *self, int change)
{
  if (change != 0)
    atomic_fetch_add (&self->live, change);
}

/* That a key is still absent could take foreign code to check, so any addition spoils it. */
static gboolean
is_up_to_date_locked (LapseFound *found)
{
  return found->entry != NULL ? lapse_entry_is_current (found->entry)
                              : found->additions == found->shard->additions;
}

gboolean
lapse_table_swap (LapseTable *self, LapseFound *target, LapseFound *source, LapseEntry *entry)
{
  LapseShard *other = source != NULL ? source->shard : target->shard;
  LapseShard *first = MIN (target->shard, other);
  LapseShard *second = MAX (target->shard, other);

  if (entry != NULL && !entry->is_copy)
    entry->serial = target->live ? target->entry->serial : atomic_fetch_add (&self->serial, 1);

  lapse_lock (&first->lock);
  if (second != first)
    lapse_lock (&second->lock);

  gboolean valid =
      is_up_to_date_locked (target) && (source == NULL || is_up_to_date_locked (source));

  if (valid)
    {
      int change = entry != NULL ? publish_locked (target->shard, entry) : 0;

      if (target->entry != NULL)
        change -= remove_locked (target->shard, target->entry);
      if (source != NULL)
        change -= remove_locked (source->shard, source->entry);
      count_live (self, change);
    }

  if (second != first)
    lapse_unlock (&second->lock);
  lapse_unlock (&first->lock);

  if (valid && target->entry != NULL)
    lapse_entry_unwatch (target->entry);
  if (valid && source != NULL)
    lapse_entry_unwatch (source->entry);

  return valid;
}

static void
remove_and_unlock (LapseTable *self, LapseShard *shard, LapseEntry *entry)
{
  count_live (self, -remove_locked (shard, entry));
  lapse_unlock (&shard->lock);
  lapse_entry_unwatch (entry);
}

gboolean
lapse_table_remove (LapseTable *self, LapseEntry *entry)
{
  LapseShard *shard = lapse_table_get_shard (self, &entry->key);

  lapse_lock (&shard->lock);
  if (lapse_entry_get_state (entry) > LAPSE_ENTRY_DEAD)
    {
      lapse_unlock (&shard->lock);
      return FALSE;
    }

  remove_and_unlock (self, shard, entry);
  return TRUE;
}

/* The entry that expires first, if any. It lowers *deadline to that entry's. */
static LapseEntry *
find_next_to_expire_locked (LapseShard *shard, GTimeSpan max_age, gint64 *deadline)
{
  LapseEntry *entry = max_age > 0 ? shard->oldest : NULL;

  if (entry != NULL)
    *deadline = lapse_clock_add (entry->born, max_age);

  GSequence *by_deadline = shard->indexes != NULL ? shard->indexes->by_deadline : NULL;

  if (by_deadline != NULL && !g_sequence_is_empty (by_deadline))
    {
      LapseEntry *first = g_sequence_get (g_sequence_get_begin_iter (by_deadline));

      if (get_deadline_locked (first) < *deadline)
        {
          *deadline = get_deadline_locked (first);
          entry = first;
        }
    }

  return entry;
}

LapseEntry *
lapse_table_remove_expired (LapseTable *self,
                            guint index,
                            gint64 now,
                            GTimeSpan max_age,
                            gint64 *due)
{
  LapseShard *shard = &self->shards[index];
  gint64 deadline = LAPSE_NEVER;

  lapse_lock (&shard->lock);
  LapseEntry *entry = find_next_to_expire_locked (shard, max_age, &deadline);

  if (entry != NULL && deadline <= now)
    {
      remove_and_unlock (self, shard, entry);
      return entry;
    }
  lapse_unlock (&shard->lock);

  *due = MIN (*due, deadline);
  return NULL;
}

gint64
lapse_table_get_born (LapseTable *self, LapseEntry *entry)
{
  LapseShard *shard = lapse_table_get_shard (self, &entry->key);

  lapse_lock (&shard->lock);
  gint64 born = lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE ? entry->born : LAPSE_NEVER;
  lapse_unlock (&shard->lock);

  return born;
}

GPtrArray *
lapse_table_collect (LapseTable *self, guint states)
{
  GPtrArray *entries = lapse_entry_array_new ();

  for (LapseShard *shard = self->shards; shard < self->shards + LAPSE_N_SHARDS; shard++)
    {
      GHashTableIter iter;
      gpointer key;

      lapse_lock (&shard->lock);
      if (shard->keys != NULL)
        {
          for (g_hash_table_iter_init (&iter, shard->keys);
               g_hash_table_iter_next (&iter, &key, NULL);)
            {
              if (states & 1U << lapse_entry_get_state (lapse_entry_from_key (key)))
                g_ptr_array_add (entries, lapse_entry_pin (lapse_entry_from_key (key)));
            }
        }
      lapse_unlock (&shard->lock);
    }

  return entries;
}

static void
add_to_order (gpointer key, gpointer value, gpointer order)
{
  g_tree_insert (order, lapse_entry_from_key (key), NULL);
}

static LapseEntry *
find_end_locked (LapseShard *shard, gboolean newest)
{
  LapseIndexes *indexes = ensure_indexes_locked (shard);

  if (indexes->by_serial == NULL)
    {
      indexes->by_serial = lapse_order_new ();
      g_hash_table_foreach (ensure_keys_locked (shard), add_to_order, indexes->by_serial);
    }

  return lapse_order_find_end (indexes->by_serial, newest);
}

LapseEntry *
lapse_table_pin_end (LapseTable *self, gboolean newest)
{
  LapseEntry *best = NULL;

  for (LapseShard *shard = self->shards; shard < self->shards + LAPSE_N_SHARDS; shard++)
    {
      LapseEntry *beaten = NULL;

      lapse_lock (&shard->lock);
      LapseEntry *end = find_end_locked (shard, newest);

      if (end != NULL &&
          (best == NULL || (newest ? end->serial > best->serial : end->serial < best->serial)))
        {
          beaten = best;
          best = lapse_entry_pin (end);
        }
      lapse_unlock (&shard->lock);
      g_clear_pointer (&beaten, lapse_entry_unpin);
    }

  return best;
}

guint
lapse_table_get_size (LapseTable *self)
{
  int live = atomic_load (&self->live);

  /* A dispose can be counted just before the insert that it raced with. */
  return (guint) MAX (live, 0);
}

void
lapse_table_get_statistics (LapseTable *self, LapseStatistics *statistics)
{
  for (LapseShard *shard = self->shards; shard < self->shards + LAPSE_N_SHARDS; shard++)
    {
      lapse_lock (&shard->lock);
      statistics->retained_hits += shard->outcomes[LAPSE_RETAINED_HIT];
      statistics->weak_hits += shard->outcomes[LAPSE_WEAK_HIT];
      statistics->misses += shard->outcomes[LAPSE_MISS];
      lapse_unlock (&shard->lock);
    }

  statistics->deaths = atomic_load (&self->deaths);
  statistics->entries = lapse_table_get_size (self);
}
