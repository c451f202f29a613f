/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "subjects.h"

typedef struct
{
  GMutex lock;
  GHashTable *entries;
} Table;

typedef struct
{
  GWeakRef value;
  Table *table;
  char *key;
} Entry;

static gpointer
table_create (void)
{
  Table *table = g_new0 (Table, 1);

  table->entries = g_hash_table_new (g_str_hash, g_str_equal);
  return table;
}

static void
on_value_died (gpointer data, GObject *value)
{
  Entry *entry = data;

  g_mutex_lock (&entry->table->lock);
  if (g_hash_table_lookup (entry->table->entries, entry->key) == entry)
    g_hash_table_remove (entry->table->entries, entry->key);
  g_mutex_unlock (&entry->table->lock);

  g_weak_ref_clear (&entry->value);
  g_free (entry->key);
  g_free (entry);
}

static void
table_insert (gpointer data, const char *key, GObject *value)
{
  Table *table = data;
  Entry *entry = g_new (Entry, 1);

  entry->table = table;
  entry->key = g_strdup (key);
  g_weak_ref_init (&entry->value, value);
  g_object_weak_ref (value, on_value_died, entry);

  g_mutex_lock (&table->lock);
  g_hash_table_replace (table->entries, entry->key, entry);
  g_mutex_unlock (&table->lock);
}

static GObject *
table_lookup (gpointer data, const char *key)
{
  Table *table = data;

  g_mutex_lock (&table->lock);
  Entry *entry = g_hash_table_lookup (table->entries, key);
  GObject *value = entry != NULL ? g_weak_ref_get (&entry->value) : NULL;
  g_mutex_unlock (&table->lock);

  return value;
}

static void
table_clean_up (gpointer table)
{
}

static void
table_destroy (gpointer table)
{
  g_hash_table_unref (((Table *) table)->entries);
  g_free (table);
}

const Subject hand_written = { table_create, table_insert, table_lookup, table_clean_up,
                               table_destroy };

static gpointer
weak_cache_create (void)
{
  return lapse_cache_new (G_TYPE_STRING);
}

static gpointer
retaining_cache_create (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);

  lapse_cache_set_max_retained_cost (cache, G_MAXUINT32);
  return cache;
}

static void
cache_insert (gpointer cache, const char *key, GObject *value)
{
  lapse_cache_insert (cache, key, value);
}

static GObject *
cache_lookup (gpointer cache, const char *key)
{
  return lapse_cache_lookup (cache, key);
}

static void
cache_clean_up (gpointer cache)
{
  lapse_cache_flush (cache);
}

const Subject weak_cache = { weak_cache_create, cache_insert, cache_lookup, cache_clean_up,
                             g_object_unref };
const Subject retaining_cache = { retaining_cache_create, cache_insert, cache_lookup,
                                  cache_clean_up, g_object_unref };
