/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The module gi.overrides._lapse_core, and its functions for boxes, pairs and references. */

#define LAPSE_DEFINES_PYGOBJECT_API
#include "core.h"

/* Python runs a signal's handler only when the main thread asks, so that thread waits in slices. */
#define SLICE (50 * G_TIME_SPAN_MILLISECOND)

static PyObject *
require_object (PyObject *module, PyObject *args)
{
  PyObject *wrapper;
  const char *role = "value";

  return PyArg_ParseTuple (args, "O|s", &wrapper, &role) && unwrap (wrapper, role) != NULL
             ? Py_NewRef (wrapper)
             : NULL;
}

static PyObject *
hand_out (Encoded *encoded)
{
  return pyg_boxed_new (G_TYPE_VALUE, &encoded->value, TRUE, TRUE);
}

static PyObject *
encode_content (PyObject *module, PyObject *args)
{
  g_auto (Encoded) encoded = { 0 };
  PyObject *value;
  int keep;

  return PyArg_ParseTuple (args, "Op", &value, &keep) && encode_key (&encoded, value, keep)
             ? hand_out (&encoded)
             : NULL;
}

static PyObject *
encode_value (PyObject *module, PyObject *args)
{
  g_auto (Encoded) encoded = { 0 };
  PyObject *container, *value;
  LapseMap *map;

  return PyArg_ParseTuple (args, "O!O", &container_type, &container, &value) &&
                 (map = get_map (container)) != NULL &&
                 encode_typed_value (&encoded, map->value_type, value)
             ? hand_out (&encoded)
             : NULL;
}

static PyObject *
get_box_value (PyObject *module, PyObject *wrapper)
{
  LapseBox *box = unwrap_as (wrapper, LAPSE_TYPE_BOX);

  return box != NULL ? decode (lapse_box_get_value (box)) : NULL;
}

static PyObject *
unpack_pair (PyObject *module, PyObject *wrapper)
{
  if (!pyg_boxed_check (wrapper, LAPSE_TYPE_PAIR))
    return PyErr_Format (PyExc_TypeError, "expected a Lapse.Pair");

  LapsePair *pair = pyg_boxed_get_ptr (wrapper);

  return Py_BuildValue ("O&O&", decode, lapse_pair_get_key (pair), decode,
                        lapse_pair_get_value (pair));
}

static PyObject *
get_referent (PyObject *module, PyObject *wrapper)
{
  LapseReference *reference = unwrap_as (wrapper, LAPSE_TYPE_REFERENCE);

  return reference != NULL ? wrap (lapse_reference_get (reference)) : NULL;
}

static PyObject *
wait_for_reference (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_cancellable;
  LapseReferenceQueue *queue;
  GCancellable *cancellable;
  long long left;
  int gets_signals;

  if (!PyArg_ParseTuple (args, "OLOp", &wrapper, &left, &given_cancellable, &gets_signals) ||
      (queue = unwrap_as (wrapper, LAPSE_TYPE_REFERENCE_QUEUE)) == NULL ||
      !unwrap_cancellable (given_cancellable, &cancellable))
    return NULL;

  gint64 began = g_get_monotonic_time ();
  GTimeSpan timeout = left;

  do
    {
      g_autoptr (GError) error = NULL;
      gboolean is_last = !gets_signals || (timeout >= 0 && left <= SLICE);
      PyThreadState *thread = PyEval_SaveThread ();
      LapseReference *reference =
          lapse_reference_queue_remove (queue, is_last ? left : SLICE, cancellable, &error);

      PyEval_RestoreThread (thread);
      if (reference != NULL)
        return wrap (reference);
      if (is_last || !g_error_matches (error, G_IO_ERROR, G_IO_ERROR_TIMED_OUT))
        return raise_error (g_steal_pointer (&error));

      left = MAX (MAX (timeout, 0) - (g_get_monotonic_time () - began), 0);
    }
  while (PyErr_CheckSignals () == 0);

  return NULL;
}

static PyMethodDef functions[] = {
  { "require_object", require_object, METH_VARARGS, NULL },
  { "encode_content", encode_content, METH_VARARGS, NULL },
  { "encode_value", encode_value, METH_VARARGS, NULL },
  { "get_box_value", get_box_value, METH_O, NULL },
  { "unpack_pair", unpack_pair, METH_O, NULL },
  { "get_referent", get_referent, METH_O, NULL },
  { "wait_for_reference", wait_for_reference, METH_VARARGS, NULL },
  { "set_function", set_function, METH_VARARGS, NULL },
  { "list_workers", list_workers, METH_NOARGS, NULL },
  { "turn_away_threads", turn_away_threads, METH_NOARGS, NULL },
  { 0 },
};

static gboolean
init_once (void)
{
  static gboolean is_done;

  if (is_done)
    return TRUE;

  internals = lapse_get_internals (LAPSE_INTERNALS_VERSION);
  if (internals == NULL)
    {
      PyErr_SetString (PyExc_ImportError,
                       "Lapse's Python overrides and its library are of different versions");
      return FALSE;
    }

  if (pygobject_init (3, 42, 0) == NULL || !failures_init () || !keys_init ())
    return FALSE;

  interpreter_init ();
  wrappers_init ();
  values_init ();
  is_done = TRUE;
  return TRUE;
}

PyMODINIT_FUNC PyInit__lapse_core (void);

PyMODINIT_FUNC
PyInit__lapse_core (void)
{
  static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "gi.overrides._lapse_core",
    .m_doc = "The compiled part of Lapse's overrides. Nothing here is public under this name.",
    .m_size = -1,
    .m_methods = functions,
  };
  PyTypeObject *types[] = { &snapshot_type, &container_type, &map_type, &set_type };
  g_autoptr (PyObject) module = init_once () ? PyModule_Create (&definition) : NULL;

  if (module == NULL || PyModule_AddFunctions (module, cache_functions) < 0)
    return NULL;

  for (gsize i = 0; i < G_N_ELEMENTS (types); i++)
    if (PyModule_AddType (module, types[i]) < 0)
      return NULL;

  return g_steal_pointer (&module);
}
