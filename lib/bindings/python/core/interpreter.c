/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The ways between Python and the library: arguments, the GIL, and exceptions that must cross C. */

#include "core.h"

#include <pthread.h>

const LapseInternals *internals;

static _Thread_local Call *current_call;

/* For threads that Python has never seen, which would crash an interpreter that has gone. */
static atomic_bool is_closed;
static atomic_int n_entering;
static pthread_t last_thread; /* which stops the interpreter; written before is_closed */

static Py_ssize_t
find_parameter (const Parameters *parameters, PyObject *name)
{
  for (Py_ssize_t i = 0; parameters->names[i] != NULL; i++)
    if (PyUnicode_CompareWithASCIIString (name, parameters->names[i]) == 0)
      return i;

  return -1;
}

gboolean
unpack_arguments (const Parameters *parameters, ARGUMENTS, PyObject **into)
{
  const char *function = parameters->function;

  for (Py_ssize_t i = 0; i < n_args; i++)
    {
      if (parameters->names[i] == NULL)
        {
          PyErr_Format (PyExc_TypeError, "%s() takes at most %zd arguments (%zd given)", function,
                        i, n_args);
          return FALSE;
        }
      into[i] = args[i];
    }

  for (Py_ssize_t i = 0; keywords != NULL && i < PyTuple_GET_SIZE (keywords); i++)
    {
      Py_ssize_t place = find_parameter (parameters, PyTuple_GET_ITEM (keywords, i));

      if (place < n_args)
        {
          PyErr_Format (PyExc_TypeError, "%s() got %s argument '%U'", function,
                        place < 0 ? "an unexpected keyword" : "multiple values for",
                        PyTuple_GET_ITEM (keywords, i));
          return FALSE;
        }
      into[place] = args[n_args + i];
    }

  for (Py_ssize_t i = n_args; i < parameters->n_required; i++)
    if (into[i] == NULL)
      {
        PyErr_Format (PyExc_TypeError, "%s() is missing its argument '%s'", function,
                      parameters->names[i]);
        return FALSE;
      }

  return TRUE;
}

void
stop_if_late (void)
{
  if (G_LIKELY (!atomic_load (&is_closed)) || Py_IsInitialized ())
    return;

  while (!pthread_equal (pthread_self (), last_thread))
    g_usleep (G_USEC_PER_SEC * 1000UL);
}

void
call_begin (Call *self)
{
  *self = (Call){ .outer = current_call };
  current_call = self;
}

gboolean
call_end (Call *self)
{
  stop_if_late ();
  current_call = self->outer;
  if (G_LIKELY (self->deferred.type == NULL))
    return TRUE;

  PyErr_Restore (self->deferred.type, self->deferred.value, self->deferred.traceback);
  return FALSE;
}

PyObject *
call_return (Call *self, PyObject *result)
{
  if (!call_end (self))
    Py_CLEAR (result);

  return result;
}

static gboolean
take_gil (PyGILState_STATE *state)
{
  atomic_fetch_add (&n_entering, 1);
  gboolean is_open = !atomic_load (&is_closed);

  if (is_open)
    *state = PyGILState_Ensure ();
  atomic_fetch_sub (&n_entering, 1);

  return is_open;
}

gboolean
visit_begin (Visit *self)
{
  if (PyGILState_GetThisThreadState () != NULL)
    self->state = PyGILState_Ensure ();
  else if (!take_gil (&self->state))
    return FALSE;

  PyErr_Fetch (&self->pending.type, &self->pending.value, &self->pending.traceback);
  self->call = g_steal_pointer (&current_call);
  return TRUE;
}

void
visit_end (Visit *self)
{
  Raised *deferred = self->call != NULL ? &self->call->deferred : NULL;

  stop_if_late ();

  /* The last case is how PyGObject treats a callback's exception: SystemExit ends the process. */
  if (deferred != NULL && deferred->type == NULL)
    PyErr_Fetch (&deferred->type, &deferred->value, &deferred->traceback);
  else if (deferred != NULL)
    PyErr_Clear ();
  else if (PyErr_Occurred ())
    PyErr_PrintEx (FALSE);

  current_call = self->call;
  PyErr_Restore (self->pending.type, self->pending.value, self->pending.traceback);
  PyGILState_Release (self->state);
}

void
release_anywhere (gpointer object)
{
  Visit visit;

  if (visit_begin (&visit))
    {
      Py_XDECREF (object);
      visit_end (&visit);
    }
}

PyObject *
turn_away_threads (PyObject *module, PyObject *unused)
{
  last_thread = pthread_self ();
  atomic_store (&is_closed, TRUE);

  PyThreadState *thread = PyEval_SaveThread ();

  while (atomic_load (&n_entering) > 0)
    g_usleep (100);
  PyEval_RestoreThread (thread);

  Py_RETURN_NONE;
}

static void
forget_other_threads (void)
{
  atomic_store (&n_entering, 0);
}

void
interpreter_init (void)
{
  pthread_atfork (NULL, NULL, forget_other_threads);
}

PyObject *
import_from (const char *module_name, const char *name)
{
  g_autoptr (PyObject) module = PyImport_ImportModule (module_name);

  return module != NULL ? PyObject_GetAttrString (module, name) : NULL;
}
