/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The cache beside the hand-written table. */

#include "work.h"

#include <stdatomic.h>
#include <string.h>

#define ROUNDS 45
#define LOOKUPS 150000
#define CHURNS 20000
#define KEY_SIZE 32
#define COLLISION_BITS 12

typedef char Key[KEY_SIZE];

typedef struct
{
  const Subject *subject;
  Key *keys;
  guint n_keys;
  gpointer table;
  GPtrArray *values;
  guint n_threads;
  guint n_lookups;
  atomic_uint arrived;
} Load;

guint *
random_indices_new (guint count, guint limit, guint32 seed)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (seed);
  guint *indices = g_new (guint, count);

  for (guint i = 0; i < count; i++)
    indices[i] = (guint) g_rand_int_range (rand, 0, (gint32) limit);

  return indices;
}

GPtrArray *
objects_new (guint count)
{
  GPtrArray *objects = g_ptr_array_new_full (count, g_object_unref);

  for (guint i = 0; i < count; i++)
    g_ptr_array_add (objects, g_object_new (G_TYPE_OBJECT, NULL));

  return objects;
}

static Key *
keys_new (const char *prefix, guint count)
{
  Key *keys = g_new (Key, count);

  for (guint i = 0; i < count; i++)
    g_snprintf (keys[i], KEY_SIZE, "%s-%u", prefix, i);

  return keys;
}

/* "Ez" and "FY" have one g_str_hash(), and so do all strings of as many of them. */
static Key *
colliding_keys_new (void)
{
  Key *keys = g_new0 (Key, 1 << COLLISION_BITS);

  for (guint i = 0; i < 1 << COLLISION_BITS; i++)
    {
      for (guint bit = 0; bit < COLLISION_BITS; bit++)
        g_strlcat (keys[i], i >> bit & 1 ? "Ez" : "FY", KEY_SIZE);
    }

  return keys;
}

static Load
load_new (const Subject *subject, Key *keys, guint n_keys)
{
  return (Load){ .subject = subject, .keys = keys, .n_keys = n_keys, .n_lookups = LOOKUPS };
}

/* At first need, so that a run of one row does not wait for a million entries. */
static void
ensure_filled (gpointer data)
{
  Load *load = data;

  if (load->values != NULL)
    return;

  load->values = objects_new (load->n_keys);
  if (load->subject == NULL)
    return;

  load->table = load->subject->create ();
  for (guint i = 0; i < load->n_keys; i++)
    load->subject->insert (load->table, load->keys[i], load->values->pdata[i]);
}

static void
load_clear (Load *load)
{
  g_clear_pointer (&load->values, g_ptr_array_unref);
  g_clear_pointer (&load->table, load->subject->destroy);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Load, load_clear)

typedef struct
{
  Load *load;
  guint *order;
  double start;
  double end;
} Reader;

static gpointer
read_keys (gpointer data)
{
  Reader *reader = data;
  Load *load = reader->load;

  atomic_fetch_add (&load->arrived, 1);
  while (atomic_load (&load->arrived) < load->n_threads)
    g_thread_yield ();

  double (*get_time) (void) = load->n_threads > 1 ? get_nanoseconds : get_thread_nanoseconds;

  reader->start = get_time ();
  for (guint i = 0; i < load->n_lookups; i++)
    g_object_unref (load->subject->lookup (load->table, load->keys[reader->order[i]]));
  reader->end = get_time ();

  return NULL;
}

/* The time until the last thread is done, for each lookup of any thread. */
static double
try_hits (gpointer data)
{
  Load *load = data;
  g_autofree guint *first = random_indices_new (load->n_lookups, load->n_keys, 1);
  g_autofree guint *second = random_indices_new (load->n_lookups, load->n_keys, 2);
  Reader ours = { load, first, 0, 0 };
  Reader other = { load, second, G_MAXDOUBLE, 0 };

  atomic_store (&load->arrived, 0);
  GThread *thread = load->n_threads > 1 ? g_thread_new ("reader", read_keys, &other) : NULL;
  read_keys (&ours);
  if (thread != NULL)
    g_thread_join (thread);

  return (MAX (ours.end, other.end) - MIN (ours.start, other.start)) / load->n_lookups /
         load->n_threads;
}

/* In a table that is full of other entries. */
static double
try_churn (gpointer data)
{
  Load *load = data;
  g_autofree Key *keys = keys_new ("temporary", load->n_keys);
  g_autofree guint *order = random_indices_new (CHURNS, load->n_keys, 1);
  double start = get_nanoseconds ();

  for (guint i = 0; i < CHURNS; i++)
    {
      g_autoptr (GObject) value = g_object_new (G_TYPE_OBJECT, NULL);

      load->subject->insert (load->table, keys[order[i]], value);
    }
  load->subject->clean_up (load->table);

  return (get_nanoseconds () - start) / CHURNS;
}

static void
compare_loads (const char *row, Trial trial, guint n_threads, Load *ours, Load *theirs)
{
  g_autofree char *name = g_strdup_printf ("%s, %u keys", row, ours->n_keys);

  if (!is_wanted (name))
    return;

  ensure_filled (ours);
  ensure_filled (theirs);
  ours->n_threads = theirs->n_threads = n_threads;
  compare (name, "ns", ROUNDS, (Side){ trial, ours }, (Side){ trial, theirs });
}

void
compare_tables (guint n_keys)
{
  g_autofree Key *keys = keys_new ("thumbnail", n_keys);
  g_auto (Load) weak = load_new (&weak_cache, keys, n_keys);
  g_auto (Load) retained = load_new (&retaining_cache, keys, n_keys);
  g_auto (Load) hand = load_new (&hand_written, keys, n_keys);

  compare_loads ("Weak hit, 1 thread", try_hits, 1, &weak, &hand);
  compare_loads ("Retained hit, 1 thread", try_hits, 1, &retained, &hand);
  compare_loads ("Weak hits, 2 threads", try_hits, 2, &weak, &hand);
  compare_loads ("Retained hits, 2 threads", try_hits, 2, &retained, &hand);
  compare_loads ("Create, insert, drop, clean up", try_churn, 1, &weak, &hand);
}

void
compare_colliding_keys (void)
{
  const guint n_keys = 1 << COLLISION_BITS;
  g_autofree Key *colliding = colliding_keys_new ();
  g_autofree Key *ordinary = keys_new ("thumbnail-of-a-file", n_keys);
  g_auto (Load) attacked = load_new (&weak_cache, colliding, n_keys);
  g_auto (Load) calm = load_new (&weak_cache, ordinary, n_keys);
  g_auto (Load) hand = load_new (&hand_written, colliding, n_keys);

  hand.n_lookups = n_keys;

  print_heading ("Hits on keys that collide under g_str_hash", "Other");
  compare_loads ("Beside Lapse on ordinary keys", try_hits, 1, &attacked, &calm);
  compare_loads ("Beside the hand-written table", try_hits, 1, &attacked, &hand);
}

/* Whatever is attached to the values counts, but not the values themselves. */
static double
try_size (gpointer data)
{
  Load *load = data;
  Load bare = load_new (NULL, NULL, load->n_keys);

  return (measure_heap (ensure_filled, load) - measure_heap (ensure_filled, &bare)) / load->n_keys;
}

void
compare_entry_sizes (guint n_keys)
{
  g_autofree Key *keys = keys_new ("thumbnail", n_keys);
  g_autofree char *weak_row = g_strdup_printf ("Heap for a weak entry, %u keys", n_keys);
  g_autofree char *retained_row = g_strdup_printf ("Heap for a retained entry, %u keys", n_keys);
  Load weak = load_new (&weak_cache, keys, n_keys);
  Load retained = load_new (&retaining_cache, keys, n_keys);
  Load hand = load_new (&hand_written, keys, n_keys);

  compare (weak_row, "B", 1, (Side){ try_size, &weak }, (Side){ try_size, &hand });
  compare (retained_row, "B", 1, (Side){ try_size, &retained }, (Side){ try_size, &hand });
}
