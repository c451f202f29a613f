/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Looking at an object is no use of it, to whoever has a toggle reference. */

#include "lapse-anchor-private.h"
#include "test-cases.h"

/* Writes U when the object comes into use, and L when the toggle reference is the last. */
static void
on_toggled (gpointer heard, GObject *object, gboolean is_last)
{
  if (!lapse_anchor_absorbs_toggle (on_toggled, heard, object, is_last))
    g_string_append_c (heard, is_last ? 'L' : 'U');
}

static gboolean
take (GObject *object, gpointer data)
{
  return g_object_ref (object) != NULL;
}

static gboolean
drop (GObject *object, gpointer data)
{
  g_object_unref (object);
  return FALSE;
}

static void
test_only_a_lasting_change_is_heard (void)
{
  g_autoptr (GString) heard = g_string_new (NULL);
  GObject *object = object_new (NULL);
  g_autoptr (LapseAnchor) anchor = lapse_anchor_obtain_armed (object);
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (object, NULL);

  g_object_add_toggle_ref (object, on_toggled, heard);
  g_object_unref (object);
  g_assert_true (lapse_anchor_is_alive (anchor));
  g_assert_false (lapse_reference_refers_to (reference, NULL));
  g_assert_cmpstr (heard->str, ==, "L");

  /* These stand for another thread that takes or drops the object meanwhile. */
  g_assert_true (lapse_anchor_peek (anchor, take, NULL));
  g_assert_cmpstr (heard->str, ==, "LU");
  g_assert_false (lapse_anchor_peek (anchor, drop, NULL));
  g_assert_cmpstr (heard->str, ==, "LUL");

  g_object_remove_toggle_ref (object, on_toggled, heard);
  g_assert_false (lapse_anchor_is_alive (anchor));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/peek", test_only_a_lasting_change_is_heard);

  return g_test_run ();
}
