/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs the chaos on every container for a long time, and fails if the heap grows. */

#include "chaos.h"

#include "lapse-gauge-private.h"

#include <malloc.h>
#include <unistd.h>

#define N_THREADS 4
#define N_KEYS 128
#define N_ROUNDS 50
#define WARM_ROUNDS 10
#define BATCH 100
#define LIFETIME 5000

/* What is in the containers at a given moment varies by less than this. */
#define TOLERANCE_KIB 1024

typedef struct
{
  GPtrArray *chaoses;
  LapseReferenceQueue *queue;
  LapseCleaner *cleaner;
  Shelf items[N_KEYS];
  Shelf references[N_KEYS];
  guint64 batches_per_round;
  Counter batches;
} Soak;

static void
use_references (Soak *self)
{
  g_autoptr (Item) item = share_item (self->items, N_KEYS);
  g_autoptr (LapseReference) arrived = lapse_reference_queue_poll (self->queue);

  shelf_put (&self->references[roll (N_KEYS)], reference_new_any (item, self->queue, NULL));
  g_object_unref (lapse_cleaner_register (self->cleaner, item, g_object_unref, item_new (0), NULL));
}

static void
run_round (guint thread, gpointer data)
{
  Soak *self = data;

  while (count (&self->batches) < self->batches_per_round)
    {
      guint choice = roll (self->chaoses->len + 1);

      if (choice < self->chaoses->len)
        chaos_run (self->chaoses->pdata[choice], BATCH);

      for (guint i = 0; i < BATCH && choice == self->chaoses->len; i++)
        use_references (self);
    }
}

static gsize
get_resident_kib (void)
{
  g_autofree char *text = NULL;
  const char *second =
      g_file_get_contents ("/proc/self/statm", &text, NULL, NULL) ? strchr (text, ' ') : NULL;

  return second != NULL ? g_ascii_strtoull (second, NULL, 10) * getpagesize () / 1024 : 0;
}

static gsize
get_heap_kib (void)
{
  struct mallinfo2 heap = mallinfo2 ();

  return (heap.uordblks + heap.hblkhd) / 1024;
}

static void
test_soak (gconstpointer data)
{
  guint64 n_steps = *(const guint64 *) data;
  Soak self = {
    .chaoses = g_ptr_array_new_with_free_func ((GDestroyNotify) chaos_finish),
    .queue = lapse_reference_queue_new (),
    .cleaner = lapse_cleaner_new (),
    .batches_per_round = (n_steps - 1) / ((guint64) N_ROUNDS * BATCH) + 1,
  };
  gsize warm_heap = 0;

  harness_begin ();
  set_stumble_odds (0);
  lapse_gauge_set_root ("/");

  for (guint i = 0; i < 2 * n_subjects; i++)
    g_ptr_array_add (self.chaoses, chaos_new (&subjects[i / 2], N_KEYS, i % 2 * LIFETIME));

  for (guint round = 1; round <= N_ROUNDS; round++)
    {
      self.batches = 0;
      race (N_THREADS, run_round, &self);
      while (g_main_context_iteration (NULL, FALSE))
        item_release_resurrected ();

      gsize heap = get_heap_kib ();

      g_test_message ("%11" G_GUINT64_FORMAT " operations: %6zu KiB in use, %6zu KiB resident",
                      round * self.batches_per_round * BATCH, heap, get_resident_kib ());

      if (round <= WARM_ROUNDS)
        warm_heap = MAX (warm_heap, heap);
      g_assert_cmpuint (heap, <=, warm_heap + TOLERANCE_KIB);
    }

  g_ptr_array_unref (self.chaoses);
  shelves_clear (self.items, N_KEYS);
  shelves_clear (self.references, N_KEYS);
  g_object_unref (self.queue);
  g_object_unref (self.cleaner);
  harness_end ();
}

int
main (int argc, char **argv)
{
  guint64 n_steps;

  harness_init (&argc, &argv);

  if (argc != 2 || !g_ascii_string_to_unsigned (argv[1], 10, 1000000, G_MAXINT64, &n_steps, NULL))
    {
      g_printerr ("Usage: %s OPERATIONS\nThere must be at least 1000000.\n", argv[0]);
      return 2;
    }

  g_test_add_data_func ("/soak", &n_steps, test_soak);
  return g_test_run ();
}
