/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns a weak reference into a strong one, in the way that this GLib and its bindings need. */

#include "lapse-upgrade-private.h"

#include "lapse-glib-private.h"
#include "lapse-pygobject-private.h"

#define UPGRADES_PER_TURN 1024

static _Thread_local guint upgrades_left;

/* Old GLib guards every GWeakRef with one lock that favours readers, so busy readers keep any
 * object from dying. Queueing as a writer now and then lets the real writers in. */
static void
take_turn (void)
{
  upgrades_left = UPGRADES_PER_TURN;
  lapse_detect_pygobject ();

  if (!lapse_glib_is_current ())
    {
      GWeakRef scratch;

      g_weak_ref_init (&scratch, NULL);
    }
}

GObject *
lapse_upgrade (GWeakRef *weak_ref)
{
  if (G_UNLIKELY (upgrades_left-- == 0))
    take_turn ();

  if (G_UNLIKELY (atomic_load_explicit (&lapse_pygobject_is_loaded, memory_order_acquire)))
    return lapse_pygobject_upgrade (weak_ref);

  return g_weak_ref_get (weak_ref);
}
