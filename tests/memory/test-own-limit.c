/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The monitor's limit, and the variable that it starts from. */

#include "test-support.h"

#include <lapse.h>

#define MIB ((guint64) 1 << 20)
#define VARIABLE "LAPSE_MEMORY_LIMIT"

typedef struct
{
  const char *text;
  guint64 limit;
  gboolean warns;
} Spelling;

static void
test_variable (gconstpointer data)
{
  const Spelling *self = data;

  if (!g_test_subprocess ())
    {
      g_test_trap_subprocess (NULL, 0, 0);
      g_test_trap_assert_passed ();
      return;
    }

  g_setenv (VARIABLE, self->text, TRUE);

  LapseMemoryMonitor *monitor = lapse_memory_monitor_get_default ();
  g_autofree char *warning = g_strdup_printf ("*" VARIABLE "=%s:*", self->text);

  /* Any other warning, and a second one, would be fatal. */
  if (self->warns)
    g_test_expect_message ("Lapse", G_LOG_LEVEL_WARNING, warning);
  g_assert_cmpuint (lapse_memory_monitor_get_limit (monitor), ==, self->limit);
  g_test_assert_expected_messages ();

  lapse_memory_monitor_check (monitor);
  lapse_memory_monitor_set_limit (monitor, 5);
  g_assert_cmpuint (lapse_memory_monitor_get_limit (monitor), ==, 5);
}

static void
test_property_is_shared_and_notifies_once (void)
{
  LapseMemoryMonitor *monitor = lapse_memory_monitor_get_default ();
  g_autoptr (LapseMemoryMonitor) other = g_object_new (LAPSE_TYPE_MEMORY_MONITOR, NULL);
  static Probe probes[2];
  guint64 limit;

  g_signal_connect_swapped (monitor, "notify::limit", G_CALLBACK (record_call), &probes[0]);
  g_signal_connect_swapped (other, "notify::limit", G_CALLBACK (record_call), &probes[1]);
  g_object_set (other, "limit", 8192 * MIB, NULL);
  lapse_memory_monitor_set_limit (monitor, 8192 * MIB);

  g_object_get (monitor, "limit", &limit, NULL);
  g_assert_cmpuint (limit, ==, 8192 * MIB);
  g_assert_cmpuint (probes[0].count, ==, 1);
  g_assert_cmpuint (probes[1].count, ==, 1);

  lapse_memory_monitor_set_limit (monitor, 0);
}

static void
test_lowering_it_trims_in_the_background (void)
{
  LapseMemoryMonitor *monitor = lapse_memory_monitor_get_default ();
  Probe probe = { 0 };
  GObject *object = object_new (&probe);
  G_GNUC_UNUSED g_autoptr (LapseReference) reference = lapse_soft_reference_new (object, NULL);

  g_object_unref (object);
  lapse_memory_monitor_set_limit (monitor, 1);
  g_assert_cmpint (lapse_memory_monitor_get_level (monitor), ==, LAPSE_PRESSURE_CRITICAL);
  ITERATE_UNTIL (g_main_context_default (), probe.count == 1);

  lapse_memory_monitor_set_limit (monitor, 0);
}

static void
test_holds_fill_it_and_no_more (void)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  g_test_skip ("A sanitizer keeps freed memory");
  return;
#endif

  g_autoptr (LapseSoftHashMap) map = lapse_soft_hash_map_new (G_TYPE_STRING, 0);
  static Probe probe;

  lapse_memory_monitor_set_limit (lapse_memory_monitor_get_default (), 128 * MIB);
  for (guint made = 1; made <= 400; made++)
    {
      g_autoptr (GObject) value = object_new (&probe);
      g_autofree char *key = g_strdup_printf ("%u", made);

      object_on_finalize (value, g_free, memset (g_malloc (MIB), 1, MIB));
      lapse_soft_hash_map_insert (map, key, value);
      g_assert_cmpuint (made - probe.count, <, 128);
      g_assert_cmpuint (made - probe.count, >=, MIN (made, 50));
    }
  lapse_memory_monitor_set_limit (lapse_memory_monitor_get_default (), 0);
}

int
main (int argc, char **argv)
{
  static const Spelling spellings[] = {
    { "", 0, FALSE },
    { "0", 0, FALSE },
    { "1000", 1000, FALSE },
    { "64k", 64 << 10, FALSE },
    { "512M", 512 * MIB, FALSE },
    { "6G", 6144 * MIB, FALSE },
    { "1T", MIB * MIB, FALSE },
    { "lots", 0, TRUE },
    { "M", 0, TRUE },
    { "-5M", 0, TRUE },
    { "1.5G", 0, TRUE },
    { "512 M", 0, TRUE },
    { "512MM", 0, TRUE },
    { "0x10", 0, TRUE },
    { "17179869184G", 0, TRUE },
    { "99999999999999999999", 0, TRUE },
  };

  g_test_init (&argc, &argv, NULL);

  for (gsize i = 0; i < G_N_ELEMENTS (spellings); i++)
    {
      g_autofree char *path = g_strdup_printf ("/own-limit/variable/%" G_GSIZE_FORMAT, i);

      g_test_add_data_func (path, &spellings[i], test_variable);
    }
  g_test_add_func ("/own-limit/property-is-shared-and-notifies-once",
                   test_property_is_shared_and_notifies_once);
  g_test_add_func ("/own-limit/lowering-it-trims-in-the-background",
                   test_lowering_it_trims_in_the_background);
  g_test_add_func ("/own-limit/holds-fill-it-and-no-more", test_holds_fill_it_and_no_more);

  return g_test_run ();
}
