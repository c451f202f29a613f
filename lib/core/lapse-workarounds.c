/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What old GLib and the bindings need, above all around the upgrade of a weak reference. */

#include "lapse-workarounds-private.h"

#include <dlfcn.h>
#include <stdatomic.h>

#define UPGRADES_PER_TURN 1024

typedef struct
{
  int (*is_initialized) (void);
  gpointer (*get_thread_state) (void);
  int (*take_gil) (void);
  void (*release_gil) (int state);
} Python;

static _Atomic (const Python *) python;
static _Thread_local guint upgrades_left;

gboolean
lapse_glib_is_current (void)
{
  return glib_minor_version >= 80;
}

/* The quark tells PyGObject from a bare interpreter, whose host may never release the GIL. A
 * plug-in loader can bring it in at any time. */
void
lapse_detect_bindings (void)
{
  static gsize searched;
  static Python found;

  if (g_atomic_pointer_get (&searched) || g_quark_try_string ("PyGObject::wrapper") == 0)
    return;

  if (g_once_init_enter (&searched))
    {
      found.is_initialized = dlsym (RTLD_DEFAULT, "Py_IsInitialized");
      found.get_thread_state = dlsym (RTLD_DEFAULT, "PyGILState_GetThisThreadState");
      found.take_gil = dlsym (RTLD_DEFAULT, "PyGILState_Ensure");
      found.release_gil = dlsym (RTLD_DEFAULT, "PyGILState_Release");
      if (found.is_initialized != NULL && found.get_thread_state != NULL &&
          found.take_gil != NULL && found.release_gil != NULL)
        atomic_store (&python, &found);
      g_once_init_leave (&searched, TRUE);
    }
}

gboolean
lapse_gjs_is_loaded (void)
{
  return g_type_from_name ("GjsContext") != G_TYPE_INVALID;
}

/* Old GLib guards every GWeakRef with one lock that favours readers, so busy readers keep any
 * object from dying. Queueing as a writer now and then lets the real writers in. */
static void
take_turn (void)
{
  upgrades_left = UPGRADES_PER_TURN;
  lapse_detect_bindings ();

  if (!lapse_glib_is_current ())
    {
      GWeakRef scratch;

      g_weak_ref_init (&scratch, NULL);
    }
}

/* PyGObject's toggle callback takes the GIL. Taking it first keeps the order GIL, then GLib's
 * lock, which is the order of a Python thread that drops an object. It also keeps the wrapper,
 * and the attributes in it, from dying between the new reference and that callback. */
static GObject *
upgrade_with_gil (GWeakRef *weak_ref, const Python *interpreter)
{
  int state = interpreter->take_gil ();
  GObject *object = g_weak_ref_get (weak_ref);

  interpreter->release_gil (state);
  return object;
}

GObject *
lapse_upgrade (GWeakRef *weak_ref)
{
  if (G_UNLIKELY (upgrades_left-- == 0))
    take_turn ();

  const Python *interpreter = atomic_load_explicit (&python, memory_order_acquire);

  /* An interpreter that is stopping ends a daemon thread that asks for the GIL. That must happen
   * here, not in the toggle callback, where the thread would take GLib's lock with it. */
  if (G_UNLIKELY (interpreter != NULL) &&
      (interpreter->is_initialized () || interpreter->get_thread_state () != NULL))
    return upgrade_with_gil (weak_ref, interpreter);

  return g_weak_ref_get (weak_ref);
}

gboolean
lapse_python_is_stopping (void)
{
  lapse_detect_bindings ();

  const Python *interpreter = atomic_load (&python);

  return interpreter != NULL && !interpreter->is_initialized () &&
         interpreter->get_thread_state () != NULL;
}

void
lapse_spare_boxed (GValue *value)
{
  if (!G_VALUE_HOLDS_BOXED (value) || atomic_load (&python) == NULL)
    return;

  /* These two it converts. */
  if (!G_VALUE_HOLDS (value, G_TYPE_STRV) && !g_str_equal (G_VALUE_TYPE_NAME (value), "PyObject"))
    g_value_set_static_boxed (value, g_value_dup_boxed (value));
}

/* GLib 2.84 waits for a running cancellation and only then disconnects, so one that starts in
 * between can call the handler after the return. Blocking the handler first shuts that one out. */
void
lapse_disconnect_cancellable (GCancellable *cancellable, gulong id)
{
  if (id != 0)
    g_signal_handler_block (cancellable, id);

  g_cancellable_disconnect (cancellable, id);
}
