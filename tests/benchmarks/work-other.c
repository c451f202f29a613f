/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What is not a hit or an insert on the cache. */

#include "work.h"

#define ROUNDS 15
#define LOOKUPS 300000
#define WATCHERS 60000
#define REPLACEMENTS 1000
#define CONTAINERS 1000

typedef struct
{
  gpointer (*add) (GObject *object);
  void (*remove) (GObject *object, gpointer watcher);
  GObject *object;
  gpointer watchers[WATCHERS];
  guint32 round;
} Crowd;

static gpointer
add_reference (GObject *object)
{
  return lapse_weak_reference_new (object, NULL);
}

static void
remove_reference (GObject *object, gpointer watcher)
{
  g_object_unref (watcher);
}

static gpointer
add_weak_ref (GObject *object)
{
  GWeakRef *weak_ref = g_new (GWeakRef, 1);

  g_weak_ref_init (weak_ref, object);
  return weak_ref;
}

static void
remove_weak_ref (GObject *object, gpointer watcher)
{
  g_weak_ref_clear (watcher);
  g_free (watcher);
}

static void
ignore_death (gpointer data, GObject *object)
{
}

static gpointer
add_weak_notify (GObject *object)
{
  gpointer data = g_malloc (1);

  g_object_weak_ref (object, ignore_death, data);
  return data;
}

static void
remove_weak_notify (GObject *object, gpointer watcher)
{
  g_object_weak_unref (object, ignore_death, watcher);
  g_free (watcher);
}

static double
try_replacing_watchers (gpointer data)
{
  Crowd *crowd = data;
  g_autofree guint *order = random_indices_new (REPLACEMENTS, WATCHERS, ++crowd->round);

  if (crowd->object == NULL)
    {
      crowd->object = g_object_new (G_TYPE_OBJECT, NULL);
      for (guint i = 0; i < WATCHERS; i++)
        crowd->watchers[i] = crowd->add (crowd->object);
    }

  double start = get_nanoseconds ();

  for (guint i = 0; i < REPLACEMENTS; i++)
    {
      crowd->remove (crowd->object, crowd->watchers[order[i]]);
      crowd->watchers[order[i]] = crowd->add (crowd->object);
    }

  return (get_nanoseconds () - start) / REPLACEMENTS;
}

void
compare_many_references (void)
{
  static Crowd references = { .add = add_reference, .remove = remove_reference };
  static Crowd weak_refs = { .add = add_weak_ref, .remove = remove_weak_ref };
  static Crowd notifies = { .add = add_weak_notify, .remove = remove_weak_notify };
  Side ours = { try_replacing_watchers, &references };

  print_heading ("Add and remove one of 60,000 references", "GLib");
  compare ("Beside GWeakRef", "ns", ROUNDS, ours, (Side){ try_replacing_watchers, &weak_refs });
  compare ("Beside g_object_weak_ref", "ns", ROUNDS, ours,
           (Side){ try_replacing_watchers, &notifies });
}

typedef struct
{
  GPtrArray *keys;
  guint *order;
  LapseWeakHashMap *map; /* NULL to use qdata */
  GQuark quark;
} Attachments;

static double
try_attachments (gpointer data)
{
  Attachments *self = data;
  gsize sum = 0;
  double start = get_thread_nanoseconds ();

  for (guint i = 0; i < LOOKUPS; i++)
    {
      GObject *key = self->keys->pdata[self->order[i]];

      sum += GPOINTER_TO_SIZE (self->map != NULL ? lapse_weak_hash_map_lookup (self->map, key)
                                                 : g_object_get_qdata (key, self->quark));
    }

  g_assert_cmpuint (sum, ==, LOOKUPS);
  return (get_thread_nanoseconds () - start) / LOOKUPS;
}

void
compare_weak_hash_map (guint n_keys)
{
  g_autofree char *row = g_strdup_printf ("WeakHashMap lookup, %u keys", n_keys);

  if (!is_wanted (row))
    return;

  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_POINTER);
  g_autoptr (GPtrArray) keys = objects_new (n_keys);
  g_autoptr (GPtrArray) owners = objects_new (n_keys);
  g_autofree guint *order = random_indices_new (LOOKUPS, n_keys, 1);
  Attachments ours = { keys, order, map, 0 };
  Attachments theirs = { owners, order, NULL, g_quark_from_static_string ("attachment") };

  for (guint i = 0; i < n_keys; i++)
    {
      lapse_weak_hash_map_insert (map, keys->pdata[i], GSIZE_TO_POINTER (1));
      g_object_set_qdata (owners->pdata[i], theirs.quark, GSIZE_TO_POINTER (1));
    }

  compare (row, "ns", ROUNDS, (Side){ try_attachments, &ours }, (Side){ try_attachments, &theirs });
}

/* The time that the last unref itself takes, for a table that frees its entry there. */
static double
try_unref (gpointer data)
{
  gpointer table = hand_written.create ();
  GObject *value = g_object_new (G_TYPE_OBJECT, NULL);

  hand_written.insert (table, "key", value);

  double start = get_nanoseconds ();
  g_object_unref (value);
  double end = get_nanoseconds ();

  hand_written.destroy (table);
  return (end - start) / 1000;
}

/* The signal on the cleanup thread is the last thing that happens before the entry is freed. */
static double
try_cache_death (gpointer data)
{
  g_autoptr (LapseCache) cache = g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_STRING,
                                               "main-context", lapse_get_cleanup_context (), NULL);
  GObject *value = g_object_new (G_TYPE_OBJECT, NULL);

  g_signal_connect_swapped (cache, "removed", G_CALLBACK (g_async_queue_push), data);
  lapse_cache_insert (cache, "key", value);

  double start = get_nanoseconds ();
  g_object_unref (value);
  g_async_queue_pop (data);

  return (get_nanoseconds () - start) / 1000;
}

static double
try_weak_hash_map_death (gpointer data)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_STRING);
  GObject *key = g_object_new (G_TYPE_OBJECT, NULL);

  lapse_weak_hash_map_insert (map, key, "value");

  double start = get_nanoseconds ();
  g_object_unref (key);

  return (get_nanoseconds () - start) / 1000;
}

void
compare_death_delays (void)
{
  g_autoptr (GAsyncQueue) signals = g_async_queue_new ();
  Side theirs = { try_unref, NULL };

  print_heading ("From a last unref to the entry being freed", "Hand-written");
  compare ("Death in a Cache", "us", ROUNDS, (Side){ try_cache_death, signals }, theirs);
  compare ("Death in a WeakHashMap", "us", ROUNDS, (Side){ try_weak_hash_map_death, NULL }, theirs);
}

static void
make_containers (gpointer type)
{
  for (guint i = 0; i < CONTAINERS; i++)
    {
      if (type != NULL)
        g_object_new (*(GType *) type, NULL);
      else
        hand_written.create ();
    }
}

static double
try_empty_size (gpointer type)
{
  return measure_heap (make_containers, type) / CONTAINERS;
}

void
compare_empty_sizes (void)
{
  GType types[] = { LAPSE_TYPE_CACHE, LAPSE_TYPE_WEAK_HASH_MAP };

  for (gsize i = 0; i < G_N_ELEMENTS (types); i++)
    {
      g_autofree char *row = g_strdup_printf ("Heap for an empty %s", g_type_name (types[i]));

      compare (row, "B", 1, (Side){ try_empty_size, &types[i] }, (Side){ try_empty_size, NULL });
    }
}
