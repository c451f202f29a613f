/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Goes between objects and their wrappers, and keeps condemned ones from being handed out.
 *
 * A wrapper dies before its object does. From the moment that its count reaches 0, or the collector
 * picks it, an object that nothing else holds is condemned, although it still upgrades. */

#include "core.h"

/* For the two moments at which the wrapper does not tell. It is data on the object. */
typedef enum
{
  UNMARKED,
  BEING_DISPOSED, /* by the wrapper's finalizer, for which Python revives the wrapper */
  ABANDONED,      /* the wrapper has let go, but its unref, without the GIL, is still to come */
} Mark;

static GQuark wrapper_quark;
static GQuark mark_quark;

/* How many wrappers are in their finalizers or destructors, by a hash of their objects. This is all
 * that a thread without the GIL can know of them. */
static atomic_int n_ending[251];

static struct
{
  inquiry clear;
  destructor dealloc;
  destructor finalize; /* NULL before PyGObject 3.56 */
} original;

static Mark
get_mark (GObject *object)
{
  return GPOINTER_TO_INT (g_object_get_qdata (object, mark_quark));
}

static void
set_mark (GObject *object, Mark mark)
{
  g_object_set_qdata (object, mark_quark, GINT_TO_POINTER (mark));
}

static guint
count_references (GObject *object)
{
  return g_atomic_int_get (&object->ref_count);
}

static gboolean
has_toggle_ref (PyObject *wrapper)
{
  return (((PyGObject *) wrapper)->private_flags.flags & PYGOBJECT_USING_TOGGLE_REF) != 0;
}

/* An upgrade raises the count of a wrapper with a toggle reference, even from 0. */
static gboolean
is_being_freed (PyObject *wrapper)
{
  return Py_REFCNT (wrapper) == 0 || !PyObject_GC_IsTracked (wrapper);
}

static atomic_int *
find_n_ending (const GObject *object)
{
  return &n_ending[GPOINTER_TO_SIZE (object) % G_N_ELEMENTS (n_ending)];
}

static gboolean
is_suspect (GObject *object)
{
  return atomic_load (find_n_ending (object)) > 0;
}

static GObject *
vet (GObject *object)
{
  PyObject *wrapper = g_object_get_qdata (object, wrapper_quark);
  gboolean is_condemned;

  if (wrapper == NULL)
    is_condemned = get_mark (object) != UNMARKED;
  else if (is_being_freed (wrapper) || is_garbage (wrapper))
    is_condemned =
        has_toggle_ref (wrapper) || count_references (object) <= 2 || get_mark (object) != UNMARKED;
  else
    is_condemned = is_suspect (object) && get_mark (object) == BEING_DISPOSED;

  if (G_LIKELY (!is_condemned))
    return object;

  /* The toggle callback must not free the wrapper a second time. */
  if (wrapper != NULL && has_toggle_ref (wrapper) && is_being_freed (wrapper))
    {
      Py_SET_REFCNT (wrapper, Py_REFCNT (wrapper) + 1);
      g_object_unref (object);
      Py_SET_REFCNT (wrapper, Py_REFCNT (wrapper) - 1);
    }
  else
    {
      g_object_unref (object);
    }

  return NULL;
}

/* PyGObject lets another thread run between forgetting a wrapper and dropping its reference. In a
 * collection, the object's handlers and attributes may have been emptied by then. */
static void
note_end (PyObject *wrapper)
{
  GObject *object = pygobject_get (wrapper);

  if (internals->is_collecting () && object != NULL && count_references (object) == 1)
    set_mark (object, ABANDONED);
}

static int
clear_wrapper (PyObject *wrapper)
{
  note_end (wrapper);
  return original.clear (wrapper);
}

static void
dealloc_wrapper (PyObject *wrapper)
{
  atomic_int *count = find_n_ending (pygobject_get (wrapper));

  note_end (wrapper);
  atomic_fetch_add (count, 1);
  original.dealloc (wrapper);
  atomic_fetch_sub (count, 1);
}

/* From 3.56, PyGObject runs do_dispose() here, before the last unref. */
static void
finalize_wrapper (PyObject *wrapper)
{
  GObject *object = pygobject_get (wrapper);
  gboolean is_last = object != NULL && count_references (object) == 1;

  if (is_last)
    {
      set_mark (object, BEING_DISPOSED);
      atomic_fetch_add (find_n_ending (object), 1);
    }

  original.finalize (wrapper);

  if (is_last)
    {
      set_mark (object, ABANDONED);
      atomic_fetch_sub (find_n_ending (object), 1);
    }
}

/* Each class has its own copy of that slot. */
static void
follow_finalizer (PyTypeObject *type)
{
  static PyObject *name;

  if (type->tp_finalize != original.finalize || original.finalize == NULL)
    return;

  if (name == NULL)
    name = PyUnicode_InternFromString ("do_dispose");

  PyObject *method = _PyType_Lookup (type, name);

  if (method != NULL && PyFunction_Check (method))
    type->tp_finalize = finalize_wrapper;
}

void
wrappers_init (void)
{
  static const LapsePythonGuard guard = { is_suspect, vet };
  PyTypeObject *base = &PyGObject_Type;

  wrapper_quark = g_quark_from_static_string ("PyGObject::wrapper");
  mark_quark = g_quark_from_static_string ("lapse-python-mark");

  /* Subclasses look these two up in their base at each call. */
  original.clear = base->tp_clear;
  original.dealloc = base->tp_dealloc;
  original.finalize = base->tp_finalize;
  base->tp_clear = clear_wrapper;
  base->tp_dealloc = dealloc_wrapper;

  internals->set_guard (&guard);
}

/* An object that C holds can have a wrapper that is dying. The collector loses sight of one that is
 * tracked anew. One that is being freed is past saving, and makes way for another. */
PyObject *
wrap (gpointer object)
{
  if (object == NULL)
    Py_RETURN_NONE;

  PyObject *wrapper = g_object_get_qdata (object, wrapper_quark);

  if (G_UNLIKELY (wrapper != NULL && is_being_freed (wrapper) && !has_toggle_ref (wrapper)))
    {
      g_object_set_qdata (object, wrapper_quark, NULL);
      g_clear_object (&((PyGObject *) wrapper)->obj);
      wrapper = NULL;
    }
  else if (G_UNLIKELY (wrapper != NULL && is_garbage (wrapper)))
    {
      PyObject_GC_UnTrack (wrapper);
      PyObject_GC_Track (wrapper);
    }

  wrapper = wrapper != NULL ? Py_NewRef (wrapper) : pygobject_new (object);
  g_object_unref (object);
  return wrapper;
}

GObject *
unwrap (PyObject *wrapper, const char *role)
{
  if (!is_wrapper (wrapper))
    {
      PyErr_Format (PyExc_TypeError, "the %s must be a GObject, not %s: wrap it in a Lapse.Box",
                    role, _PyType_Name (Py_TYPE (wrapper)));
      return NULL;
    }

  GObject *object = pygobject_get (wrapper);

  if (object == NULL)
    {
      PyErr_Format (PyExc_TypeError, "the %s has not been initialized", role);
      return NULL;
    }

  /* Its dispose has given it a new life. */
  if (G_UNLIKELY (get_mark (object) == ABANDONED))
    set_mark (object, UNMARKED);

  follow_finalizer (Py_TYPE (wrapper));
  return object;
}

gpointer
unwrap_as (PyObject *wrapper, GType type)
{
  if (is_wrapper (wrapper) && G_TYPE_CHECK_INSTANCE_TYPE (pygobject_get (wrapper), type))
    return pygobject_get (wrapper);

  return PyErr_Format (PyExc_TypeError, "expected a %s, not %s", g_type_name (type),
                       _PyType_Name (Py_TYPE (wrapper)));
}

gboolean
unwrap_cancellable (PyObject *wrapper, GCancellable **cancellable)
{
  *cancellable = wrapper != Py_None ? unwrap_as (wrapper, G_TYPE_CANCELLABLE) : NULL;

  return wrapper == Py_None || *cancellable != NULL;
}
