/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The operations on a whole map: snapshots, searches by value, and removing many entries. */

#include "lapse-bulk-private.h"

#include "lapse-order-private.h"
#include "lapse-pair-private.h"
#include "lapse-pygobject-private.h"
#include "lapse-removal-private.h"
#include "lapse-text-private.h"
#include "lapse-tuple-private.h"
#include "lapse-upkeep-private.h"

/* Makes one element of a snapshot. */
typedef gpointer (*Extract) (LapseEntry *entry, GObject *referent);

guint
lapse_bulk_get_size (LapseMap *map)
{
  lapse_upkeep_tend (map);

  return lapse_table_get_size (&map->table);
}

LapseStatistics *
lapse_bulk_get_statistics (LapseMap *map)
{
  LapseStatistics *statistics = g_new0 (LapseStatistics, 1);

  lapse_upkeep_tend (map);
  lapse_table_get_statistics (&map->table, statistics);
  lapse_retention_get_statistics (map, statistics);

  return statistics;
}

static GPtrArray *
collect_live (LapseMap *map)
{
  lapse_upkeep_tend (map);

  return lapse_table_collect (&map->table, 1 << LAPSE_ENTRY_LIVE);
}

GPtrArray *
lapse_bulk_collect_in_order (LapseMap *map)
{
  GPtrArray *entries = collect_live (map);

  lapse_order_sort (entries);
  return entries;
}

LapseEntry *
lapse_bulk_pin_end (LapseMap *map, gboolean newest)
{
  lapse_upkeep_tend (map);

  return lapse_table_pin_end (&map->table, newest);
}

static gboolean
visit (LapseEntry *entry, GObject **referent)
{
  return !lapse_entry_is_withheld (entry) && lapse_entry_upgrade (entry, referent);
}

/* Takes over the entries. */
static GPtrArray *
snapshot (GPtrArray *entries, Extract extract, GDestroyNotify free_element)
{
  GPtrArray *elements = g_ptr_array_new_full (entries->len, free_element);

  lapse_order_sort (entries);
  for (guint i = 0; i < entries->len; i++)
    {
      g_autoptr (GObject) referent = NULL;

      if (visit (entries->pdata[i], &referent))
        g_ptr_array_add (elements, extract (entries->pdata[i], referent));
    }

  g_ptr_array_unref (entries);
  return elements;
}

static gpointer
extract_referent (LapseEntry *entry, GObject *referent)
{
  return referent != NULL ? g_object_ref (referent) : NULL;
}

static void
free_referent (gpointer referent)
{
  g_clear_object (&referent);
}

static gpointer
extract_pair (LapseEntry *entry, GObject *referent)
{
  LapsePair *pair = lapse_pair_new ();

  lapse_key_get_value (&entry->key, &entry->map->table.keys, &pair->key);
  entry->map->shape->get_value (entry, referent, &pair->value);

  return pair;
}

/* Takes over the entries. The GValues lie flat, which is the one way that GJS reads them. The weak
 * side is not asked for, and so this is no use of it. */
static GArray *
snapshot_typed (LapseMap *map, GPtrArray *entries)
{
  GArray *values = g_array_sized_new (FALSE, FALSE, sizeof (GValue), entries->len);

  g_array_set_clear_func (values, lapse_pygobject_choose_value_clear_func ());
  lapse_order_sort (entries);
  for (guint i = 0; i < entries->len; i++)
    {
      LapseEntry *entry = entries->pdata[i];
      GValue side = G_VALUE_INIT;

      if (lapse_entry_is_withheld (entry) || !lapse_entry_is_alive (entry))
        continue;

      if (map->shape->key_type == G_TYPE_NONE)
        lapse_key_get_value (&entry->key, &map->table.keys, &side);
      else
        map->shape->get_value (entry, NULL, &side);
      g_array_append_val (values, side);
    }

  g_ptr_array_unref (entries);
  return values;
}

GPtrArray *
lapse_bulk_get_objects (LapseMap *map)
{
  return snapshot (collect_live (map), extract_referent, free_referent);
}

GArray *
lapse_bulk_get_typed (LapseMap *map)
{
  return snapshot_typed (map, collect_live (map));
}

GPtrArray *
lapse_bulk_get_entries (LapseMap *map)
{
  return snapshot (collect_live (map), extract_pair, (GDestroyNotify) lapse_pair_unref);
}

/* The texts of the key and, unless the map is a set, of the value. */
static gpointer
extract_texts (LapseEntry *entry, GObject *referent)
{
  g_autoptr (LapsePair) pair = extract_pair (entry, referent);
  char **texts = g_new0 (char *, 3);

  texts[0] = lapse_value_to_text (&pair->key);
  if (!entry->map->shape->is_set)
    texts[1] = lapse_value_to_text (&pair->value);

  return texts;
}

static int
compare_texts (gconstpointer a, gconstpointer b)
{
  return strcmp (**(char **const *) a, **(char **const *) b);
}

char *
lapse_bulk_to_string (LapseMap *map)
{
  g_autoptr (GPtrArray) rows =
      snapshot (collect_live (map), extract_texts, (GDestroyNotify) g_strfreev);
  GString *text = g_string_new ("{");

  g_ptr_array_sort (rows, compare_texts);
  for (guint i = 0; i < rows->len; i++)
    {
      g_autofree char *row = g_strjoinv (": ", rows->pdata[i]);

      g_string_append_printf (text, "%s%s", i > 0 ? ", " : "", row);
    }

  g_string_append_c (text, '}');
  return g_string_free (text, FALSE);
}

static GPtrArray *
collect_by_value (LapseMap *map, LapseCall call, gconstpointer value)
{
  if (!lapse_value_check (G_TYPE_OBJECT, call, "value", value))
    return lapse_entry_array_new ();

  lapse_upkeep_tend (map);
  return lapse_entry_find_by_referent (map, (GObject *) value);
}

GArray *
lapse_bulk_get_keys_for_value (LapseMap *map, LapseCall call, gpointer value)
{
  return snapshot_typed (map, collect_by_value (map, call, value));
}

static gboolean
contains_payload (LapseMap *map, const GValue *value)
{
  g_autoptr (GPtrArray) entries = collect_live (map);
  g_auto (LapseKey) wanted = { 0 };

  lapse_key_init_content (&wanted, value);
  for (guint i = 0; i < entries->len; i++)
    {
      g_auto (LapseKey) content = { 0 };

      lapse_key_init_content (&content, &((LapseEntry *) entries->pdata[i])->value);
      if (lapse_key_equal (&content, &wanted, NULL) &&
          !lapse_entry_is_withheld (entries->pdata[i]) && lapse_entry_is_alive (entries->pdata[i]))
        return TRUE;
    }

  return FALSE;
}

gboolean
lapse_bulk_contains_value (LapseMap *map, LapseCall call, gconstpointer value)
{
  g_auto (GValue) wanted = G_VALUE_INIT;

  if (map->shape->value_type != G_TYPE_NONE)
    {
      g_autoptr (GPtrArray) entries = collect_by_value (map, call, value);

      return entries->len > 0;
    }

  if (!lapse_value_check (map->value_type, call, "value", value))
    return FALSE;

  lapse_value_store (&wanted, map->value_type, call.gvalues, value);
  return contains_payload (map, &wanted);
}

/* One side of a pair as the operations on one key take it, given GValues. */
static gconstpointer
get_argument (const GValue *side, gboolean is_typed)
{
  return is_typed ? (gconstpointer) side : g_value_get_object (side);
}

void
lapse_bulk_insert_all (LapseMap *map, LapseCall call, LapseMap *source)
{
  g_autoptr (GPtrArray) pairs = lapse_bulk_get_entries (source);
  gboolean typed_keys = map->shape->key_type == G_TYPE_NONE;
  gboolean typed_values = map->shape->value_type == G_TYPE_NONE;

  call.gvalues = TRUE;

  /* All or nothing. */
  for (guint i = 0; i < pairs->len; i++)
    {
      LapsePair *pair = pairs->pdata[i];
      g_auto (LapseKey) key = { 0 };

      if (typed_keys ? !lapse_key_parse (&key, &map->table.keys, call, &pair->key)
                     : !lapse_value_check (map->value_type, call, "value", &pair->value))
        return;
    }

  for (guint i = 0; i < pairs->len; i++)
    {
      LapsePair *pair = pairs->pdata[i];

      lapse_map_insert (map, call, get_argument (&pair->key, typed_keys),
                        get_argument (&pair->value, typed_values), LAPSE_COST_UNKNOWN);
    }
}

typedef struct
{
  LapseEntry *entry;
  gint64 born;
} Original;

static int
compare_births (gconstpointer a, gconstpointer b)
{
  gint64 first = ((const Original *) a)->born;
  gint64 second = ((const Original *) b)->born;

  return (first > second) - (first < second);
}

static void
copy_entry (LapseMap *map, const Original *original, GObject *referent)
{
  LapseEntry *entry = lapse_entry_new (map, &original->entry->key, referent);
  g_auto (LapseFound) found = { 0 };

  entry->is_copy = TRUE;
  entry->serial = original->entry->serial;
  map->shape->copy (entry, original->entry);
  lapse_entry_set_born (entry, original->born);

  do
    {
      lapse_found_clear (&found);
      lapse_table_find (&map->table, &entry->key, &found);
    }
  while (!lapse_map_commit (map, &found, NULL, entry));
  lapse_entry_drop (entry);
}

void
lapse_bulk_copy (LapseMap *map, LapseMap *source)
{
  g_autoptr (GPtrArray) entries = lapse_bulk_collect_in_order (source);
  g_autoptr (GArray) originals = g_array_sized_new (FALSE, FALSE, sizeof (Original), entries->len);

  for (guint i = 0; i < entries->len; i++)
    {
      Original original = { entries->pdata[i],
                            lapse_table_get_born (&source->table, entries->pdata[i]) };

      /* One that has just been replaced still stands for its key, as if stored now. */
      original.born = MIN (original.born, lapse_clock_now ());
      g_array_append_val (originals, original);
    }

  /* Expiry relies on entries joining the table in the order of their births. */
  g_array_sort (originals, compare_births);
  atomic_store (&map->table.serial, atomic_load (&source->table.serial));

  for (guint i = 0; i < originals->len; i++)
    {
      const Original *original = &g_array_index (originals, Original, i);
      g_autoptr (GObject) referent = NULL;

      if (visit (original->entry, &referent))
        copy_entry (map, original, referent);
    }

  if (atomic_load (&map->upkeep.max_age) > 0)
    {
      lapse_upkeep_expect (map, lapse_clock_now ());
      lapse_upkeep_schedule (map);
    }
}

/* A refresh that began before an invalidation can replace an entry that this is about to remove. Its
 * value is as old as the one that it replaced. Returns that entry, pinned, or NULL. */
static LapseEntry *
find_refreshed (LapseEntry *gone)
{
  g_auto (LapseFound) found = { 0 };

  if (atomic_load (&gone->map->observer) == NULL)
    return NULL;

  LapseKey key = lapse_key_borrow (&gone->key);

  lapse_table_peek (&gone->map->table, &key, &found);
  return found.live && found.entry->is_refreshed ? lapse_entry_pin (found.entry) : NULL;
}

/* Whether the predicate, if there is one, chooses a pinned entry. Returns whether it was removed. */
static gboolean
invalidate (LapseEntry *entry, LapsePredicate predicate, gpointer user_data, LapseRetireFlags flags)
{
  g_autoptr (GObject) referent = NULL;

  if (predicate == NULL)
    return lapse_removal_remove (entry, flags);

  if (!lapse_entry_is_current (entry) || !visit (entry, &referent))
    return FALSE;

  g_autoptr (LapsePair) pair = extract_pair (entry, referent);

  return predicate (&pair->key, &pair->value, user_data) && lapse_removal_remove (entry, flags);
}

/* Takes over the entries, and returns how many went. */
static guint
invalidate_each (LapseMap *map, GPtrArray *entries, LapsePredicate predicate, gpointer user_data)
{
  LapseRetireFlags flags = lapse_removal_get_flags (map);
  guint count = 0;

  lapse_order_sort (entries);
  for (guint i = 0; i < entries->len; i++)
    {
      LapseEntry *entry = entries->pdata[i];
      LapseEntry *refreshed;

      if (invalidate (entry, predicate, user_data, flags))
        {
          count++;
        }
      else if (!lapse_entry_is_current (entry) && (refreshed = find_refreshed (entry)) != NULL)
        {
          count += invalidate (refreshed, predicate, user_data, flags);
          lapse_entry_unpin (refreshed);
        }
    }

  g_ptr_array_unref (entries);
  return count;
}

/* Takes over the entries, and returns how many were LIVE when they went. */
static guint
remove_each (GPtrArray *entries, LapseRetireFlags flags)
{
  guint count = 0;

  lapse_order_sort (entries);
  for (guint i = 0; i < entries->len; i++)
    count += lapse_removal_remove (entries->pdata[i], flags);

  g_ptr_array_unref (entries);
  return count;
}

/* Takes over the entries, and returns those that have the prefix, if there is one. */
static GPtrArray *
filter (LapseMap *map, GPtrArray *entries, const LapseTuple *prefix)
{
  for (guint i = entries->len; prefix != NULL && i-- > 0;)
    if (!lapse_key_has_prefix (&((LapseEntry *) entries->pdata[i])->key, &map->table.keys, prefix))
      g_ptr_array_remove_index_fast (entries, i);

  return entries;
}

/* This comes first: a load that finishes sooner leaves an entry for the second pass to find. */
static void
remove_placeholders (LapseMap *map, const LapseTuple *prefix)
{
  LapseMapObserver *observer = atomic_load (&map->observer);

  if (atomic_load (&map->table.placeholders) > 0)
    remove_each (filter (map, lapse_table_collect (&map->table, 1 << LAPSE_ENTRY_LOADING), prefix),
                 LAPSE_RETIRE_QUIETLY);
  if (observer != NULL)
    observer->loads_beaten (observer, prefix);
}

guint
lapse_bulk_remove_prefix (LapseMap *map, const LapseTuple *prefix)
{
  remove_placeholders (map, prefix);
  return invalidate_each (map, filter (map, collect_live (map), prefix), NULL, NULL);
}

void
lapse_bulk_remove_all (LapseMap *map)
{
  lapse_bulk_remove_prefix (map, NULL);
}

/* What is released may insert again. */
void
lapse_bulk_discard (LapseMap *map)
{
  remove_placeholders (map, NULL);

  do
    remove_each (lapse_table_collect (&map->table, 1 << LAPSE_ENTRY_LIVE | 1 << LAPSE_ENTRY_DEAD),
                 LAPSE_RETIRE_QUIETLY);
  while (lapse_table_get_size (&map->table) > 0);
}

guint
lapse_bulk_remove_if (LapseMap *map, LapsePredicate predicate, gpointer user_data)
{
  /* A running load has no value to ask the predicate about. */
  remove_placeholders (map, NULL);
  return invalidate_each (map, collect_live (map), predicate, user_data);
}

guint
lapse_bulk_remove_value (LapseMap *map, LapseCall call, gpointer value)
{
  guint count = 0;
  guint found;
  guint removed;

  /* An entry that somebody else took first may have been moved to another key. */
  do
    {
      GPtrArray *entries = collect_by_value (map, call, value);

      found = entries->len;
      removed = remove_each (entries, lapse_removal_get_flags (map));
      count += removed;
    }
  while (removed < found);

  return count;
}
