/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a cache reads from a value, its age and its cost, and the cost that pressure leaves. */

#include "loading-support.h"
#include "memory-support.h"

#define HOUR G_TIME_SPAN_HOUR

static GTimeSpan
read_hours (GObject *value, gpointer data)
{
  return g_ascii_strtoll (name_of (value), NULL, 10) * HOUR;
}

static void
insert_named (LapseCache *cache, const char *name)
{
  g_autoptr (GObject) value = named (name);

  lapse_cache_insert (cache, name, value);
}

static void
test_each_entry_has_its_own_age (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  g_object_set (cache, "max-retained-cost", (guint64) 10, "max-age", 2 * HOUR, NULL);
  lapse_cache_set_age_func (cache, read_hours, NULL, NULL);
  insert_named (cache, "3");
  insert_named (cache, "0");
  insert_named (cache, "1");
  insert_named (cache, "-1");
  ASSERT_TEXT (lapse_cache_to_string (cache), "{0: 0, 1: 1, 3: 3}");

  advance_clock (HOUR);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{0: 0, 3: 3}");
  advance_clock (HOUR);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{3: 3}");
  advance_clock (HOUR);
  g_assert_null (lapse_cache_lookup (cache, "3"));
}

static void
test_own_age_needs_no_max_age_and_no_call (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  GObject *value = named ("1");
  Probe freed = { 0 };

  lapse_cache_set_max_retained_cost (cache, 10);
  lapse_cache_set_age_func (cache, read_hours, NULL, NULL);
  insert_named (cache, "0");
  object_on_finalize (value, record_call, &freed);
  lapse_cache_insert (cache, "a", value);
  g_object_unref (value);

  advance_clock (HOUR);
  ITERATE_UNTIL (g_main_context_default (), freed.count == 1);
  ASSERT_TEXT (lapse_cache_to_string (cache), "{0: 0}");
}

static void
test_slot_does_not_chase_a_value_that_is_born_expired (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (LapseCacheSlot) slot = lapse_cache_slot_new (cache);
  g_autoptr (GObject) value = named ("-1");

  lapse_cache_set_age_func (cache, read_hours, NULL, NULL);
  lapse_cache_slot_set_key (slot, "a");
  answer_request (cache, "a", value);
  settle ();

  g_assert_true (lapse_cache_slot_get_value (slot) == value);
  g_assert_false (lapse_cache_contains (cache, "a"));
  take_request (cache, NULL);

  lapse_cache_remove_all (cache);
  settle ();
  answer_request (cache, "a", NULL);
  settle ();
}

static void
test_pressure_leaves_the_least_cost (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);

  lapse_cache_set_max_retained_cost (cache, 100);
  assert_property_changes (cache, "min-retained-cost", 0, 4);
  for (char name[] = "a"; *name <= 'z'; ++*name)
    insert_named (cache, name);

  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  settle ();
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 4);

  lapse_cache_set_max_retained_cost (cache, 2);
  g_assert_cmpuint (lapse_cache_get_size (cache), ==, 2);
}

static guint64
measure_box (const GValue *contents)
{
  g_autoptr (LapseBox) box = lapse_box_new_gvalue (contents);

  return lapse_cost_in_bytes (G_OBJECT (box), NULL);
}

static void
test_box_costs_its_bytes_or_text (void)
{
  static const char *const words[] = { "one", "three", NULL };
  g_autoptr (GBytes) bytes = g_bytes_new_take (g_malloc0 (5000), 5000);
  g_autoptr (GObject) plain = object_new (NULL);

  g_assert_cmpuint (measure_box (VALUE (G_TYPE_BYTES, bytes)), ==, 5000);
  g_assert_cmpuint (measure_box (STRING_VALUE ("größe")), ==, 7);
  g_assert_cmpuint (measure_box (VALUE (G_TYPE_STRV, words)), ==, 8);
  g_assert_cmpuint (measure_box (VALUE (G_TYPE_INT, 5000)), >=, sizeof (GObject));
  g_assert_cmpuint (lapse_cost_in_bytes (plain, NULL), ==, sizeof (GObject));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/cache-measures", test_each_entry_has_its_own_age);
  ADD_TEST ("/cache-measures", test_own_age_needs_no_max_age_and_no_call);
  ADD_TEST ("/cache-measures", test_slot_does_not_chase_a_value_that_is_born_expired);
  ADD_TEST ("/cache-measures", test_pressure_leaves_the_least_cost);
  ADD_TEST ("/cache-measures", test_box_costs_its_bytes_or_text);

  return fixture_run_tests ();
}
