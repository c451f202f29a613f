/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "test-support.h"

#include <lapse.h>

#define MAX_THREADS 8

typedef _Atomic guint64 Counter;

/* Returns the count before. It is relaxed, since any ordering would hide races from the tests. */
static inline guint64
count (Counter *counter)
{
  return atomic_fetch_add_explicit (counter, 1, memory_order_relaxed);
}

/* g_test_init(), and then what makes a run depend on its seed and not on the machine's memory. */
void harness_init (int *argc, char ***argv);

/* Prints the seed, and starts this thread's random numbers from it. */
void harness_begin (void);

/* Runs the default context until every tracked object has been finalized. */
void harness_end (void);

/* A random number below the limit, from the calling thread's own sequence. */
guint roll (guint limit);

/* Now and then sleeps for an instant, on the threads of a race, so that narrow windows are hit. */
void stumble (void);

/* One call in that many sleeps, until the end of the test; 0 for none. */
void set_stumble_odds (guint odds);

/* Runs a function on that many threads, while this one runs the default context. */
typedef void (*RaceFunc) (guint thread, gpointer data);
void race (guint n_threads, RaceFunc func, gpointer data);

/* Adds a test on 2 threads and on 8. */
typedef void (*RaceTest) (guint n_threads, gconstpointer data);
void add_race (const char *path, RaceTest test, gconstpointer data);

/* Gives an object an id, and fails the test if the cleanup thread finalizes it. Returns it. */
gpointer track (gpointer object, guint id);
guint id_of (gpointer object);

/* For destroy notifies and callbacks, which the cleanup thread must not run either. */
void assert_not_on_cleanup_thread (void);

#define TYPE_ITEM (item_get_type ())
G_DECLARE_FINAL_TYPE (Item, item, STRESS, ITEM, GObject)

struct _Item
{
  GObject parent_instance;
  guint id;
  guint version;
  atomic_bool resurrects; /* at its next dispose */
  Counter disposals;
  _Atomic (Counter *) finalizations; /* optional */
};

/* A tracked object. */
gpointer item_new (guint id);

/* Takes a reference that an item took to itself in a dispose on this thread, if there is one. */
gpointer item_take_resurrected (void);
void item_release_resurrected (void);

/* Has every dispose of an item on this thread call a function first. */
void item_set_dispose_hook (void (*hook) (Item *item, gboolean resurrected, gpointer data),
                            gpointer data);

/* A place where threads leave a reference for each other. Putting takes one over, or NULL, and
 * drops the one that was there. */
typedef _Atomic (gpointer) Shelf;
gpointer shelf_take (Shelf *shelf);
void shelf_put (Shelf *shelf, gpointer object);
void shelves_clear (Shelf *shelves, guint n_shelves);

/* A reference to an item that is also left on the shelf of its id. Now and then it resurrects. */
Item *share_item (Shelf *shelves, guint n_shelves);

/* A weak, soft or phantom reference. */
LapseReference *
reference_new_any (gpointer referent, LapseReferenceQueue *queue, LapseSoftPool *pool);
