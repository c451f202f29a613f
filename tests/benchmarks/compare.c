/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Usage: compare [TEXT], to run only the rows whose names have that text. */

#include "work.h"

static const guint sizes[] = { 10000, 100000, 1000000 };

int
main (int argc, char **argv)
{
  if (argc > 1)
    set_filter (argv[1]);

  g_print ("GLib %u.%u.%u, %u processors\n", glib_major_version, glib_minor_version,
           glib_micro_version, g_get_num_processors ());

  print_heading ("Size", "Hand-written");
  compare_empty_sizes ();
  for (gsize i = 0; i < G_N_ELEMENTS (sizes); i++)
    compare_entry_sizes (sizes[i]);

  compare_pauses (sizes[G_N_ELEMENTS (sizes) - 1]);

  /* Once there has been a second thread, libc takes its locks for both sides alike. */
  lapse_get_cleanup_context ();

  print_heading ("Time", "Hand-written");
  for (gsize i = 0; i < G_N_ELEMENTS (sizes); i++)
    compare_tables (sizes[i]);

  print_heading ("Data attached to an object", "Qdata");
  for (gsize i = 0; i < G_N_ELEMENTS (sizes); i++)
    compare_weak_hash_map (sizes[i]);

  compare_many_references ();
  compare_colliding_keys ();
  compare_death_delays ();

  return 0;
}
