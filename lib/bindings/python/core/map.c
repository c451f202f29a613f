/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The operations on one key, as classes to mix into the overrides. They keep the GIL. */

#include "core.h"

#define FROM_PYTHON ((LapseCall){ "a call from Python", TRUE })

/* The arguments of one operation, checked and in the forms that the map takes. */
typedef struct
{
  LapseMap *map;
  Encoded key;
  Encoded value;
  GObject *object; /* the value, where that must be an object */
  Appraisal appraisal;
} Operands;

typedef enum
{
  LOOKUP,
  STEAL,
  EXCHANGE,
  INSERT_IF_ABSENT,
} Fetch;

static void
operands_clear (Operands *self)
{
  encoded_clear (&self->key);
  if (G_VALUE_TYPE (&self->value.value) != G_TYPE_INVALID)
    encoded_clear (&self->value);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Operands, operands_clear)

/* By identity, a box made for one call would never be found again. */
static gboolean
boxes_keys (PyObject *container, LapseMap *map)
{
  return LAPSE_IS_CONCURRENT_CACHE (pygobject_get (container)) && !map->table.keys.identity;
}

static inline gboolean
take_key (Operands *self, PyObject *container, PyObject *key)
{
  LapseMap *map = self->map = get_map (container);

  if (map == NULL)
    return FALSE;
  if (!map->shape->weak_keys)
    return encode_typed_key (&self->key, map->table.keys.type, key);
  if (key == Py_None && !map->shape->is_set)
    return TRUE;
  if (!is_wrapper (key) && boxes_keys (container, map))
    return encode_boxed_key (&self->key, key);

  /* Borrowed: the GValue stays unset. */
  self->key.value.data[0].v_pointer = unwrap (key, map->shape->is_set ? "member" : "key");
  return self->key.value.data[0].v_pointer != NULL;
}

static gconstpointer
get_key (const Operands *self)
{
  return self->map->shape->weak_keys ? self->key.value.data[0].v_pointer : &self->key.value;
}

static gboolean
take_value (Operands *self, PyObject *container, PyObject *value)
{
  if (self->map->shape->value_type == G_TYPE_NONE)
    return encode_typed_value (&self->value, self->map->value_type, value);

  return (self->object = unwrap (value, "value")) != NULL &&
         appraise (&self->appraisal, functions_peek (pygobject_get (container)), value);
}

static gconstpointer
get_value (const Operands *self)
{
  return self->object != NULL ? (gconstpointer) self->object : &self->value.value;
}

static int
contains (const Operands *self)
{
  Call call;

  call_begin (&call);
  gboolean is_there = internals->contains (self->map, FROM_PYTHON, get_key (self));

  return call_end (&call) ? is_there : -1;
}

/* An exception in __eq__() cannot stop the map, so it must come before anything changes. */
static gboolean
can_compare (const Operands *self)
{
  return !self->key.runs_python || contains (self) >= 0;
}

static gboolean
take_entry (Operands *self, PyObject *container, PyObject *key, PyObject *value)
{
  return take_key (self, container, key) && take_value (self, container, value) &&
         can_compare (self);
}

/* Returns whether the key was new, or -1. */
static int
store (const Operands *self)
{
  Appraisal age = self->appraisal;
  guint64 cost = age.has_cost ? MAX (age.cost, 1) : LAPSE_COST_UNKNOWN;
  Call call;

  age.has_cost = FALSE;
  appraisal_leave (&age, self->object);
  call_begin (&call);
  gboolean is_new =
      internals->insert (self->map, FROM_PYTHON, get_key (self), get_value (self), cost);

  return call_end (&call) ? is_new : -1;
}

static int
insert (PyObject *container, PyObject *key, PyObject *value, PyObject *cost)
{
  g_auto (Operands) operands = { .appraisal.has_cost = cost != NULL };

  if (cost != NULL && !parse_cost (cost, &operands.appraisal.cost))
    return -1;

  return take_entry (&operands, container, key, value) ? store (&operands) : -1;
}

static int
discard (PyObject *container, PyObject *key)
{
  g_auto (Operands) operands = { 0 };
  Call call;

  if (!take_key (&operands, container, key) || !can_compare (&operands))
    return -1;

  call_begin (&call);
  gboolean was_there = internals->remove (operands.map, FROM_PYTHON, get_key (&operands));

  return call_end (&call) ? was_there : -1;
}

static PyObject *
take_result (LapseMap *map, gpointer result)
{
  if (map->shape->value_type != G_TYPE_NONE)
    return wrap (result);

  PyObject *decoded = decode (result);

  g_boxed_free (G_TYPE_VALUE, result);
  return decoded;
}

static PyObject *
raise_key_error (PyObject *key)
{
  g_autoptr (PyObject) arguments = PyTuple_Pack (1, key);

  if (arguments != NULL)
    PyErr_SetObject (PyExc_KeyError, arguments);
  return NULL;
}

/* A miss gives the fallback, or else a KeyError. */
static inline PyObject *
fetch (PyObject *container, Fetch kind, PyObject *key, PyObject *value, PyObject *fallback)
{
  g_auto (Operands) operands = { 0 };
  gpointer result;
  Call call;

  if (value != NULL
          ? !take_entry (&operands, container, key, value)
          : !take_key (&operands, container, key) || (kind == STEAL && !can_compare (&operands)))
    return NULL;

  call_begin (&call);
  if (value == NULL)
    {
      result = (kind == LOOKUP ? internals->lookup : internals->steal) (operands.map, FROM_PYTHON,
                                                                        get_key (&operands));
    }
  else
    {
      appraisal_leave (&operands.appraisal, operands.object);
      result = (kind == EXCHANGE ? internals->exchange : internals->insert_if_absent) (
          operands.map, FROM_PYTHON, get_key (&operands), get_value (&operands));
      appraisal_withdraw (&operands.appraisal, operands.object);
    }

  stop_if_late ();
  if (result != NULL)
    return call_return (&call, take_result (operands.map, result));
  if (!call_end (&call))
    return NULL;

  return fallback != NULL ? Py_NewRef (fallback) : raise_key_error (key);
}

static PyObject *
to_bool (int result)
{
  return result >= 0 ? PyBool_FromLong (result) : NULL;
}

static int
has_key (PyObject *container, PyObject *key)
{
  g_auto (Operands) operands = { 0 };

  return take_key (&operands, container, key) ? contains (&operands) : -1;
}

/* What could not be a weak key is not in the container. */
static int
map_has (PyObject *self, PyObject *key)
{
  LapseMap *map = get_map (self);

  if (map == NULL)
    return -1;
  if (map->shape->weak_keys && !is_wrapper (key) && (key != Py_None || map->shape->is_set) &&
      !LAPSE_IS_CONCURRENT_CACHE (pygobject_get (self)))
    return 0;

  return has_key (self, key);
}

static PyObject *
map_subscript (PyObject *self, PyObject *key)
{
  return fetch (self, LOOKUP, key, NULL, NULL);
}

static int
map_assign (PyObject *self, PyObject *key, PyObject *value)
{
  int result = value != NULL ? insert (self, key, value, NULL) : discard (self, key);

  if (value == NULL && result == 0)
    raise_key_error (key);

  return result < 0 || (value == NULL && result == 0) ? -1 : 0;
}

static PyObject *
map_get (PyObject *self, ARGUMENTS)
{
  PyObject *given[] = { NULL, Py_None };

  return UNPACK (given, "get", 1, { "key", "default" })
             ? fetch (self, LOOKUP, given[0], NULL, given[1])
             : NULL;
}

static PyObject *
map_pop (PyObject *self, ARGUMENTS)
{
  PyObject *given[2] = { NULL };

  return UNPACK (given, "pop", 1, { "key", "default" })
             ? fetch (self, STEAL, given[0], NULL, given[1])
             : NULL;
}

static PyObject *
map_lookup (PyObject *self, ARGUMENTS)
{
  PyObject *key = NULL;

  return UNPACK (&key, "lookup", 1, { "key" }) ? fetch (self, LOOKUP, key, NULL, Py_None) : NULL;
}

static PyObject *
map_steal (PyObject *self, ARGUMENTS)
{
  PyObject *key = NULL;

  return UNPACK (&key, "steal", 1, { "key" }) ? fetch (self, STEAL, key, NULL, Py_None) : NULL;
}

static PyObject *
map_contains (PyObject *self, ARGUMENTS)
{
  PyObject *key = NULL;

  return UNPACK (&key, "contains", 1, { "key" }) ? to_bool (has_key (self, key)) : NULL;
}

static PyObject *
map_remove (PyObject *self, ARGUMENTS)
{
  PyObject *key = NULL;

  return UNPACK (&key, "remove", 1, { "key" }) ? to_bool (discard (self, key)) : NULL;
}

static PyObject *
map_insert (PyObject *self, ARGUMENTS)
{
  PyObject *given[2] = { NULL };

  return UNPACK (given, "insert", 2, { "key", "value" })
             ? to_bool (insert (self, given[0], given[1], NULL))
             : NULL;
}

static PyObject *
map_insert_with_cost (PyObject *self, ARGUMENTS)
{
  PyObject *given[3] = { NULL };

  return UNPACK (given, "insert_with_cost", 3, { "key", "value", "cost" })
             ? to_bool (insert (self, given[0], given[1], given[2]))
             : NULL;
}

static PyObject *
map_exchange (PyObject *self, ARGUMENTS)
{
  PyObject *given[2] = { NULL };

  return UNPACK (given, "exchange", 2, { "key", "value" })
             ? fetch (self, EXCHANGE, given[0], given[1], Py_None)
             : NULL;
}

static PyObject *
map_insert_if_absent (PyObject *self, ARGUMENTS)
{
  PyObject *given[2] = { NULL };

  return UNPACK (given, "insert_if_absent", 2, { "key", "value" })
             ? fetch (self, INSERT_IF_ABSENT, given[0], given[1], Py_None)
             : NULL;
}

/* All or nothing. The argument is a tuple of pairs, which holds what the operands borrow. */
static PyObject *
map_insert_entries (PyObject *self, PyObject *entries)
{
  if (!PyTuple_Check (entries))
    return PyErr_Format (PyExc_TypeError, "the entries must be a tuple");

  Py_ssize_t count = PyTuple_GET_SIZE (entries);
  g_autofree Operands *all = g_new0 (Operands, count);
  gboolean is_fine = TRUE;

  for (Py_ssize_t i = 0; is_fine && i < count; i++)
    {
      PyObject *key, *value;

      is_fine = PyArg_UnpackTuple (PyTuple_GET_ITEM (entries, i), "entry", 2, 2, &key, &value) &&
                take_entry (&all[i], self, key, value);
    }

  for (Py_ssize_t i = 0; i < count; i++)
    {
      is_fine = is_fine && store (&all[i]) >= 0;
      operands_clear (&all[i]);
    }

  return is_fine ? Py_NewRef (Py_None) : NULL;
}

static PyObject *
set_insert (PyObject *self, ARGUMENTS)
{
  PyObject *member = NULL;

  return UNPACK (&member, "insert", 1, { "member" }) ? to_bool (insert (self, member, member, NULL))
                                                     : NULL;
}

static PyObject *
set_intern (PyObject *self, ARGUMENTS)
{
  PyObject *member = NULL;

  return UNPACK (&member, "intern", 1, { "member" })
             ? fetch (self, INSERT_IF_ABSENT, member, member, Py_None)
             : NULL;
}

static PyObject *
set_lookup (PyObject *self, ARGUMENTS)
{
  PyObject *member = NULL;

  return UNPACK (&member, "lookup", 1, { "member" }) ? fetch (self, LOOKUP, member, NULL, Py_None)
                                                     : NULL;
}

static PyObject *
set_contains (PyObject *self, ARGUMENTS)
{
  PyObject *member = NULL;

  return UNPACK (&member, "contains", 1, { "member" }) ? to_bool (has_key (self, member)) : NULL;
}

static PyMethodDef map_methods[] = {
  METHOD ("get", map_get, "Gives the key's value, or the default."),
  METHOD ("pop", map_pop, "Removes the key, and gives its value or the default."),
  METHOD ("lookup", map_lookup, "Gives the key's value, or None."),
  METHOD ("steal", map_steal, "Removes the key, and gives its value or None."),
  METHOD ("contains", map_contains, "Says whether the key has a value. This is no use of it."),
  METHOD ("remove", map_remove, "Removes the key, and says whether it had a value."),
  METHOD ("insert", map_insert, "Stores the value, and says whether the key was new."),
  METHOD ("exchange", map_exchange, "Stores the value, and gives the old one or None."),
  METHOD ("insert_if_absent",
          map_insert_if_absent,
          "Stores the value unless the key has one, and gives the one that it has then."),
  METHOD ("_insert_with_cost", map_insert_with_cost, NULL),
  { "_insert_entries", map_insert_entries, METH_O, NULL },
  { 0 },
};

static PyMethodDef set_methods[] = {
  METHOD ("insert", set_insert, "Adds the object, and says whether it was new."),
  METHOD ("intern", set_intern, "Gives the equal member, which is the object if there was none."),
  METHOD ("lookup", set_lookup, "Gives the equal member, or None."),
  METHOD ("contains", set_contains, "Says whether there is an equal member."),
  METHOD ("_remove", map_remove, NULL),
  { "_insert_entries", map_insert_entries, METH_O, NULL },
  { 0 },
};

PyTypeObject map_type = {
  .ob_base = { PyObject_HEAD_INIT (NULL) 0 },
  .tp_name = "gi.overrides._lapse_core.Map",
  .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
  .tp_base = &container_type,
  .tp_as_mapping =
      &(PyMappingMethods){ .mp_subscript = map_subscript, .mp_ass_subscript = map_assign },
  .tp_as_sequence = &(PySequenceMethods){ .sq_contains = map_has },
  .tp_methods = map_methods,
};

PyTypeObject set_type = {
  .ob_base = { PyObject_HEAD_INIT (NULL) 0 },
  .tp_name = "gi.overrides._lapse_core.Set",
  .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE,
  .tp_base = &container_type,
  .tp_as_sequence = &(PySequenceMethods){ .sq_contains = map_has },
  .tp_methods = set_methods,
};
