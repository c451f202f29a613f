/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The sharded hash table of a map's entries, with an atomic find and swap. */

#include "lapse-table-private.h"

#include "lapse-timelines-private.h"

/* From this many entries on, the shards add little to the size of each. */
#define SPLIT_SIZE (32 * LAPSE_N_SHARDS)

/* A chance meeting with the cleanup thread is no reason for a small table to split. */
#define SPLIT_MEETINGS 64

static void
split_locked (LapseTable *self)
{
  atomic_store_explicit (&self->shards, lapse_shard_split_locked (&self->sole),
                         memory_order_release);
}

LapseShard *
lapse_table_try_lock_sole (LapseTable *self)
{
  gboolean is_contended = !lapse_try_lock (&self->sole.lock);

  if (G_UNLIKELY (is_contended))
    lapse_lock_contended (&self->sole.lock);

  if (G_LIKELY (atomic_load_explicit (&self->shards, memory_order_relaxed) == NULL))
    {
      if (G_LIKELY (!is_contended) || ++self->sole.meetings < SPLIT_MEETINGS)
        return &self->sole;
      split_locked (self);
    }

  lapse_unlock (&self->sole.lock);
  return NULL;
}

LapseShard *
lapse_table_lock_next (LapseTable *self, LapseShard *shard)
{
  lapse_unlock (&shard->lock);
  if (shard == &self->sole || shard == lapse_choose_shard (self->shards, G_MAXUINT32))
    return NULL;

  shard = &((LapseShardLine *) shard + 1)->shard;
  lapse_lock (&shard->lock);
  return shard;
}

void
lapse_table_reserve (LapseTable *self, guint capacity)
{
  if (capacity >= SPLIT_SIZE)
    split_locked (self);

  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    lapse_shard_ensure_keys_locked (shard);
}

void
lapse_table_destroy (LapseTable *self)
{
  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    lapse_shard_clear (shard);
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
  LapseShard *shard = lapse_table_lock (self, key->hash);
  LapseEntry *entry = lapse_shard_lookup_locked (shard, key);
  found->entry = entry != NULL ? lapse_entry_pin (entry) : NULL;
  found->additions = shard->additions;
  lapse_unlock (&shard->lock);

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
  LapseGathering gathering = { *key, candidates };

  LapseShard *shard = lapse_table_lock (self, key->hash);

  lapse_shard_lookup_locked (shard, &gathering.key);
  found->additions = shard->additions;
  lapse_unlock (&shard->lock);

  for (guint i = 0; i < candidates->len; i++)
    {
      LapseEntry *entry = candidates->pdata[i];
      Comparison comparison = { &self->keys, &entry->key, key, FALSE };

      if (!self->keys.weak)
        compare (NULL, &comparison);
      else if (!lapse_anchor_peek (lapse_entry_get_anchor (entry), compare, &comparison))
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
  *found = (LapseFound){ .hash = key->hash };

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
count_live (LapseTable *self, int change)
{
  if (change != 0)
    atomic_fetch_add (&self->live, change);
}

/* That a key is still absent could take foreign code to check, so any addition spoils it. */
static gboolean
is_up_to_date_locked (LapseShard *shard, LapseFound *found)
{
  return found->entry != NULL ? lapse_entry_is_current (found->entry)
                              : found->additions == shard->additions;
}

gboolean
lapse_table_swap (LapseTable *self, LapseFound *target, LapseFound *source, LapseEntry *entry)
{
  guint32 other_hash = source != NULL ? source->hash : target->hash;

  if (entry != NULL && !entry->is_copy)
    entry->serial = target->live ? target->entry->serial : atomic_fetch_add (&self->serial, 1);

  LapseShard *first = lapse_table_lock (self, MIN (target->hash, other_hash));
  LapseShard *second = first == &self->sole
                           ? first
                           : lapse_choose_shard (self->shards, MAX (target->hash, other_hash));

  g_assert (first != NULL && second != NULL);
  if (second != first)
    lapse_lock (&second->lock);

  LapseShard *to = target->hash <= other_hash ? first : second;
  LapseShard *from = to == first ? second : first;
  gboolean valid =
      is_up_to_date_locked (to, target) && (source == NULL || is_up_to_date_locked (from, source));

  if (valid)
    {
      int change = entry != NULL ? lapse_shard_add_locked (to, entry) : 0;

      if (target->entry != NULL)
        change += lapse_shard_remove_locked (to, target->entry);
      if (source != NULL)
        change += lapse_shard_remove_locked (from, source->entry);
      count_live (self, change);

      if (to == &self->sole && to->keys != NULL && g_hash_table_size (to->keys) >= SPLIT_SIZE)
        split_locked (self);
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

gboolean
lapse_table_remove (LapseTable *self, LapseEntry *entry)
{
  LapseShard *shard = lapse_table_lock (self, entry->key.hash);
  gboolean is_there = lapse_entry_get_state (entry) <= LAPSE_ENTRY_DEAD;

  if (is_there)
    count_live (self, lapse_shard_remove_locked (shard, entry));
  lapse_unlock (&shard->lock);

  if (is_there)
    lapse_entry_unwatch (entry);

  return is_there;
}

GPtrArray *
lapse_table_remove_expired (LapseTable *self,
                            gint64 now,
                            GTimeSpan max_age,
                            guint most,
                            gint64 *due)
{
  GPtrArray *removed = g_ptr_array_new ();
  LapseEntry *entry;

  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    while ((entry = lapse_timelines_find_first_deadline_locked (shard, max_age)) != NULL)
      {
        gint64 deadline = lapse_timelines_get_deadline_locked (shard, entry, max_age);

        if (deadline > now || removed->len == most)
          {
            *due = MIN (*due, deadline);
            break;
          }

        count_live (self, lapse_shard_remove_locked (shard, entry));
        g_ptr_array_add (removed, entry);
      }

  for (guint i = 0; i < removed->len; i++)
    lapse_entry_unwatch (removed->pdata[i]);

  return removed;
}

void
lapse_table_keep_births (LapseTable *self)
{
  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    lapse_timelines_keep_births_locked (shard);
}

gint64
lapse_table_get_born (LapseTable *self, LapseEntry *entry)
{
  LapseShard *shard = lapse_table_lock (self, entry->key.hash);
  gint64 born = lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE
                    ? lapse_timelines_get_born_locked (shard, entry)
                    : LAPSE_NEVER;

  lapse_unlock (&shard->lock);
  return born;
}

gint64
lapse_table_get_deadline (LapseTable *self, LapseEntry *entry, GTimeSpan max_age)
{
  LapseShard *shard = lapse_table_lock (self, entry->key.hash);
  gint64 deadline = lapse_entry_get_state (entry) == LAPSE_ENTRY_LIVE
                        ? lapse_timelines_get_deadline_locked (shard, entry, max_age)
                        : LAPSE_NEVER;

  lapse_unlock (&shard->lock);
  return deadline;
}

GPtrArray *
lapse_table_collect (LapseTable *self, guint states)
{
  GPtrArray *entries = lapse_entry_array_new ();

  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    {
      GHashTableIter iter;
      gpointer key;

      if (shard->keys != NULL)
        {
          for (g_hash_table_iter_init (&iter, shard->keys);
               g_hash_table_iter_next (&iter, &key, NULL);)
            {
              if (states & 1U << lapse_entry_get_state (lapse_entry_from_key (key)))
                g_ptr_array_add (entries, lapse_entry_pin (lapse_entry_from_key (key)));
            }
        }
    }

  return entries;
}

LapseEntry *
lapse_table_pin_end (LapseTable *self, gboolean newest)
{
  LapseEntry *ever_best[LAPSE_N_SHARDS];
  LapseEntry *best = NULL;
  guint count = 0;

  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    {
      LapseEntry *end = lapse_shard_find_end_locked (shard, newest);

      if (end != NULL &&
          (best == NULL || (newest ? end->serial > best->serial : end->serial < best->serial)))
        best = ever_best[count++] = lapse_entry_pin (end);
    }

  for (guint i = 0; i + 1 < count; i++)
    lapse_entry_unpin (ever_best[i]);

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
  LAPSE_FOREACH_LOCKED_SHARD (shard, self)
    {
      statistics->retained_hits += shard->outcomes[LAPSE_RETAINED_HIT];
      statistics->weak_hits += shard->outcomes[LAPSE_WEAK_HIT];
      statistics->misses += shard->outcomes[LAPSE_MISS];
    }

  statistics->deaths = atomic_load (&self->deaths);
  statistics->entries = lapse_table_get_size (self);
}
