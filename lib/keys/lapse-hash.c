/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Draws the seeds of the hash functions. */

#include "lapse-hash-private.h"

#include "lapse-process-private.h"

guint64 lapse_hash_seeds[2];

void
lapse_hash_init (void)
{
  static gsize drawn;

  if (g_once_init_enter (&drawn))
    {
      lapse_get_entropy (lapse_hash_seeds, sizeof lapse_hash_seeds);
      g_once_init_leave (&drawn, TRUE);
    }
}
