/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lapse's own lock, and the one that old GLib has around every GWeakRef. */

#include "lapse-lock-private.h"
#include "test-cases.h"

#define N_THREADS 8
#define N_INCREMENTS 20000
#define N_READERS 6
#define N_DEATHS 2000

typedef struct
{
  LapseLock lock;
  guint count;
} Counter;

typedef struct
{
  LapseCache *cache;
  atomic_uint deaths;
} Crowd;

static void
increment (guint index, gpointer data)
{
  Counter *counter = data;

  for (guint i = 0; i < N_INCREMENTS; i++)
    {
      lapse_lock (&counter->lock);
      guint count = counter->count;

      /* The others must get through a holder that has lost its processor. */
      if (i % 1000 == 0)
        g_thread_yield ();
      counter->count = count + 1;
      lapse_unlock (&counter->lock);
    }
}

static void
test_lock_excludes_more_threads_than_cores (void)
{
  Counter counter = { 0 };

  run_on_threads (N_THREADS, increment, &counter);
  g_assert_cmpuint (counter.count, ==, (guint64) N_THREADS * N_INCREMENTS);
}

static void
read_or_write (guint index, gpointer data)
{
  Crowd *crowd = data;

  while (crowd->deaths < N_DEATHS)
    {
      if (index > 0)
        {
          g_object_unref (lapse_cache_lookup (crowd->cache, "popular"));
          continue;
        }

      GObject *object = object_new (NULL);

      g_assert_true (lapse_cache_insert (crowd->cache, "brief", object));
      g_assert_finalize_object (object);
      crowd->deaths++;
    }
}

/* A starved writer gets through a few deaths a second, and would not finish. */
static void
test_readers_starve_neither_an_insert_nor_a_death (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) popular = object_new (NULL);
  Crowd crowd = { .cache = cache };

  lapse_cache_insert (cache, "popular", popular);
  run_on_threads (1 + N_READERS, read_or_write, &crowd);
  ASSERT_COUNTER (cache, deaths, N_DEATHS);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/locks", test_lock_excludes_more_threads_than_cores);
  ADD_TEST ("/locks", test_readers_starve_neither_an_insert_nor_a_death);

  return g_test_run ();
}
