/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Carries a loader's exception through C inside its GError. So it reaches all who wait, and lasts
 * exactly as long as the cache remembers the failure. */

#include "core.h"

/* Counted without the GIL, since errors are copied under the library's locks. */
typedef struct
{
  PyObject *exception;
  PyObject *traceback; /* as the loader left it: each raise would otherwise add to it */
} Failure;

typedef struct
{
  Failure *failure;
} LapsePythonErrorPrivate;

static PyObject *glib_error_class;
static PyObject *get_fields;

static void
failure_clear (gpointer data)
{
  Failure *self = data;

  release_anywhere (self->exception);
  release_anywhere (self->traceback);
}

static void
lapse_python_error_private_init (LapsePythonErrorPrivate *self)
{
  self->failure = NULL;
}

static void
lapse_python_error_private_copy (const LapsePythonErrorPrivate *self, LapsePythonErrorPrivate *copy)
{
  copy->failure = self->failure != NULL ? g_atomic_rc_box_acquire (self->failure) : NULL;
}

static void
lapse_python_error_private_clear (LapsePythonErrorPrivate *self)
{
  if (self->failure != NULL)
    g_atomic_rc_box_release_full (self->failure, failure_clear);
}

GQuark lapse_python_error_quark (void);
G_DEFINE_EXTENDED_ERROR (LapsePythonError, lapse_python_error)

/* A traceback keeps its frames' variables, such as the data that could not be decoded. Clearing the
 * frame of a generator would close it, and that of a function that is still running fails. */
static void
forget_variables (PyObject *traceback)
{
  for (PyTracebackObject *link = (gpointer) traceback; link != NULL; link = link->tb_next)
    {
      g_autoptr (PyObject) generator = PyFrame_GetGenerator (link->tb_frame);

      /* Python 3.14 says None. */
      if (generator == NULL || generator == Py_None)
        Py_XDECREF (PyObject_CallMethod ((PyObject *) link->tb_frame, "clear", NULL));
      PyErr_Clear ();
    }
}

static char *
describe (PyObject *exception)
{
  g_autoptr (PyObject) text = PyObject_Str (exception);
  g_autoptr (PyObject) bytes =
      text != NULL ? PyUnicode_AsEncodedString (text, "utf-8", "backslashreplace") : NULL;

  PyErr_Clear ();
  return g_strdup_printf ("%s: %s", _PyType_Name (Py_TYPE (exception)),
                          bytes != NULL ? PyBytes_AS_STRING (bytes) : "");
}

/* NULL unless it is a GLib.Error that C can take. */
static GError *
convert_glib_error (PyObject *exception)
{
  if (!PyErr_GivenExceptionMatches (exception, glib_error_class))
    return NULL;

  g_autoptr (PyObject) fields = PyObject_CallOneArg (get_fields, exception);
  const char *domain, *message;
  int code;

  if (fields != NULL && PyArg_ParseTuple (fields, "sis", &domain, &code, &message))
    return g_error_new_literal (g_quark_from_string (domain), code, message);

  PyErr_Clear ();
  return NULL;
}

GError *
error_from_exception (gboolean may_last)
{
  Raised raised;

  PyErr_Fetch (&raised.type, &raised.value, &raised.traceback);
  PyErr_NormalizeException (&raised.type, &raised.value, &raised.traceback);

  GError *error = convert_glib_error (raised.value);
  g_autofree char *message = error == NULL ? describe (raised.value) : NULL;

  /* KeyboardInterrupt and its like are meant for the loader's own thread, and say nothing about the
   * key. To the others they are a cancellation, which is never remembered. */
  if (error == NULL && !PyErr_GivenExceptionMatches (raised.value, PyExc_Exception))
    error = g_error_new_literal (G_IO_ERROR, G_IO_ERROR_CANCELLED, message);

  if (error == NULL)
    {
      Failure failure = { Py_NewRef (raised.value), Py_XNewRef (raised.traceback) };

      if (may_last)
        forget_variables (raised.traceback);
      error = g_error_new_literal (lapse_python_error_quark (), 0, message);
      lapse_python_error_get_private (error)->failure =
          g_atomic_rc_box_dup (sizeof failure, &failure);
    }

  PyErr_Restore (raised.type, raised.value, raised.traceback);
  return error;
}

PyObject *
exception_from_error (const GError *error)
{
  Failure *failure = error->domain == lapse_python_error_quark ()
                         ? lapse_python_error_get_private (error)->failure
                         : NULL;

  if (failure == NULL)
    return PyObject_CallFunction (
        glib_error_class, "Nsi",
        PyUnicode_DecodeUTF8 (error->message, (Py_ssize_t) strlen (error->message), "replace"),
        g_quark_to_string (error->domain), error->code);

  PyException_SetTraceback (failure->exception,
                            failure->traceback != NULL ? failure->traceback : Py_None);
  return Py_NewRef (failure->exception);
}

void
raise_again (PyObject *exception)
{
  PyErr_Restore (Py_NewRef (Py_TYPE (exception)), Py_NewRef (exception),
                 PyException_GetTraceback (exception));
}

PyObject *
raise_error (GError *error)
{
  g_autoptr (PyObject) exception = exception_from_error (error);

  g_error_free (error);
  if (exception != NULL)
    raise_again (exception);

  return NULL;
}

gboolean
failures_init (void)
{
  g_autoptr (PyObject) getter = import_from ("operator", "attrgetter");

  return getter != NULL &&
         (get_fields = PyObject_CallFunction (getter, "sss", "domain", "code", "message")) !=
             NULL &&
         (glib_error_class = import_from ("gi.repository.GLib", "Error")) != NULL;
}
