/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What Lapse must do differently when PyGObject is in the process. Python is found at run time. */

#include "lapse-pygobject-private.h"

#include "lapse-fork-private.h"
#include "lapse-process-private.h"

/* The minor versions of PyGObject 3 from which a workaround is needless. */
#define COPIES_OUT_VALUES 46
#define HAS_NO_TOGGLE_REFS 55

typedef struct
{
  int (*is_initialized) (void);
  gpointer (*get_thread_state) (void);
  int (*holds_gil) (void);
  int (*take_gil) (void);
  void (*release_gil) (int state);
  void (*fetch_error) (gpointer *type, gpointer *value, gpointer *traceback);
  void (*restore_error) (gpointer type, gpointer value, gpointer traceback);
  gpointer (*import) (const char *name);
  gpointer (*get_attribute) (gpointer object, const char *name);
  gpointer (*call_method) (gpointer object, const char *name, const char *format, ...);
  gpointer (*new_function) (gpointer definition, gpointer self, gpointer module);
  gpointer (*build) (const char *format, ...);
  int (*parse) (gpointer tuple, const char *format, ...);
  int (*is_true) (gpointer object);
  void (*unref) (gpointer object);
} Python;

/* PyMethodDef, which is in Python's stable ABI. */
typedef struct
{
  const char *name;
  gpointer (*function) (gpointer self, gpointer arguments);
  int flags;
  const char *doc;
} Method;

#define METH_VARARGS 1

atomic_bool lapse_pygobject_is_loaded;
static Python python; /* filled in before that is set */

static _Atomic (const LapsePythonGuard *) guard;
static atomic_int minor_version;      /* of PyGObject; 0 until it is known */
static gboolean has_met_interpreter;  /* guarded by the GIL */
static gboolean is_collecting;        /* guarded by the GIL */
static atomic_bool can_skip_gil;      /* only while no collection is running */
static atomic_int upgrades_under_way; /* of those that skip it */

#define FIND(field, name) ((python.field = lapse_find_symbol (name)) != NULL)

static gboolean
find_python (void)
{
  return FIND (is_initialized, "Py_IsInitialized") &&
         FIND (get_thread_state, "PyGILState_GetThisThreadState") &&
         FIND (holds_gil, "PyGILState_Check") && FIND (take_gil, "PyGILState_Ensure") &&
         FIND (release_gil, "PyGILState_Release") && FIND (fetch_error, "PyErr_Fetch") &&
         FIND (restore_error, "PyErr_Restore") && FIND (import, "PyImport_ImportModule") &&
         FIND (get_attribute, "PyObject_GetAttrString") &&
         FIND (call_method, "PyObject_CallMethod") && FIND (new_function, "PyCFunction_NewEx") &&
         FIND (build, "Py_BuildValue") && FIND (parse, "PyArg_ParseTuple") &&
         FIND (is_true, "PyObject_IsTrue") && FIND (unref, "Py_DecRef");
}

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
      atomic_store (&lapse_pygobject_is_loaded, find_python ());
      g_once_init_leave (&searched, TRUE);
    }
}

/* Runs a function with the GIL. An exception that was on its way survives, and a new one is lost. */
static gboolean
run_in_python (gboolean (*function) (void))
{
  gpointer error[3];
  int state = python.take_gil ();

  python.fetch_error (&error[0], &error[1], &error[2]);
  gboolean result = function ();
  python.restore_error (error[0], error[1], error[2]);
  python.release_gil (state);
  return result;
}

static gpointer
import_from (const char *module_name, const char *name)
{
  gpointer module = python.import (module_name);
  gpointer found = module != NULL ? python.get_attribute (module, name) : NULL;

  python.unref (module);
  return found;
}

static gboolean
has_no_toggle_refs (void)
{
  return atomic_load (&minor_version) >= HAS_NO_TOGGLE_REFS;
}

static void
forget_upgrades (void)
{
  atomic_store (&upgrades_under_way, 0);
}

/* The collector reads an object's count twice. If that rises from 1 in between, it empties the
 * object although Python still uses it. So it waits for the upgrades that have no GIL. */
static gpointer
on_collection (gpointer self, gpointer arguments)
{
  const char *phase;
  gpointer details;

  if (!python.parse (arguments, "sO", &phase, &details))
    return NULL;

  is_collecting = g_str_equal (phase, "start");
  atomic_store (&can_skip_gil, !is_collecting && has_no_toggle_refs ());
  while (is_collecting && atomic_load (&upgrades_under_way) > 0)
    g_thread_yield ();

  return python.build ("");
}

static gboolean
follow_collections (void)
{
  static gboolean follows; /* guarded by the GIL */

  if (follows)
    return FALSE;

  follows = TRUE;

  static Method method = { "lapse_on_collection", on_collection, METH_VARARGS, NULL };
  static LapseForkWatcher watcher = { .in_child = forget_upgrades, .is_innermost = TRUE };
  gpointer callbacks = import_from ("gc", "callbacks");
  gpointer none = callbacks != NULL ? python.call_method (callbacks, "append", "N",
                                                          python.new_function (&method, NULL, NULL))
                                    : NULL;

  lapse_fork_watch (&watcher);
  atomic_store (&can_skip_gil, none != NULL && has_no_toggle_refs ());
  python.unref (none);
  python.unref (callbacks);
  return TRUE;
}

static gboolean
meet_interpreter (void)
{
  int parts[3];

  if (has_met_interpreter)
    return FALSE;

  has_met_interpreter = TRUE;
  gpointer version = import_from ("gi", "version_info");

  if (version != NULL && python.parse (version, "iii", &parts[0], &parts[1], &parts[2]))
    atomic_store (&minor_version, parts[1]);
  python.unref (version);

  if (has_no_toggle_refs ())
    follow_collections ();
  return TRUE;
}

void
lapse_pygobject_set_guard (const LapsePythonGuard *given)
{
  atomic_store (&guard, given);
  lapse_detect_pygobject ();
  if (atomic_load (&lapse_pygobject_is_loaded))
    {
      run_in_python (meet_interpreter);
      run_in_python (follow_collections);
    }
}

gboolean
lapse_pygobject_is_collecting (void)
{
  return is_collecting;
}

/* Returns FALSE, and does nothing, if a collection is running. */
static gboolean
upgrade_without_gil (GWeakRef *weak_ref, GObject **object)
{
  atomic_fetch_add (&upgrades_under_way, 1);
  gboolean allowed = atomic_load (&can_skip_gil);

  if (allowed)
    *object = g_weak_ref_get (weak_ref);
  atomic_fetch_sub (&upgrades_under_way, 1);

  return allowed;
}

/* Where PyGObject has toggle references, their callback takes the GIL. Taking it first keeps the
 * order GIL, then GLib's lock, which is the order of a Python thread that drops an object. It also
 * keeps the wrapper, and the attributes in it, from dying between the new reference and that
 * callback. Any object can get such a reference at any moment.
 *
 * An interpreter that is stopping ends a daemon thread that asks for the GIL. That must happen
 * here, not in the toggle callback, where the thread would take GLib's lock with it. */
GObject *
lapse_pygobject_upgrade (GWeakRef *weak_ref)
{
  const LapsePythonGuard *current = atomic_load_explicit (&guard, memory_order_acquire);
  gboolean is_running = python.is_initialized ();
  GObject *object = NULL;

  if (!is_running && python.get_thread_state () == NULL)
    return g_weak_ref_get (weak_ref);

  if (is_running && atomic_load_explicit (&can_skip_gil, memory_order_relaxed) &&
      !python.holds_gil () && upgrade_without_gil (weak_ref, &object) &&
      (object == NULL || current == NULL || !current->is_suspect (object)))
    return object;

  int state = python.take_gil ();

  if (object == NULL)
    object = g_weak_ref_get (weak_ref);
  if (object != NULL && current != NULL)
    object = current->vet (object);
  if (G_UNLIKELY (!has_met_interpreter) && is_running)
    run_in_python (meet_interpreter);

  python.release_gil (state);
  return object;
}

static gboolean
collect (void)
{
  gpointer module = python.import ("gc");
  gpointer count = module != NULL ? python.call_method (module, "collect", NULL) : NULL;
  gboolean found_any = count != NULL && python.is_true (count) > 0;

  python.unref (count);
  python.unref (module);
  return found_any;
}

static gboolean
is_loaded (void)
{
  lapse_detect_pygobject ();
  return atomic_load (&lapse_pygobject_is_loaded);
}

gboolean
lapse_pygobject_collect (void)
{
  return is_loaded () && python.is_initialized () && run_in_python (collect);
}

gboolean
lapse_python_is_stopping (void)
{
  return is_loaded () && !python.is_initialized () && python.get_thread_state () != NULL;
}

/* PyGObject calls on a thread of Python's, and releases the GIL for the call. */
static gboolean
may_be_caller (void)
{
  return is_loaded () && python.get_thread_state () != NULL && !python.holds_gil ();
}

/* It converts the other two. */
static gboolean
is_borrowed (const GValue *value)
{
  return G_VALUE_HOLDS_BOXED (value) && !G_VALUE_HOLDS (value, G_TYPE_STRV) &&
         !g_str_equal (G_VALUE_TYPE_NAME (value), "PyObject");
}

void
lapse_spare_boxed (GValue *value)
{
  if (!is_borrowed (value) || !may_be_caller ())
    return;

  if (atomic_load (&minor_version) == 0)
    run_in_python (meet_interpreter);
  if (atomic_load (&minor_version) < COPIES_OUT_VALUES)
    g_value_set_static_boxed (value, g_value_dup_boxed (value));
}

/* PyGObject takes the GIL back before it frees the array. C code that Python called does not. */
static void
unset_unless_borrowed (gpointer value)
{
  if (!is_borrowed (value) || !python.is_initialized () || !python.holds_gil ())
    g_value_unset (value);
}

GDestroyNotify
lapse_pygobject_choose_value_clear_func (void)
{
  return may_be_caller () ? unset_unless_borrowed : (GDestroyNotify) g_value_unset;
}
