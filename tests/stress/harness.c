/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "harness.h"

#include "lapse-cleanup-private.h"
#include "lapse-gauge-private.h"
#include "lapse-hash-private.h"

#define STUMBLE_ODDS 256

typedef struct
{
  guint n_threads;
  RaceFunc func;
  gpointer data;
  guint64 seed;
  atomic_bool is_over;
} Race;

typedef struct
{
  RaceTest test;
  guint n_threads;
  gconstpointer data;
} RaceCase;

static guint64 seed;
static guint stumble_odds;
static GQuark id_quark;
static atomic_int n_tracked;

/* Kept to the end, since GLib leaks the data of the tests that a replay leaves out. */
static GSList *race_cases;

static _Thread_local guint64 random_state;
static _Thread_local gboolean is_racing;
static _Thread_local GSList *resurrected;
static _Thread_local void (*dispose_hook) (Item *item, gboolean resurrected, gpointer data);
static _Thread_local gpointer dispose_hook_data;

G_DEFINE_FINAL_TYPE (Item, item, G_TYPE_OBJECT)

/* SplitMix64. A GRand would have to be freed with its thread. */
static guint64
next_random (void)
{
  guint64 bits = random_state += G_GUINT64_CONSTANT (0x9e3779b97f4a7c15);

  bits = (bits ^ bits >> 30) * G_GUINT64_CONSTANT (0xbf58476d1ce4e5b9);
  bits = (bits ^ bits >> 27) * G_GUINT64_CONSTANT (0x94d049bb133111eb);
  return bits ^ bits >> 31;
}

guint
roll (guint limit)
{
  return (guint) (next_random () % limit);
}

/* Yielding would hand a whole time slice to whatever else the machine is running. */
void
stumble (void)
{
  if (is_racing && stumble_odds > 0 && roll (stumble_odds) == 0)
    g_usleep (1);
}

void
set_stumble_odds (guint odds)
{
  stumble_odds = odds;
}

static GObject *
load_plain_object (GCancellable *cancellable, gpointer data, GError **error)
{
  return object_new (NULL);
}

/* ThreadSanitizer cannot see the lock under which GLib initializes a class, nor that the threads
 * which race through G_DEFINE_QUARK() all store the same number. */
static void
initialize_classes (void)
{
  const GType types[] = {
    LAPSE_TYPE_CACHE_SLOT,
    TYPE_ITEM,
    LAPSE_TYPE_BOX,
    LAPSE_TYPE_CACHE,
    LAPSE_TYPE_CLEANABLE,
    LAPSE_TYPE_CLEANER,
    LAPSE_TYPE_CONCURRENT_CACHE,
    LAPSE_TYPE_LOAD_REQUEST,
    LAPSE_TYPE_PHANTOM_REFERENCE,
    LAPSE_TYPE_REFERENCE_QUEUE,
    LAPSE_TYPE_SOFT_HASH_MAP,
    LAPSE_TYPE_SOFT_POOL,
    LAPSE_TYPE_SOFT_REFERENCE,
    LAPSE_TYPE_WEAK_HASH_MAP,
    LAPSE_TYPE_WEAK_REFERENCE,
  };
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  for (gsize i = 0; i < G_N_ELEMENTS (types); i++)
    g_type_class_unref (g_type_class_ref (types[i]));

  /* This reaches what is private. */
  g_object_unref (lapse_cache_lookup_or_load (cache, "", load_plain_object, NULL, NULL, NULL));
}

void
harness_init (int *argc, char ***argv)
{
  const char *given = g_getenv ("LAPSE_SEED");

  g_test_init (argc, argv, NULL);
  g_setenv ("GIO_USE_VFS", "local", TRUE);
  lapse_gauge_set_root ("/nonexistent");
  id_quark = g_quark_from_static_string ("stress-id");

  seed = given != NULL ? g_ascii_strtoull (given, NULL, 10) : g_random_int ();
  random_state = seed;
  lapse_hash_init ();
  for (gsize i = 0; i < G_N_ELEMENTS (lapse_hash_seeds); i++)
    lapse_hash_seeds[i] = next_random ();

  initialize_classes ();
}

void
harness_begin (void)
{
  g_test_message ("Replay with LAPSE_SEED=%" G_GUINT64_FORMAT " %s -p %s", seed, g_get_prgname (),
                  g_test_get_path ());
  random_state = seed ^ g_str_hash (g_test_get_path ());
  stumble_odds = STUMBLE_ODDS;
}

void
item_release_resurrected (void)
{
  while (resurrected != NULL)
    g_object_unref (item_take_resurrected ());
}

static gboolean
is_all_finalized (void)
{
  item_release_resurrected ();
  return atomic_load (&n_tracked) == 0;
}

void
harness_end (void)
{
  ITERATE_UNTIL (g_main_context_default (), is_all_finalized ());
}

static void
run_racer (guint thread, gpointer data)
{
  Race *self = data;

  is_racing = TRUE;
  random_state = self->seed + thread;

  self->func (thread, self->data);
  item_set_dispose_hook (NULL, NULL);
  item_release_resurrected ();
}

static gpointer
run_race (gpointer data)
{
  Race *self = data;

  run_on_threads (self->n_threads, run_racer, self);
  atomic_store (&self->is_over, TRUE);
  g_main_context_wakeup (NULL);
  return NULL;
}

void
race (guint n_threads, RaceFunc func, gpointer data)
{
  Race self = { .n_threads = n_threads, .func = func, .data = data, .seed = next_random () };
  GThread *starter = g_thread_new ("race", run_race, &self);

  while (!atomic_load (&self.is_over))
    {
      g_main_context_iteration (NULL, TRUE);
      item_release_resurrected ();
    }

  g_thread_join (starter);
}

static void
run_race_case (gconstpointer data)
{
  const RaceCase *self = data;

  harness_begin ();
  self->test (self->n_threads, self->data);
  harness_end ();
}

void
add_race (const char *path, RaceTest test, gconstpointer data)
{
  for (guint n_threads = 2; n_threads <= MAX_THREADS; n_threads *= 4)
    {
      g_autofree char *name = g_strdup_printf ("%s/%u-threads", path, n_threads);
      RaceCase self = { test, n_threads, data };

      race_cases = g_slist_prepend (race_cases, g_memdup2 (&self, sizeof self));
      g_test_add_data_func (name, race_cases->data, run_race_case);
    }
}

void
assert_not_on_cleanup_thread (void)
{
  g_assert_false (lapse_is_cleanup_thread ());
}

static void
untrack (gpointer data)
{
  assert_not_on_cleanup_thread ();
  atomic_fetch_sub_explicit (&n_tracked, 1, memory_order_relaxed);
}

gpointer
track (gpointer object, guint id)
{
  atomic_fetch_add_explicit (&n_tracked, 1, memory_order_relaxed);
  g_object_set_qdata_full (object, id_quark, GUINT_TO_POINTER (id + 1), untrack);
  return object;
}

/* Reading an item's own field is what shows a sanitizer that it was freed. */
guint
id_of (gpointer object)
{
  if (STRESS_IS_ITEM (object))
    return ((Item *) object)->id;

  return GPOINTER_TO_UINT (g_object_get_qdata (object, id_quark)) - 1;
}

/* The new reference stays on this thread until the unref has returned, since GLib before 2.80 goes
 * on using a resurrected object after it has given up its own reference. */
static void
item_dispose (GObject *object)
{
  Item *self = (Item *) object;
  gboolean resurrects = atomic_exchange_explicit (&self->resurrects, FALSE, memory_order_relaxed);

  assert_not_on_cleanup_thread ();
  count (&self->disposals);
  if (resurrects)
    resurrected = g_slist_prepend (resurrected, g_object_ref (self));

  stumble ();
  if (dispose_hook != NULL)
    dispose_hook (self, resurrects, dispose_hook_data);

  G_OBJECT_CLASS (item_parent_class)->dispose (object);
  stumble ();
}

static void
item_finalize (GObject *object)
{
  Counter *finalizations = atomic_load (&((Item *) object)->finalizations);

  if (finalizations != NULL)
    count (finalizations);

  G_OBJECT_CLASS (item_parent_class)->finalize (object);
}

static void
item_class_init (ItemClass *klass)
{
  G_OBJECT_CLASS (klass)->dispose = item_dispose;
  G_OBJECT_CLASS (klass)->finalize = item_finalize;
}

static void
item_init (Item *self)
{
}

gpointer
item_new (guint id)
{
  Item *self = g_object_new (TYPE_ITEM, NULL);

  self->id = id;
  return track (self, id);
}

gpointer
item_take_resurrected (void)
{
  gpointer item = resurrected != NULL ? resurrected->data : NULL;

  resurrected = g_slist_delete_link (resurrected, resurrected);
  return item;
}

void
item_set_dispose_hook (void (*hook) (Item *item, gboolean resurrected, gpointer data),
                       gpointer data)
{
  dispose_hook = hook;
  dispose_hook_data = data;
}

gpointer
shelf_take (Shelf *shelf)
{
  return atomic_exchange (shelf, NULL);
}

void
shelf_put (Shelf *shelf, gpointer object)
{
  gpointer previous = atomic_exchange (shelf, object);

  g_clear_object (&previous);
}

void
shelves_clear (Shelf *shelves, guint n_shelves)
{
  for (guint i = 0; i < n_shelves; i++)
    shelf_put (&shelves[i], NULL);
}

Item *
share_item (Shelf *shelves, guint n_shelves)
{
  Item *item = item_take_resurrected ();
  guint id = item != NULL ? item->id : roll (n_shelves);

  if (item == NULL && roll (4) > 0)
    item = shelf_take (&shelves[id]);
  if (item == NULL)
    item = item_new (id);
  if (roll (16) == 0)
    atomic_store_explicit (&item->resurrects, TRUE, memory_order_relaxed);

  shelf_put (&shelves[id], g_object_ref (item));
  return item;
}

LapseReference *
reference_new_any (gpointer referent, LapseReferenceQueue *queue, LapseSoftPool *pool)
{
  switch (roll (3))
    {
    case 0:
      return lapse_weak_reference_new (referent, queue);
    case 1:
      return lapse_soft_reference_new_full (referent, queue, pool, roll (4));
    default:
      return lapse_phantom_reference_new (referent, queue);
    }
}
