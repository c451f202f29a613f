/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the files of the extension share, in the order in which they build on one another. Unless a
 * function says otherwise it needs the GIL, and sets an exception when it gives NULL or FALSE. */

#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#ifndef LAPSE_DEFINES_PYGOBJECT_API
#define NO_IMPORT_PYGOBJECT
#endif
#include <pygobject.h>

#include "lapse-internals-private.h"
#include "lapse.h"

G_DEFINE_AUTOPTR_CLEANUP_FUNC (PyObject, Py_DecRef)

/* interpreter.c */

extern const LapseInternals *internals;

typedef struct
{
  PyObject *type;
  PyObject *value;
  PyObject *traceback;
} Raised;

/* A call from Python into the library. It raises what its callbacks could not. */
typedef struct Call
{
  struct Call *outer;
  Raised deferred;
} Call;

/* A call from the library into Python. */
typedef struct
{
  PyGILState_STATE state;
  Raised pending;
  Call *call;
} Visit;

/* The parameters of a function. The first n_required have no default. */
typedef struct
{
  const char *function;
  Py_ssize_t n_required;
  const char *names[5];
} Parameters;

#define ARGUMENTS PyObject *const *args, Py_ssize_t n_args, PyObject *keywords
#define UNPACK(into, ...)                                                                          \
  unpack_arguments (&(const Parameters){ __VA_ARGS__ }, args, n_args, keywords, into)
#define METHOD(name, function, doc)                                                                \
  {                                                                                                \
    name, (PyCFunction) (GCallback) (function), METH_FASTCALL | METH_KEYWORDS, doc                 \
  }

/* Fills the array with borrowed arguments, and leaves the defaults in it for the rest. */
gboolean unpack_arguments (const Parameters *parameters, ARGUMENTS, PyObject **into);

/* Comes after anything that may have finalized an object, and before the next use of Python.
 * PyGObject drops the GIL there, and does not take it back if the interpreter has begun to stop. */
void stop_if_late (void);

/* The second includes stop_if_late(). */
void call_begin (Call *self);
gboolean call_end (Call *self);

/* The same, for a call with a result, which it drops if it raises. */
PyObject *call_return (Call *self, PyObject *result);

/* Takes the GIL on any thread. Returns FALSE, with no exception, if it is too late for that. */
gboolean visit_begin (Visit *self);

/* An exception that the visit leaves goes to the call that led to it, or else is printed. */
void visit_end (Visit *self);

/* Py_DECREF() for a thread that may not have the GIL. */
void release_anywhere (gpointer object);

PyObject *import_from (const char *module_name, const char *name);

void interpreter_init (void);
PyObject *turn_away_threads (PyObject *module, PyObject *unused);

/* garbage.c */

/* Whether a running collection has found the object unreachable. It sets no exception. */
int is_garbage (PyObject *object);

/* wrappers.c */

void wrappers_init (void);

/* Takes over the reference. NULL gives None. */
PyObject *wrap (gpointer object);

/* The object in a wrapper, borrowed. The role names it in the exception. */
GObject *unwrap (PyObject *wrapper, const char *role);
gpointer unwrap_as (PyObject *wrapper, GType type);

/* None gives NULL. */
gboolean unwrap_cancellable (PyObject *wrapper, GCancellable **cancellable);

static inline gboolean
is_wrapper (PyObject *object)
{
  return PyObject_TypeCheck (object, &PyGObject_Type);
}

/* keys.c */

/* A GValue that may borrow from the Python object that it was made of. */
typedef struct
{
  GValue value;
  gboolean runs_python; /* to compare */
} Encoded;

/* Where keys must be variants, a tuple is packed into one of this otherwise useless type. */
#define PACKED_TYPE "(((ay)))"

extern GType python_key_type;

gboolean keys_init (void);
void encoded_clear (Encoded *self);

/* Any hashable. With keep, the very object comes back, at the price of C's not reading it. */
gboolean encode_key (Encoded *self, PyObject *key, gboolean keep);

/* The same, as what it is compared as. Its type may be any that a key can have. */
gboolean encode_meaning (Encoded *self, PyObject *key);

/* Makes it borrow nothing. */
void encoded_detach (Encoded *self);

/* Borrowed. */
PyObject *python_key_get_object (gconstpointer key);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Encoded, encoded_clear)

/* values.c */

void values_init (void);

/* For a container's key-type and value-type. */
gboolean encode_typed_key (Encoded *self, GType type, PyObject *key);
gboolean encode_typed_value (Encoded *self, GType type, PyObject *value);

/* Boxes a key for a container that takes only objects. It is decoded without its box. */
gboolean encode_boxed_key (Encoded *self, PyObject *key);

/* NULL and an unset GValue give None. */
PyObject *decode (const GValue *value);

/* failures.c */

gboolean failures_init (void);

/* Makes an error that stands for the exception that is set, and leaves that set. */
GError *error_from_exception (gboolean may_last);

PyObject *exception_from_error (const GError *error);

/* Raises it with the context and the traceback that it has. */
void raise_again (PyObject *exception);

/* Takes over the error, and returns NULL. */
PyObject *raise_error (GError *error);

/* functions.c */

/* The Python functions that one container has been given. */
typedef struct Functions Functions;

/* What those say of one value. */
typedef struct
{
  Functions *functions;
  gboolean has_cost;
  gboolean has_age;
  guint64 cost;
  GTimeSpan age;
} Appraisal;

/* NULL, with no exception, if it has never had any. */
Functions *functions_peek (GObject *container);
Functions *functions_obtain (GObject *container);

gboolean parse_cost (PyObject *number, guint64 *cost);

/* C asks for a cost and an age in the middle of storing, too late to refuse. So Python asks first,
 * and leaves the answers on the value for C to find. The cost may be known already. */
gboolean appraise (Appraisal *self, Functions *functions, PyObject *value);
void appraisal_leave (const Appraisal *self, GObject *value);
void appraisal_withdraw (const Appraisal *self, GObject *value);

/* Turns what a loader returned, or NULL if it raised, into a value to store or an error. It takes
 * over the result, and leaves any exception set. The functions may be NULL. */
GObject *accept_loaded (Functions *functions, PyObject *result, GError **error);

Functions *functions_of_request (LapseLoadRequest *request);
void copy_functions (PyObject *container, GObject *source);
PyObject *set_function (PyObject *module, PyObject *args);
PyObject *list_workers (PyObject *module, PyObject *unused);

/* snapshot.c */

typedef enum
{
  KEYS = 1,
  VALUES = 2,
  ITEMS = KEYS | VALUES,
} Sides;

extern PyTypeObject snapshot_type;

PyObject *snapshot_new (LapseMap *map, Sides sides);

/* Takes over the referent. */
PyObject *decode_entry (LapseEntry *entry, GObject *referent, Sides sides);

/* container.c, map.c, cache.c */

extern PyTypeObject container_type;
extern PyTypeObject map_type;
extern PyTypeObject set_type;
extern PyMethodDef cache_functions[];

static inline LapseMap *
get_map (PyObject *container)
{
  if (G_LIKELY (is_wrapper (container) && pygobject_get (container) != NULL))
    return lapse_container_get_map (pygobject_get (container));

  PyErr_SetString (PyExc_TypeError, "the container has not been initialized");
  return NULL;
}
