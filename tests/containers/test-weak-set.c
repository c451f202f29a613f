/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

static void
test_intern_returns_the_one_live_member (void)
{
  g_autoptr (LapseWeakSet) set = lapse_weak_set_new ();
  g_autoptr (GObject) second = named ("a");
  GObject *first = named ("a");

  ASSERT_OBJECT (lapse_weak_set_intern (set, first), first);
  ASSERT_OBJECT (lapse_weak_set_intern (set, second), first);
  g_assert_false (lapse_weak_set_insert (set, second));
  ASSERT_OBJECT (lapse_weak_set_lookup (set, second), first);

  g_assert_finalize_object (first);
  ASSERT_OBJECT (lapse_weak_set_intern (set, second), second);
  g_assert_cmpuint (lapse_weak_set_get_size (set), ==, 1);
}

static gboolean
kill_another_and_choose (GObject *member, gpointer doomed)
{
  g_clear_object ((GObject **) doomed);
  g_assert_cmpstr (name_of (member), !=, "doomed");
  return g_str_equal (name_of (member), "chosen");
}

static void
test_death_during_iteration_by_a_predicate (void)
{
  g_autoptr (LapseWeakSet) set = lapse_weak_set_new ();
  g_autoptr (GObject) kept = named ("kept");
  g_autoptr (GObject) chosen = named ("chosen");
  GObject *doomed = named ("doomed");

  lapse_weak_set_insert (set, kept);
  lapse_weak_set_insert (set, doomed);
  lapse_weak_set_insert (set, chosen);
  g_assert_cmpuint (lapse_weak_set_remove_if (set, kill_another_and_choose, &doomed), ==, 1);
  ASSERT_TEXT (lapse_weak_set_to_string (set), "{kept}");
}

static void
leave_the_set (GObject *member, gpointer set)
{
  lapse_weak_set_remove (set, member);
  g_assert_true (lapse_weak_set_insert (set, member));
}

static void
test_re_entry_by_a_member_that_is_being_disposed (void)
{
  g_autoptr (LapseWeakSet) set = lapse_weak_set_new ();
  GObject *member = object_new_with_dispose (leave_the_set, set);

  lapse_weak_set_insert (set, member);
  g_assert_finalize_object (member);
  g_assert_cmpuint (lapse_weak_set_get_size (set), ==, 0);
}

static void
test_many_watchers_in_many_sets (void)
{
  g_autoptr (GPtrArray) sets = g_ptr_array_new_with_free_func (g_object_unref);
  GObject *member = object_new (NULL);

  while (sets->len < 100000)
    {
      g_ptr_array_add (sets, lapse_weak_set_new ());
      lapse_weak_set_insert (sets->pdata[sets->len - 1], member);
    }
  while (sets->len > 50000)
    g_ptr_array_remove_index_fast (sets, g_test_rand_int_range (0, sets->len));

  g_assert_finalize_object (member);
  for (guint i = 0; i < sets->len; i++)
    g_assert_cmpuint (lapse_weak_set_get_size (sets->pdata[i]), ==, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/weak-set", test_intern_returns_the_one_live_member);
  ADD_TEST ("/weak-set", test_death_during_iteration_by_a_predicate);
  ADD_TEST ("/weak-set", test_re_entry_by_a_member_that_is_being_disposed);
  ADD_TEST ("/weak-set", test_many_watchers_in_many_sets);

  return g_test_run ();
}
