/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "chaos.h"

#define N_KEYS 16
#define N_STEPS 12000

typedef struct
{
  Chaos *chaos;
  guint n_steps;
} Share;

static void
run_share (guint thread, gpointer data)
{
  Share *share = data;

  chaos_run (share->chaos, share->n_steps);
}

static void
run (guint n_threads, const Subject *subject, guint lifetime)
{
  Share share = { chaos_new (subject, N_KEYS, lifetime), N_STEPS / n_threads };

  race (n_threads, run_share, &share);
  chaos_finish (share.chaos);
}

static void
test_every_operation (guint n_threads, gconstpointer subject)
{
  run (n_threads, subject, 0);
}

static void
test_destruction (guint n_threads, gconstpointer subject)
{
  run (n_threads, subject, 48);
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_subject_races ("/every-operation", ALL_KINDS, test_every_operation);
  add_subject_races ("/destruction", ALL_KINDS, test_destruction);

  return g_test_run ();
}
