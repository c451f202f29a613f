/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Entries move from eden to longterm, where they last only while their keys do. */

#include <lapse.h>

#define EDEN_SIZE 2

static void
report (LapseConcurrentCache *cache, const char *step)
{
  g_autoptr (LapseStatistics) statistics = lapse_concurrent_cache_get_statistics (cache);
  g_autofree char *text = lapse_concurrent_cache_to_string (cache);

  g_print ("%-42s %s, %u in eden\n", step, text, (guint) statistics->retained_cost);
}

static void
insert_with_unheld_key (LapseConcurrentCache *cache, const char *name, const char *value)
{
  g_autoptr (LapseBox) key = lapse_box_new (G_TYPE_STRING, name);

  lapse_concurrent_cache_insert (cache, key, value);
}

int
main (void)
{
  g_autoptr (LapseConcurrentCache) cache = lapse_concurrent_cache_new (G_TYPE_STRING, EDEN_SIZE);
  g_autoptr (LapseBox) a = lapse_box_new (G_TYPE_STRING, "a");

  lapse_concurrent_cache_insert (cache, a, "1");
  insert_with_unheld_key (cache, "b", "2");
  report (cache, "Eden fills; only a has another holder:");

  insert_with_unheld_key (cache, "c", "3");
  report (cache, "c moves both to longterm, and b dies:");

  g_free (lapse_concurrent_cache_lookup (cache, a));
  g_clear_object (&a);
  report (cache, "A hit moves a back, and eden keeps it:");

  insert_with_unheld_key (cache, "d", "4");
  report (cache, "d moves a and c, and both die:");

  return 0;
}
