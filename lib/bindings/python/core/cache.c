/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What only a cache does, with its requests and slots: loading, and its other calls on keys. */

#include "core.h"

/* A call of lookup_or_load() that has missed. */
typedef struct
{
  PyObject *load;
  Functions *functions;
  Raised raised; /* by its own load, or by a signal's handler */
} Miss;

static gboolean
take_key (Encoded *self, LapseCache *cache, PyObject *key)
{
  return cache != NULL && encode_typed_key (self, cache->container.map->table.keys.type, key);
}

static void
keep_exception (Miss *self)
{
  if (self->raised.type == NULL)
    PyErr_Fetch (&self->raised.type, &self->raised.value, &self->raised.traceback);
}

static GObject *
run_load (GCancellable *cancellable, gpointer data, GError **error)
{
  Miss *self = data;
  Visit visit;

  if (!visit_begin (&visit))
    return NULL;

  PyObject *result = PyObject_CallFunction (self->load, "N", wrap (g_object_ref (cancellable)));
  GObject *value = accept_loaded (self->functions, result, error);

  keep_exception (self);
  visit_end (&visit);
  return value;
}

/* Once the interpreter is stopping, a load on another thread will never finish. */
static gboolean
keep_waiting (gpointer data)
{
  Miss *self = data;
  Visit visit;

  if (!Py_IsInitialized () || !visit_begin (&visit))
    return FALSE;

  PyErr_CheckSignals ();
  keep_exception (self);
  visit_end (&visit);
  return self->raised.type == NULL;
}

static PyObject *
load_missing (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_key, *given_cancellable;
  g_auto (Encoded) key = { 0 };
  g_autoptr (GError) error = NULL;
  GCancellable *cancellable;
  int gets_signals;
  Miss miss = { 0 };
  Call call;

  if (!PyArg_ParseTuple (args, "OOOOp", &wrapper, &given_key, &miss.load, &given_cancellable,
                         &gets_signals))
    return NULL;

  LapseCache *cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE);

  if (!take_key (&key, cache, given_key) || !unwrap_cancellable (given_cancellable, &cancellable))
    return NULL;

  miss.functions = functions_obtain (G_OBJECT (cache));
  call_begin (&call);

  PyThreadState *thread = PyEval_SaveThread ();
  GObject *value = internals->load_missing (
      cache, &key.value, run_load, gets_signals ? keep_waiting : NULL, &miss, cancellable, &error);

  PyEval_RestoreThread (thread);

  PyObject *result = call_return (&call, wrap (value));

  if (miss.raised.type != NULL)
    {
      Py_XDECREF (result);
      g_clear_error (&error);
      PyErr_Restore (miss.raised.type, miss.raised.value, miss.raised.traceback);
      return NULL;
    }

  if (result == NULL || error == NULL)
    return result;

  Py_DECREF (result);
  return raise_error (g_steal_pointer (&error));
}

static void
call_back (GObject *cache, GAsyncResult *result, gpointer callback)
{
  Visit visit;

  if (!visit_begin (&visit))
    return;

  Py_XDECREF (PyObject_CallFunction (callback, "NN", wrap (g_object_ref (cache)),
                                     wrap (g_object_ref (result))));
  Py_DECREF (callback);
  visit_end (&visit);
}

static PyObject *
load_async (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_lent, *given_key, *given_cancellable, *callback;
  g_auto (Encoded) key = { 0 };
  GCancellable *lent, *cancellable;
  int priority;
  Call call;

  if (!PyArg_ParseTuple (args, "OOOiOO", &wrapper, &given_lent, &given_key, &priority,
                         &given_cancellable, &callback))
    return NULL;

  LapseCache *cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE);
  gboolean calls_back = callback != Py_None;

  if (!take_key (&key, cache, given_key) || !unwrap_cancellable (given_lent, &lent) ||
      !unwrap_cancellable (given_cancellable, &cancellable))
    return NULL;

  call_begin (&call);
  internals->load_on_behalf (cache, lent, &key.value, priority, cancellable,
                             calls_back ? call_back : NULL,
                             calls_back ? Py_NewRef (callback) : NULL);
  return call_return (&call, Py_NewRef (Py_None));
}

static PyObject *
load_finish (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_result;
  LapseCache *cache;
  GAsyncResult *result;
  GError *error = NULL;

  if (!PyArg_ParseTuple (args, "OO", &wrapper, &given_result) ||
      (cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE)) == NULL ||
      (result = unwrap_as (given_result, G_TYPE_ASYNC_RESULT)) == NULL)
    return NULL;
  if (!g_task_is_valid (result, cache))
    return PyErr_Format (PyExc_ValueError, "the result is not of a load from this cache");

  GObject *value = lapse_cache_load_finish (cache, result, &error);

  return error != NULL ? raise_error (error) : wrap (value);
}

static PyObject *
refresh (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_key;
  g_auto (Encoded) key = { 0 };
  Call call;

  if (!PyArg_ParseTuple (args, "OO", &wrapper, &given_key) ||
      !take_key (&key, unwrap_as (wrapper, LAPSE_TYPE_CACHE), given_key))
    return NULL;

  call_begin (&call);
  lapse_cache_refresh_gvalue (LAPSE_CACHE (pygobject_get (wrapper)), &key.value);
  return call_return (&call, Py_NewRef (Py_None));
}

static PyObject *
rekey (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given_old, *given_new;
  g_auto (Encoded) old_key = { 0 };
  g_auto (Encoded) new_key = { 0 };
  LapseCache *cache;
  Call call;

  if (!PyArg_ParseTuple (args, "OOO", &wrapper, &given_old, &given_new) ||
      !take_key (&old_key, cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE), given_old) ||
      !take_key (&new_key, cache, given_new))
    return NULL;

  call_begin (&call);
  return call_return (
      &call, PyBool_FromLong (lapse_cache_rekey_gvalue (cache, &old_key.value, &new_key.value)));
}

static PyObject *
remove_prefix (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given;
  g_auto (Encoded) prefix = { 0 };
  LapseCache *cache;
  Call call;

  if (!PyArg_ParseTuple (args, "OO", &wrapper, &given) ||
      (cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE)) == NULL ||
      !encode_typed_key (&prefix, LAPSE_TYPE_TUPLE, given))
    return NULL;

  call_begin (&call);
  guint count = lapse_cache_remove_prefix (cache, g_value_get_boxed (&prefix.value));

  return call_return (&call, PyLong_FromUnsignedLong (count));
}

static PyObject *
get_keys_for_value (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given;
  LapseCache *cache;
  GObject *value;

  if (!PyArg_ParseTuple (args, "OO", &wrapper, &given) ||
      (cache = unwrap_as (wrapper, LAPSE_TYPE_CACHE)) == NULL ||
      (value = unwrap (given, "value")) == NULL)
    return NULL;

  /* The search waits for a thread that is replacing one of the entries. */
  PyThreadState *thread = PyEval_SaveThread ();
  g_autoptr (GArray) found = lapse_cache_get_keys_for_value (cache, value);

  PyEval_RestoreThread (thread);
  g_array_set_clear_func (found, (GDestroyNotify) g_value_unset);

  g_autoptr (PyObject) keys = PyList_New (0);

  for (guint i = 0; keys != NULL && i < found->len; i++)
    {
      g_autoptr (PyObject) key = decode (&g_array_index (found, GValue, i));

      if (key == NULL || PyList_Append (keys, key) < 0)
        return NULL;
    }

  return g_steal_pointer (&keys);
}

static PyObject *
get_request_key (PyObject *module, PyObject *wrapper)
{
  LapseLoadRequest *request = unwrap_as (wrapper, LAPSE_TYPE_LOAD_REQUEST);

  return request != NULL ? decode (lapse_load_request_get_key (request)) : NULL;
}

/* An exception goes to those who wait. Only one such as KeyboardInterrupt is raised here too. */
static PyObject *
answer_request (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *answer;
  LapseLoadRequest *request;
  g_autoptr (GError) error = NULL;
  int is_failure;
  Raised raised;

  if (!PyArg_ParseTuple (args, "OOp", &wrapper, &answer, &is_failure) ||
      (request = unwrap_as (wrapper, LAPSE_TYPE_LOAD_REQUEST)) == NULL)
    return NULL;
  if (is_failure && !PyExceptionInstance_Check (answer))
    return PyErr_Format (PyExc_TypeError, "the error must be an exception");

  if (is_failure)
    raise_again (answer);

  g_autoptr (GObject) value = accept_loaded (functions_of_request (request),
                                             is_failure ? NULL : Py_NewRef (answer), &error);

  if (is_failure || (error != NULL && PyErr_ExceptionMatches (PyExc_Exception)))
    PyErr_Clear ();

  PyErr_Fetch (&raised.type, &raised.value, &raised.traceback);
  if (error != NULL)
    lapse_load_request_return_error (request, error);
  else
    lapse_load_request_return_value (request, value);
  stop_if_late ();
  PyErr_Restore (raised.type, raised.value, raised.traceback);

  return raised.type == NULL ? Py_NewRef (Py_None) : NULL;
}

static PyObject *
get_slot_key (PyObject *module, PyObject *wrapper)
{
  LapseCacheSlot *slot = unwrap_as (wrapper, LAPSE_TYPE_CACHE_SLOT);

  return slot != NULL ? decode (lapse_cache_slot_get_key (slot)) : NULL;
}

static PyObject *
set_slot_key (PyObject *module, PyObject *args)
{
  PyObject *wrapper, *given;
  g_auto (Encoded) key = { 0 };
  LapseCacheSlot *slot;
  Call call;

  if (!PyArg_ParseTuple (args, "OO", &wrapper, &given) ||
      (slot = unwrap_as (wrapper, LAPSE_TYPE_CACHE_SLOT)) == NULL)
    return NULL;
  if (lapse_cache_slot_get_cache (slot) == NULL)
    return PyErr_Format (PyExc_TypeError, "the slot has no cache");
  if (given != Py_None && !take_key (&key, lapse_cache_slot_get_cache (slot), given))
    return NULL;

  call_begin (&call);
  lapse_cache_slot_set_key_gvalue (slot, given != Py_None ? &key.value : NULL);
  return call_return (&call, Py_NewRef (Py_None));
}

static PyObject *
get_slot_exception (PyObject *module, PyObject *wrapper)
{
  LapseCacheSlot *slot = unwrap_as (wrapper, LAPSE_TYPE_CACHE_SLOT);

  if (slot == NULL)
    return NULL;

  const GError *error = lapse_cache_slot_get_error (slot);

  return error != NULL ? exception_from_error (error) : Py_NewRef (Py_None);
}

PyMethodDef cache_functions[] = {
  { "load_missing", load_missing, METH_VARARGS, NULL },
  { "load_async", load_async, METH_VARARGS, NULL },
  { "load_finish", load_finish, METH_VARARGS, NULL },
  { "refresh", refresh, METH_VARARGS, NULL },
  { "rekey", rekey, METH_VARARGS, NULL },
  { "remove_prefix", remove_prefix, METH_VARARGS, NULL },
  { "get_keys_for_value", get_keys_for_value, METH_VARARGS, NULL },
  { "get_request_key", get_request_key, METH_O, NULL },
  { "answer_request", answer_request, METH_VARARGS, NULL },
  { "get_slot_key", get_slot_key, METH_O, NULL },
  { "set_slot_key", set_slot_key, METH_VARARGS, NULL },
  { "get_slot_exception", get_slot_exception, METH_O, NULL },
  { 0 },
};
