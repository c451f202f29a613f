/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An entry leaves the cache when its value dies. */

#include <lapse.h>

static LapseBox *
list_new (const char *text)
{
  g_autoptr (GVariant) list = g_variant_parse (G_VARIANT_TYPE ("ai"), text, NULL, NULL, NULL);

  return lapse_box_new (G_TYPE_VARIANT, list);
}

static void
print_cache (LapseCache *cache)
{
  g_autofree char *text = lapse_cache_to_string (cache);

  g_print ("%s\n", text);
}

int
main (void)
{
  g_autoptr (GMainLoop) loop = g_main_loop_new (NULL, FALSE);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (LapseBox) odd = list_new ("[1, 3, 5]");
  g_autoptr (LapseBox) even = list_new ("[2, 4, 6]");

  lapse_cache_insert (cache, "odd", odd);
  lapse_cache_insert (cache, "even", even);
  print_cache (cache);

  /* The signal says that the cleanup thread has removed the entry. */
  g_signal_connect_swapped (cache, "removed", G_CALLBACK (g_main_loop_quit), loop);
  g_clear_object (&odd);
  g_main_loop_run (loop);
  print_cache (cache);

  lapse_cache_stop (cache);
  return 0;
}
