/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The operations on a whole container, as a class to mix into its override. They keep the GIL. */

#include "core.h"

typedef struct
{
  PyObject *predicate;
  Raised raised;
} Question;

static Py_ssize_t
container_length (PyObject *self)
{
  LapseMap *map = get_map (self);
  Py_ssize_t length = map != NULL ? (Py_ssize_t) internals->get_size (map) : -1;

  stop_if_late ();
  return length;
}

static PyObject *
iterate (PyObject *self, Sides sides)
{
  LapseMap *map = get_map (self);

  return map != NULL ? snapshot_new (map, sides) : NULL;
}

static PyObject *
container_iterate_keys (PyObject *self)
{
  return iterate (self, KEYS);
}

static PyObject *
container_iterate_values (PyObject *self, PyObject *unused)
{
  return iterate (self, VALUES);
}

static PyObject *
container_iterate_items (PyObject *self, PyObject *unused)
{
  return iterate (self, ITEMS);
}

static PyObject *
container_clear (PyObject *self, PyObject *unused)
{
  LapseMap *map = get_map (self);

  if (map == NULL)
    return NULL;

  internals->remove_all (map);
  stop_if_late ();
  Py_RETURN_NONE;
}

static PyObject *
container_pop_newest (PyObject *self, PyObject *unused)
{
  LapseMap *map = get_map (self);
  LapseEntry *entry;

  if (map == NULL)
    return NULL;

  while ((entry = internals->pin_end (map, TRUE)) != NULL)
    {
      GObject *referent = NULL;
      gboolean is_taken = internals->upgrade (entry, &referent) && internals->remove_entry (entry);
      PyObject *item = is_taken ? decode_entry (entry, g_steal_pointer (&referent), ITEMS) : NULL;

      g_clear_object (&referent);
      internals->unpin (entry);
      stop_if_late ();
      if (is_taken)
        return item;
    }

  stop_if_late ();
  Py_RETURN_NONE;
}

static gboolean
ask (const GValue *key, const GValue *value, gpointer data)
{
  Question *question = data;
  Raised *raised = &question->raised;

  stop_if_late ();
  if (raised->type != NULL)
    return FALSE;

  g_autoptr (PyObject) answer =
      PyObject_CallFunction (question->predicate, "O&O&", decode, key, decode, value);
  gboolean is_true = answer != NULL && PyObject_IsTrue (answer) > 0;

  PyErr_Fetch (&raised->type, &raised->value, &raised->traceback);
  return is_true;
}

static PyObject *
container_remove_if (PyObject *self, PyObject *predicate)
{
  LapseMap *map = get_map (self);
  Question question = { .predicate = predicate };

  if (map == NULL)
    return NULL;

  guint count = internals->remove_if (map, ask, &question);

  stop_if_late ();
  if (question.raised.type == NULL)
    return PyLong_FromUnsignedLong (count);

  PyErr_Restore (question.raised.type, question.raised.value, question.raised.traceback);
  return NULL;
}

static LapseMap *
get_source (PyObject *self, PyObject *source)
{
  return get_map (self) != NULL && unwrap_as (source, G_OBJECT_TYPE (pygobject_get (self))) != NULL
             ? get_map (source)
             : NULL;
}

static PyObject *
container_copy_functions (PyObject *self, PyObject *source)
{
  if (get_source (self, source) == NULL)
    return NULL;

  copy_functions (self, pygobject_get (source));
  Py_RETURN_NONE;
}

static PyObject *
container_copy_entries (PyObject *self, PyObject *source)
{
  LapseMap *map = get_source (self, source);
  Call call;

  if (map == NULL)
    return NULL;

  call_begin (&call);
  internals->copy (get_map (self), map);
  return call_return (&call, Py_NewRef (Py_None));
}

static PyMethodDef methods[] = {
  { "clear", container_clear, METH_NOARGS, "Removes everything." },
  { "remove_all", container_clear, METH_NOARGS, "Removes everything." },
  { "_iterate_values", container_iterate_values, METH_NOARGS, NULL },
  { "_iterate_items", container_iterate_items, METH_NOARGS, NULL },
  { "_pop_newest", container_pop_newest, METH_NOARGS, NULL },
  { "_remove_if", container_remove_if, METH_O, NULL },
  { "_copy_functions", container_copy_functions, METH_O, NULL },
  { "_copy_entries", container_copy_entries, METH_O, NULL },
  { 0 },
};

PyTypeObject container_type = {
  .ob_base = { PyObject_HEAD_INIT (NULL) 0 },
  .tp_name = "gi.overrides._lapse_core.Container",
  .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
  .tp_as_sequence = &(PySequenceMethods){ .sq_length = container_length },
  .tp_iter = container_iterate_keys,
  .tp_methods = methods,
};
