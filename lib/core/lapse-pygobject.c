/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What Lapse must do differently when PyGObject is in the process. Python is found at run time. */

#include "lapse-pygobject-private.h"

#include <dlfcn.h>

typedef struct
{
  int (*is_initialized) (void);
  gpointer (*get_thread_state) (void);
  int (*take_gil) (void);
  void (*release_gil) (int state);
} Python;

atomic_bool lapse_pygobject_is_loaded;
static Python python; /* filled in before that is set */

/* The quark tells PyGObject from a bare interpreter, whose host may never release the GIL. A
 * plug-in loader can bring it in at any time. */
void
lapse_detect_pygobject (void)
{
  static gsize searched;

  if (g_atomic_pointer_get (&searched) || g_quark_try_string ("PyGObject::wrapper") == 0)
    return;

  if (g_once_init_enter (&searched))
    {
      python.is_initialized = dlsym (RTLD_DEFAULT, "Py_IsInitialized");
      python.get_thread_state = dlsym (RTLD_DEFAULT, "PyGILState_GetThisThreadState");
      python.take_gil = dlsym (RTLD_DEFAULT, "PyGILState_Ensure");
      python.release_gil = dlsym (RTLD_DEFAULT, "PyGILState_Release");
      if (python.is_initialized != NULL && python.get_thread_state != NULL &&
          python.take_gil != NULL && python.release_gil != NULL)
        atomic_store (&lapse_pygobject_is_loaded, TRUE);
      g_once_init_leave (&searched, TRUE);
    }
}

/* PyGObject's toggle callback takes the GIL. Taking it first keeps the order GIL, then GLib's
 * lock, which is the order of a Python thread that drops an object. It also keeps the wrapper,
 * and the attributes in it, from dying between the new reference and that callback.
 *
 * An interpreter that is stopping ends a daemon thread that asks for the GIL. That must happen
 * here, not in the toggle callback, where the thread would take GLib's lock with it. */
GObject *
lapse_pygobject_upgrade (GWeakRef *weak_ref)
{
  if (!python.is_initialized () && python.get_thread_state () == NULL)
    return g_weak_ref_get (weak_ref);

  int state = python.take_gil ();
  GObject *object = g_weak_ref_get (weak_ref);

  python.release_gil (state);
  return object;
}

gboolean
lapse_python_is_stopping (void)
{
  lapse_detect_pygobject ();

  return atomic_load (&lapse_pygobject_is_loaded) && !python.is_initialized () &&
         python.get_thread_state () != NULL;
}

void
lapse_spare_boxed (GValue *value)
{
  if (!G_VALUE_HOLDS_BOXED (value) || !atomic_load (&lapse_pygobject_is_loaded))
    return;

  /* These two it converts. */
  if (!G_VALUE_HOLDS (value, G_TYPE_STRV) && !g_str_equal (G_VALUE_TYPE_NAME (value), "PyObject"))
    g_value_set_static_boxed (value, g_value_dup_boxed (value));
}
