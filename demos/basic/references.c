/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Strong, soft, weak and phantom references to one object, and the toggle notifications by which a
 * soft pool learns that nobody else is using an object. */

#include <lapse.h>

#define ROW "%-28s %-7s %-7s %-7s %s\n"

typedef struct
{
  GObject *strong;
  LapseReference *soft;
  LapseReference *weak;
  LapseReference *phantom;
} Family;

/* This neither counts as a use nor tries to get at a phantom's referent. */
static const char *
describe (LapseReference *reference)
{
  return lapse_reference_refers_to (reference, NULL) ? "-" : "set";
}

static void
report (Family *family, LapseReferenceQueue *queue, const char *step)
{
  LapseReference *arrived;

  g_print (ROW, step, family->strong != NULL ? "set" : "-", describe (family->soft),
           describe (family->weak), describe (family->phantom));

  while ((arrived = lapse_reference_queue_poll (queue)) != NULL)
    {
      g_print ("  the queue has the %s\n", G_OBJECT_TYPE_NAME (arrived));
      g_object_unref (arrived);
    }
}

static void
show_family (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  Family family = { .strong = g_object_new (G_TYPE_OBJECT, NULL) };

  family.soft = lapse_soft_reference_new (family.strong, queue);
  family.weak = lapse_weak_reference_new (family.strong, queue);
  family.phantom = lapse_phantom_reference_new (family.strong, queue);

  g_print (ROW, "", "strong", "soft", "weak", "phantom");
  report (&family, queue, "At first");

  g_clear_object (&family.strong);
  report (&family, queue, "The strong one is dropped");

  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  report (&family, queue, "Memory runs short");

  g_object_unref (family.soft);
  g_object_unref (family.weak);
  g_object_unref (family.phantom);
}

static void
on_toggle (gpointer data, GObject *object, gboolean is_last_ref)
{
  g_print ("  toggle notification: %s\n",
           is_last_ref ? "nobody else uses it" : "it is in use again");
}

static void
show_toggle (void)
{
  GObject *object = g_object_new (G_TYPE_OBJECT, NULL);
  g_autoptr (LapseReference) weak = lapse_weak_reference_new (object, NULL);

  g_print ("\nA toggle reference holds an object, and its user lets go\n");
  g_object_add_toggle_ref (object, on_toggle, NULL);
  g_object_unref (object);

  g_print ("A weak reference gives it to a new user, who lets go too\n");
  g_object_unref (lapse_reference_get (weak));

  g_object_remove_toggle_ref (object, on_toggle, NULL);
}

static void
show_tracking_pool (void)
{
  g_autoptr (LapseSoftPool) pool = g_object_new (LAPSE_TYPE_SOFT_POOL, "track-use", TRUE, NULL);
  g_autoptr (GObject) older = g_object_new (G_TYPE_OBJECT, NULL);
  g_autoptr (GObject) newer = g_object_new (G_TYPE_OBJECT, NULL);
  g_autoptr (LapseReference) to_older = lapse_soft_reference_new_full (older, NULL, pool, 1);
  g_autoptr (LapseReference) to_newer = lapse_soft_reference_new_full (newer, NULL, pool, 1);

  g_print (
      "\nA pool that tracks use holds two objects in that way; the newer one's user lets go\n");
  g_clear_object (&newer);

  lapse_soft_pool_trim (pool, LAPSE_PRESSURE_MEDIUM);
  g_clear_object (&older);
  g_print ("A trim takes the unused one: older %s, newer %s\n", describe (to_older),
           describe (to_newer));
}

int
main (void)
{
  show_family ();
  show_toggle ();
  show_tracking_pool ();

  return 0;
}
