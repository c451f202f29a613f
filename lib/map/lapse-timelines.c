/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps a shard's entries in the order of their births and of their last uses, so that expiry
 * visits only what has expired. A map with no limit on time pays for none of it. */

#include "lapse-timelines-private.h"

static LapseTimelines *
ensure_timelines (LapseShard *shard)
{
  if (shard->timelines == NULL)
    shard->timelines = g_new0 (LapseTimelines, 1);

  return shard->timelines;
}

void
lapse_timelines_free (LapseTimelines *self)
{
  g_clear_pointer (&self->by_deadline, g_sequence_free);
  g_free (self);
}

static void
append (LapseTimelines *self, LapseStampKind kind, LapseEntry *entry)
{
  LapseTimeline *line = &self->lines[kind];

  entry->stamps[kind].older = line->newest;
  entry->stamps[kind].newer = NULL;
  *(line->newest != NULL ? &line->newest->stamps[kind].newer : &line->oldest) = entry;
  line->newest = entry;
}

static void
take_off (LapseTimelines *self, LapseStampKind kind, LapseEntry *entry)
{
  LapseTimeline *line = &self->lines[kind];
  LapseStamp *stamp = &entry->stamps[kind];

  *(stamp->older != NULL ? &stamp->older->stamps[kind].newer : &line->oldest) = stamp->newer;
  *(stamp->newer != NULL ? &stamp->newer->stamps[kind].older : &line->newest) = stamp->older;
}

static gint64
get_own_deadline (const LapseEntry *entry)
{
  return lapse_clock_add (entry->stamps[LAPSE_BIRTH].time, entry->stamps[LAPSE_BIRTH].own_age);
}

static int
compare_deadlines (gconstpointer a, gconstpointer b, gpointer data)
{
  return (get_own_deadline (a) > get_own_deadline (b)) -
         (get_own_deadline (a) < get_own_deadline (b));
}

static void
place_by_deadline (gpointer entry, gpointer timelines)
{
  LapseTimelines *self = timelines;

  if (self->by_deadline == NULL)
    self->by_deadline = g_sequence_new (NULL);
  ((LapseEntry *) entry)->stamps[LAPSE_BIRTH].place =
      g_sequence_insert_sorted (self->by_deadline, entry, compare_deadlines, NULL);
}

static void
place_by_birth (LapseTimelines *self, LapseEntry *entry)
{
  gint64 born = entry->born;

  entry->stamps = g_new (LapseStamp, self->n_stamps);
  entry->stamps[LAPSE_BIRTH].time = born;
  append (self, LAPSE_BIRTH, entry);
}

void
lapse_timelines_add_locked (LapseShard *shard, LapseEntry *entry)
{
  if (!entry->is_copy)
    lapse_entry_set_born (entry, lapse_clock_now ());

  if (entry->has_own_age)
    {
      place_by_deadline (entry, ensure_timelines (shard));
      atomic_fetch_add (&entry->map->table.own_ages, 1);
    }
  else if (shard->timelines != NULL && shard->timelines->n_stamps > 0)
    {
      place_by_birth (shard->timelines, entry);
    }
}

void
lapse_timelines_remove_locked (LapseShard *shard, LapseEntry *entry)
{
  LapseTimelines *self = shard->timelines;

  if (self->keeps_uses && lapse_entry_is_held (entry))
    take_off (self, LAPSE_USE, entry);

  if (entry->has_own_age)
    {
      g_sequence_remove (entry->stamps[LAPSE_BIRTH].place);
      atomic_fetch_sub (&entry->map->table.own_ages, 1);
    }
  else if (self->n_stamps > 0)
    {
      take_off (self, LAPSE_BIRTH, entry);
      g_free (entry->stamps);
    }
}

static void
move_deadline (gpointer entry, gpointer shards)
{
  place_by_deadline (entry,
                     lapse_choose_shard (shards, ((LapseEntry *) entry)->key.hash)->timelines);
}

void
lapse_timelines_split_locked (LapseShard *shard, LapseShardLine *shards)
{
  LapseTimelines *self = shard->timelines;

  for (guint i = 0; i < LAPSE_N_SHARDS; i++)
    *ensure_timelines (&shards[i].shard) =
        (LapseTimelines){ .n_stamps = self->n_stamps, .keeps_uses = self->keeps_uses };

  for (LapseStampKind kind = 0; kind < LAPSE_N_STAMPS; kind++)
    for (LapseEntry *entry = self->lines[kind].oldest, *next; entry != NULL; entry = next)
      {
        next = entry->stamps[kind].newer;
        append (lapse_choose_shard (shards, entry->key.hash)->timelines, kind, entry);
      }

  if (self->by_deadline != NULL)
    g_sequence_foreach (self->by_deadline, move_deadline, shards);
}

static void
gather_unless_placeholder (gpointer key, gpointer value, gpointer entries)
{
  if (lapse_entry_get_state (lapse_entry_from_key (key)) != LAPSE_ENTRY_LOADING)
    g_ptr_array_add (entries, lapse_entry_from_key (key));
}

static GPtrArray *
list_entries (LapseShard *shard)
{
  GPtrArray *entries = g_ptr_array_new ();

  if (shard->keys != NULL)
    g_hash_table_foreach (shard->keys, gather_unless_placeholder, entries);

  return entries;
}

/* Of entries that have no stamps yet. The clock is too coarse to tell all of them apart. */
static int
compare_births (gconstpointer a, gconstpointer b)
{
  const LapseEntry *first = *(LapseEntry *const *) a;
  const LapseEntry *second = *(LapseEntry *const *) b;

  if (first->born == second->born)
    return (first->serial > second->serial) - (first->serial < second->serial);

  return first->born > second->born ? 1 : -1;
}

void
lapse_timelines_keep_births_locked (LapseShard *shard)
{
  LapseTimelines *self = ensure_timelines (shard);

  if (self->n_stamps > 0)
    return;

  g_autoptr (GPtrArray) entries = list_entries (shard);

  for (guint i = entries->len; i-- > 0;)
    if (((LapseEntry *) entries->pdata[i])->has_own_age)
      g_ptr_array_remove_index_fast (entries, i);
  g_ptr_array_sort (entries, compare_births);

  self->n_stamps = 1;
  for (guint i = 0; i < entries->len; i++)
    place_by_birth (self, entries->pdata[i]);
}

void
lapse_timelines_keep_uses_locked (LapseShard *shard, gboolean keeps)
{
  if (lapse_timelines_has_uses_locked (shard) == keeps)
    return;

  LapseTimelines *self = ensure_timelines (shard);

  self->keeps_uses = keeps;
  self->lines[LAPSE_USE] = (LapseTimeline){ 0 };
  if (!keeps)
    return;

  g_autoptr (GPtrArray) entries = list_entries (shard);
  gint64 now = lapse_clock_now ();

  lapse_timelines_keep_births_locked (shard);
  self->n_stamps = LAPSE_N_STAMPS;
  for (guint i = 0; i < entries->len; i++)
    {
      LapseEntry *entry = entries->pdata[i];

      if (!entry->has_own_age)
        entry->stamps = g_renew (LapseStamp, entry->stamps, LAPSE_N_STAMPS);
      if (lapse_entry_is_held (entry))
        lapse_timelines_begin_use_locked (shard, entry, now);
    }
}

void
lapse_timelines_begin_use_locked (LapseShard *shard, LapseEntry *entry, gint64 now)
{
  entry->stamps[LAPSE_USE].time = now != 0 ? now : lapse_clock_now ();
  append (shard->timelines, LAPSE_USE, entry);
}

void
lapse_timelines_end_use_locked (LapseShard *shard, LapseEntry *entry)
{
  take_off (shard->timelines, LAPSE_USE, entry);
}

void
lapse_timelines_renew_use_locked (LapseShard *shard, LapseEntry *entry, gint64 now)
{
  lapse_timelines_end_use_locked (shard, entry);
  lapse_timelines_begin_use_locked (shard, entry, now);
}

gint64
lapse_timelines_get_born_locked (LapseShard *shard, LapseEntry *entry)
{
  if (entry->has_own_age || (shard->timelines != NULL && shard->timelines->n_stamps > 0))
    return entry->stamps[LAPSE_BIRTH].time;

  return entry->has_payload ? 0 : entry->born;
}

gint64
lapse_timelines_get_deadline_locked (LapseShard *shard, LapseEntry *entry, GTimeSpan max_age)
{
  if (entry->has_own_age)
    return get_own_deadline (entry);

  return max_age > 0 ? lapse_clock_add (lapse_timelines_get_born_locked (shard, entry), max_age)
                     : LAPSE_NEVER;
}

LapseEntry *
lapse_timelines_find_first_deadline_locked (LapseShard *shard, GTimeSpan max_age)
{
  LapseTimelines *self = shard->timelines;
  LapseEntry *oldest = self != NULL && max_age > 0 ? self->lines[LAPSE_BIRTH].oldest : NULL;

  if (self == NULL || self->by_deadline == NULL || g_sequence_is_empty (self->by_deadline))
    return oldest;

  LapseEntry *first = g_sequence_get (g_sequence_get_begin_iter (self->by_deadline));

  if (oldest != NULL &&
      lapse_timelines_get_deadline_locked (shard, oldest, max_age) <= get_own_deadline (first))
    return oldest;

  return first;
}

LapseEntry *
lapse_timelines_find_first_use_locked (LapseShard *shard)
{
  return shard->timelines != NULL ? shard->timelines->lines[LAPSE_USE].oldest : NULL;
}
