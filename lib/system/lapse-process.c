/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a process can ask of any POSIX system and not of GLib: its own symbols, and entropy. */

#include "lapse-process-private.h"

#include <dlfcn.h>
#include <unistd.h>

gpointer
lapse_find_symbol (const char *name)
{
  return dlsym (RTLD_DEFAULT, name);
}

void
lapse_get_entropy (gpointer buffer, gsize size)
{
  if (getentropy (buffer, size) == 0)
    return;

  /* A sandbox may forbid that call. The shared generator will not do: it may have been seeded. */
  g_autoptr (GRand) rand = g_rand_new ();

  for (gsize i = 0; i < size; i++)
    ((guint8 *) buffer)[i] = g_rand_int (rand);
}
