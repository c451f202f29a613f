/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An entry leaves the map when its key dies. */

#include <lapse.h>

static const char *
yes_or_no (gboolean answer)
{
  return answer ? "yes" : "no";
}

int
main (void)
{
  g_autoptr (LapseWeakHashMap) map = lapse_weak_hash_map_new (G_TYPE_STRING);

  /* A string cannot die, but a box around it can. */
  g_autoptr (LapseBox) str1 = lapse_box_new (G_TYPE_STRING, "str1");
  g_autoptr (LapseBox) str2 = lapse_box_new (G_TYPE_STRING, "str2");
  g_autoptr (LapseBox) str3 = lapse_box_new (G_TYPE_STRING, "str3");

  lapse_weak_hash_map_insert (map, str1, "data1");
  lapse_weak_hash_map_insert (map, str2, "data2");
  lapse_weak_hash_map_insert (map, str3, "data3");

  g_autofree char *text = lapse_weak_hash_map_to_string (map);
  g_print ("%s\n", text);
  g_print ("Has the key str1: %s\n", yes_or_no (lapse_weak_hash_map_contains (map, str1)));
  g_print ("Has the value data2: %s\n",
           yes_or_no (lapse_weak_hash_map_contains_value (map, "data2")));

  lapse_weak_hash_map_remove (map, str1);
  g_print ("Removed str1. Has the key str1: %s\n",
           yes_or_no (lapse_weak_hash_map_contains (map, str1)));

  g_clear_object (&str2);
  g_print ("Dropped str2. Has the value data2: %s\n",
           yes_or_no (lapse_weak_hash_map_contains_value (map, "data2")));

  g_autoptr (GPtrArray) entries = lapse_weak_hash_map_get_entries (map);
  for (guint i = 0; i < entries->len; i++)
    {
      LapsePair *entry = entries->pdata[i];
      g_autofree char *key = lapse_box_to_string (g_value_get_object (lapse_pair_get_key (entry)));

      g_print ("%s=%s\n", key, g_value_get_string (lapse_pair_get_value (entry)));
    }
  g_print ("Size: %u\n", lapse_weak_hash_map_get_size (map));

  return 0;
}
