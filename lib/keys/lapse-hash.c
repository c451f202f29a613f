/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Draws the seeds of the hash functions. */

#include "lapse-hash-private.h"

guint64 lapse_hash_seeds[2];

void
lapse_hash_init (void)
{
  static gsize drawn;

  if (g_once_init_enter (&drawn))
    {
      /* Not the shared generator, which the application may have seeded. */
      g_autoptr (GRand) rand = g_rand_new ();

      for (gsize i = 0; i < G_N_ELEMENTS (lapse_hash_seeds); i++)
        {
          lapse_hash_seeds[i] = (guint64) g_rand_int (rand) << 32;
          lapse_hash_seeds[i] |= g_rand_int (rand);
        }
      g_once_init_leave (&drawn, TRUE);
    }
}
