/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The Python functions that a container keeps: its loader, and those for costs and ages.
 *
 * Each is in a closure that PyGObject watches, as a signal handler is. That lets the collector see
 * a cycle through it. */

#include "core.h"

typedef enum
{
  COST,
  AGE,
  LOADER,
  THREAD_LOADER,
  N_ROLES,
} Role;

struct Functions
{
  GClosure *closures[N_ROLES]; /* guarded by the GIL; each belongs to its hook */
  atomic_bool remembers_failures;
};

/* The user data of one function. */
typedef struct
{
  Functions *functions;
  Role role;
  GClosure *closure;
} Hook;

static G_DEFINE_QUARK (lapse_python_functions, functions)
static G_DEFINE_QUARK (lapse_python_appraisal, appraisal)

static GSList *workers; /* guarded by the GIL; the IDs of the threads that are in a thread loader */

Functions *
functions_peek (GObject *container)
{
  return g_object_get_qdata (container, functions_quark ());
}

Functions *
functions_of_request (LapseLoadRequest *request)
{
  return functions_peek (G_OBJECT (request));
}

static void
note_failure_age (LapseCache *cache, GParamSpec *pspec, Functions *self)
{
  atomic_store (&self->remembers_failures, lapse_cache_get_max_failure_age (cache) > 0);
}

Functions *
functions_obtain (GObject *container)
{
  Functions *self = functions_peek (container);

  if (self != NULL)
    return self;

  self = g_atomic_rc_box_new0 (Functions);
  g_object_set_qdata_full (container, functions_quark (), self, g_atomic_rc_box_release);
  if (LAPSE_IS_CACHE (container))
    {
      g_signal_connect (container, "notify::max-failure-age", G_CALLBACK (note_failure_age), self);
      note_failure_age (LAPSE_CACHE (container), NULL, self);
    }

  return self;
}

/* NULL, with no exception, if there is none. A load can outlast a cache that has been condemned. */
static PyObject *
dup_function (GClosure *closure)
{
  PyObject *function = closure != NULL ? ((PyGClosure *) closure)->callback : NULL;

  return function != NULL && !is_garbage (function) ? Py_NewRef (function) : NULL;
}

gboolean
parse_cost (PyObject *number, guint64 *cost)
{
  g_autoptr (PyObject) index = number != NULL ? PyNumber_Index (number) : NULL;

  if (index == NULL)
    return FALSE;

  *cost = PyLong_AsUnsignedLongLong (index);
  if (*cost != G_MAXUINT64 || !PyErr_Occurred ())
    return TRUE;

  PyErr_SetString (PyExc_ValueError, "a cost must be from 0 to 2**64 - 1");
  return FALSE;
}

static gboolean
ask (Appraisal *self, Role role, GClosure *closure, PyObject *value)
{
  g_autoptr (PyObject) function = dup_function (closure);

  if (function == NULL)
    return TRUE;

  g_autoptr (PyObject) answer = PyObject_CallOneArg (function, value);

  if (role == COST)
    return self->has_cost = parse_cost (answer, &self->cost);

  self->age = answer != NULL ? PyLong_AsLongLong (answer) : 0;
  return self->has_age = !PyErr_Occurred ();
}

gboolean
appraise (Appraisal *self, Functions *functions, PyObject *value)
{
  self->functions = functions;

  return functions == NULL ||
         ((self->has_cost || ask (self, COST, functions->closures[COST], value)) &&
          ask (self, AGE, functions->closures[AGE], value));
}

void
appraisal_leave (const Appraisal *self, GObject *value)
{
  if (self->has_cost || self->has_age)
    g_object_set_qdata_full (value, appraisal_quark (), g_memdup2 (self, sizeof *self), g_free);
}

void
appraisal_withdraw (const Appraisal *self, GObject *value)
{
  if (self->has_cost || self->has_age)
    g_object_set_qdata (value, appraisal_quark (), NULL);
}

/* Takes the answer that was left on the value. For a value that C stores there is none. */
static Appraisal
answer (Hook *hook, GObject *value)
{
  Appraisal result = { .cost = 1 };
  Visit visit;

  if (!visit_begin (&visit))
    return result;

  Appraisal *left = g_object_get_qdata (value, appraisal_quark ());
  gboolean *has_answer = NULL;

  if (left != NULL && left->functions == hook->functions)
    has_answer = hook->role == COST ? &left->has_cost : &left->has_age;

  if (has_answer != NULL && *has_answer)
    {
      result = *left;
      *has_answer = FALSE;
      if (!left->has_cost && !left->has_age)
        g_object_set_qdata (value, appraisal_quark (), NULL);
    }
  else
    {
      g_autoptr (PyObject) wrapper = wrap (g_object_ref (value));

      if (wrapper == NULL || !ask (&result, hook->role, hook->closure, wrapper))
        result = (Appraisal){ .cost = 1 };
    }

  visit_end (&visit);
  return result;
}

static guint64
get_cost (GObject *value, gpointer hook)
{
  return answer (hook, value).cost;
}

static GTimeSpan
get_age (GObject *value, gpointer hook)
{
  return answer (hook, value).age;
}

GObject *
accept_loaded (Functions *functions, PyObject *result, GError **error)
{
  g_autoptr (PyObject) wrapper = result;
  Appraisal appraisal = { 0 };

  if (wrapper == Py_None)
    return NULL;

  GObject *value = wrapper != NULL ? unwrap (wrapper, "value") : NULL;

  if (value == NULL || !appraise (&appraisal, functions, wrapper))
    {
      *error =
          error_from_exception (functions != NULL && atomic_load (&functions->remembers_failures));
      return NULL;
    }

  appraisal_leave (&appraisal, value);
  return g_object_ref (value);
}

/* A request that nobody answers fails when it is freed. */
static void
start_load (LapseLoadRequest *request, gpointer data)
{
  Hook *hook = data;
  Visit visit;

  if (!visit_begin (&visit))
    return;

  g_object_set_qdata_full (G_OBJECT (request), functions_quark (),
                           g_atomic_rc_box_acquire (hook->functions), g_atomic_rc_box_release);

  PyObject *function = dup_function (hook->closure);

  if (function != NULL)
    Py_XDECREF (PyObject_CallFunction (function, "N", wrap (g_object_ref (request))));
  Py_XDECREF (function);
  visit_end (&visit);
}

static GObject *
load_on_worker (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  Hook *hook = data;
  GObject *value = NULL;
  Visit visit;

  if (!visit_begin (&visit))
    return NULL;

  PyObject *function = dup_function (hook->closure);
  gpointer id = GSIZE_TO_POINTER (PyThread_get_thread_native_id ());

  workers = g_slist_prepend (workers, id);
  if (function != NULL)
    value = accept_loaded (
        hook->functions,
        PyObject_CallFunction (function, "NN", decode (key), wrap (g_object_ref (cancellable))),
        error);

  PyErr_Clear ();
  Py_XDECREF (function);
  workers = g_slist_remove (workers, id);
  visit_end (&visit);
  return value;
}

PyObject *
list_workers (PyObject *module, PyObject *unused)
{
  PyObject *ids = PyList_New (0);

  for (GSList *link = workers; link != NULL && ids != NULL; link = link->next)
    {
      g_autoptr (PyObject) id = PyLong_FromSize_t (GPOINTER_TO_SIZE (link->data));

      if (id == NULL || PyList_Append (ids, id) < 0)
        Py_CLEAR (ids);
    }

  return ids;
}

static void
hook_free (gpointer data)
{
  Hook *self = data;
  Visit visit;

  if (!visit_begin (&visit))
    return;

  if (self->functions->closures[self->role] == self->closure)
    self->functions->closures[self->role] = NULL;
  g_closure_invalidate (self->closure);
  g_closure_unref (self->closure);
  g_atomic_rc_box_release (self->functions);
  g_free (self);
  visit_end (&visit);
}

static void
install (PyObject *wrapper, Role role, PyObject *function)
{
  gpointer container = pygobject_get (wrapper);
  Functions *functions = functions_obtain (container);
  GDestroyNotify destroy = function != NULL ? hook_free : NULL;
  Hook *hook = NULL;

  if (function != NULL)
    {
      hook = g_new (Hook, 1);
      *hook = (Hook){ g_atomic_rc_box_acquire (functions), role,
                      g_closure_ref (pyg_closure_new (function, NULL, NULL)) };
      g_closure_sink (hook->closure);
      pygobject_watch_closure (wrapper, hook->closure);
    }

  /* Each kind of loader takes the other's place. */
  if (role >= LOADER)
    functions->closures[LOADER] = functions->closures[THREAD_LOADER] = NULL;
  functions->closures[role] = hook != NULL ? hook->closure : NULL;

  if (LAPSE_IS_SOFT_HASH_MAP (container))
    lapse_soft_hash_map_set_cost_func (container, hook != NULL ? get_cost : NULL, hook, destroy);
  else if (role == COST)
    lapse_cache_set_cost_func (container, hook != NULL ? get_cost : NULL, hook, destroy);
  else if (role == AGE)
    lapse_cache_set_age_func (container, hook != NULL ? get_age : NULL, hook, destroy);
  else if (role == LOADER)
    lapse_cache_set_loader (container, hook != NULL ? start_load : NULL, hook, destroy);
  else
    lapse_cache_set_thread_loader (container, hook != NULL ? load_on_worker : NULL, hook, destroy);
}

void
copy_functions (PyObject *container, GObject *source)
{
  Functions *functions = functions_peek (source);

  for (Role role = 0; functions != NULL && role < N_ROLES; role++)
    {
      g_autoptr (PyObject) function = dup_function (functions->closures[role]);

      if (function != NULL)
        install (container, role, function);
    }
}

PyObject *
set_function (PyObject *module, PyObject *args)
{
  static const char *const names[N_ROLES] = { "cost", "age", "loader", "thread loader" };
  PyObject *container, *function;
  const char *name;
  Role role = 0;

  if (!PyArg_ParseTuple (args, "O!sO", &PyGObject_Type, &container, &name, &function))
    return NULL;

  while (role < N_ROLES && !g_str_equal (names[role], name))
    role++;
  if (role == N_ROLES)
    return PyErr_Format (PyExc_ValueError, "no function has the role '%s'", name);
  if ((role != COST || !LAPSE_IS_SOFT_HASH_MAP (pygobject_get (container))) &&
      unwrap_as (container, LAPSE_TYPE_CACHE) == NULL)
    return NULL;

  install (container, role, function != Py_None ? function : NULL);
  Py_RETURN_NONE;
}
