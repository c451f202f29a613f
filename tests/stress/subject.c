/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "subject.h"

typedef struct
{
  LapsePredicate predicate;
  gpointer data;
} Question;

const Subject subjects[] = {
  { "cache/string", CACHE, KEYS_STRING },
  { "cache/int64", CACHE, KEYS_INT64 },
  { "cache/file", CACHE, KEYS_FILE },
  { "cache/custom", CACHE, KEYS_CUSTOM },
  { "soft-hash-map/string", SOFT_HASH_MAP, KEYS_STRING },
  { "soft-hash-map/box", SOFT_HASH_MAP, KEYS_BOX },
  { "soft-hash-map/custom", SOFT_HASH_MAP, KEYS_CUSTOM },
  { "weak-hash-map/identity", WEAK_HASH_MAP, KEYS_IDENTITY },
  { "weak-hash-map/file", WEAK_HASH_MAP, KEYS_FILE },
  { "weak-hash-map/custom", WEAK_HASH_MAP, KEYS_CUSTOM },
  { "concurrent-cache/identity", CONCURRENT_CACHE, KEYS_IDENTITY },
  { "concurrent-cache/box", CONCURRENT_CACHE, KEYS_BOX },
  { "concurrent-cache/custom", CONCURRENT_CACHE, KEYS_CUSTOM },
  { "weak-set/identity", WEAK_SET, KEYS_IDENTITY },
  { "weak-set/box", WEAK_SET, KEYS_BOX },
  { "weak-set/custom", WEAK_SET, KEYS_CUSTOM },
};

const guint n_subjects = G_N_ELEMENTS (subjects);

static guint
hash_item (gconstpointer item)
{
  return id_of ((gpointer) item) / 3;
}

static gboolean
items_are_equal (gconstpointer a, gconstpointer b)
{
  stumble ();
  return id_of ((gpointer) a) == id_of ((gpointer) b);
}

static GType
get_key_type (const Subject *self)
{
  if (self->keys == KEYS_STRING)
    return G_TYPE_STRING;

  return self->keys == KEYS_INT64 ? G_TYPE_INT64 : G_TYPE_OBJECT;
}

gpointer
subject_create (const Subject *self)
{
  GHashFunc hash = self->keys == KEYS_CUSTOM ? hash_item : NULL;
  GEqualFunc equal = self->keys == KEYS_CUSTOM ? items_are_equal : NULL;

  switch (self->kind)
    {
    case CACHE:
      return hash != NULL ? lapse_cache_new_full (TYPE_ITEM, hash, equal)
                          : lapse_cache_new (get_key_type (self));
    case SOFT_HASH_MAP:
      return hash != NULL ? lapse_soft_hash_map_new_full (TYPE_ITEM, 0, hash, equal)
                          : lapse_soft_hash_map_new (get_key_type (self), 0);
    case WEAK_HASH_MAP:
      return lapse_weak_hash_map_new_full (G_TYPE_OBJECT, hash, equal);
    case CONCURRENT_CACHE:
      return lapse_concurrent_cache_new_full (G_TYPE_OBJECT, 0, hash, equal);
    default:
      return lapse_weak_set_new_full (hash, equal);
    }
}

const Adapter *
subject_get_adapter (const Subject *self)
{
  g_autofree char *name = g_path_get_dirname (self->name);

  return find_adapter (name);
}

static gboolean
ask_about_member (GObject *member, gpointer data)
{
  Question *question = data;

  return question->predicate (OBJECT_VALUE (member), OBJECT_VALUE (member), question->data);
}

guint
subject_remove_if (const Subject *self, gpointer container, LapsePredicate predicate, gpointer data)
{
  if (self->kind == WEAK_SET)
    return lapse_weak_set_remove_if (container, ask_about_member, &(Question){ predicate, data });

  return subject_get_adapter (self)->remove_if (container, predicate, data);
}

void
subject_set_budget (const Subject *self, gpointer container, guint budget)
{
  if (self->kind == CACHE)
    lapse_cache_set_max_retained_cost (container, budget);
  else if (self->kind == SOFT_HASH_MAP)
    lapse_soft_hash_map_set_hard_size (container, budget);
  else
    lapse_concurrent_cache_set_eden_size (container, budget);
}

LapseStatistics *
subject_get_statistics (const Subject *self, gpointer container)
{
  if (self->kind == CACHE)
    return lapse_cache_get_statistics (container);

  return self->kind == SOFT_HASH_MAP ? lapse_soft_hash_map_get_statistics (container)
                                     : lapse_concurrent_cache_get_statistics (container);
}

void
subject_foreach (const Subject *self, gpointer container, Visit visit, gpointer data)
{
  g_autoptr (GPtrArray) elements = self->kind == WEAK_SET
                                       ? lapse_weak_set_get_values (container)
                                       : subject_get_adapter (self)->get_entries (container);

  for (guint i = 0; i < elements->len; i++)
    {
      gpointer element = elements->pdata[i];

      if (self->kind == WEAK_SET)
        visit (id_of (element), element, data);
      else
        visit (key_get_id (lapse_pair_get_key (element)),
               g_value_get_object (lapse_pair_get_value (element)), data);
    }
}

void
add_subject_races (const char *path, guint kinds, RaceTest test)
{
  for (const Subject *subject = subjects; subject < subjects + n_subjects; subject++)
    {
      g_autofree char *name = g_strdup_printf ("%s/%s", path, subject->name);

      if (kinds & 1U << subject->kind)
        add_race (name, test, subject);
    }
}

gpointer
key_object_new (const Subject *subject, guint id)
{
  char path[16];

  g_snprintf (path, sizeof path, "/%u", id);
  if (subject->keys == KEYS_FILE)
    return track (g_file_new_for_path (path), id);

  return subject->keys == KEYS_BOX ? track (lapse_box_new (G_TYPE_STRING, path), id)
                                   : item_new (id);
}

gpointer
key_init (Key *self, const Subject *subject, guint id)
{
  *self = (Key){ .number = id };

  if (subject->keys == KEYS_INT64)
    return self->pointer = &self->number;
  if (subject->keys != KEYS_STRING)
    return self->pointer = self->object = key_object_new (subject, id);

  g_snprintf (self->text, sizeof self->text, "%u%s", id,
              id % 2 ? " is too long for its entry" : "");
  return self->pointer = self->text;
}

void
key_clear (Key *self)
{
  g_clear_object (&self->object);
}

guint
key_get_id (const GValue *key)
{
  if (G_VALUE_HOLDS_STRING (key))
    return (guint) g_ascii_strtoull (g_value_get_string (key), NULL, 10);

  return G_VALUE_HOLDS_INT64 (key) ? (guint) g_value_get_int64 (key)
                                   : id_of (g_value_get_object (key));
}
