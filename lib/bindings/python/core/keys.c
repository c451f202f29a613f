/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes a key of any hashable, so that two are one key where they would be in a dict.
 *
 * Strings, numbers, bytes, objects and tuples of those become the keys that C would make. Any other
 * travels as a PythonKey. If it equals such a plain key, as True does 1, it is compared as that. */

#include "core.h"

#include <math.h>

/* What is nested deeper is left to Python to compare: a LapseTuple has a limit. */
#define MAX_DEPTH 64
#define FEW_PARTS 8

typedef struct
{
  PyObject *object;
  guint hash;
  GValue plain; /* unset if it has no such meaning */
  LapseKey meaning;
} PythonKey;

typedef enum
{
  FAILED,
  NOT_PLAIN,
  PLAIN,
  SPELLING, /* it equals the plain key, but would not come back from that */
} Form;

GType python_key_type;

static GType tuple_type;
static PyTypeObject *variant_class;
static PyTypeObject *user_string_class;

static Form find_form (Encoded *self, PyObject *key, int depth);

static void
clear_value (GValue *value)
{
  GType type = G_VALUE_TYPE (value);

  if (type == tuple_type)
    lapse_tuple_unref (value->data[0].v_pointer);
  else if (type != G_TYPE_INVALID && type != G_TYPE_INT64 &&
           (type != G_TYPE_STRING || value->data[1].v_uint != G_VALUE_NOCOPY_CONTENTS))
    g_value_unset (value);
}

void
encoded_clear (Encoded *self)
{
  clear_value (&self->value);
  self->value = (GValue) G_VALUE_INIT;
}

void
encoded_detach (Encoded *self)
{
  if (G_VALUE_TYPE (&self->value) == G_TYPE_STRING)
    g_value_take_string (&self->value, g_value_dup_string (&self->value));
}

static void
python_key_clear (gpointer data)
{
  PythonKey *self = data;

  if (self->meaning.owns)
    internals->release_key (&self->meaning);
  clear_value (&self->plain);
  release_anywhere (self->object);
}

static void
python_key_unref (gpointer self)
{
  g_atomic_rc_box_release_full (self, python_key_clear);
}

static guint
python_key_hash (gconstpointer self)
{
  return ((const PythonKey *) self)->hash;
}

static gboolean
python_key_equal (gconstpointer self, gconstpointer other)
{
  PyObject *first = python_key_get_object (self);
  PyObject *second = python_key_get_object (other);
  gboolean is_equal = first == second;
  Visit visit;

  if (!is_equal && visit_begin (&visit))
    {
      is_equal = PyObject_RichCompareBool (first, second, Py_EQ) > 0;
      visit_end (&visit);
    }

  return is_equal;
}

static char *
python_key_to_text (gpointer self)
{
  Visit visit;

  if (!visit_begin (&visit))
    return NULL;

  PyObject *text = PyObject_Str (python_key_get_object (self));
  char *copy = text != NULL ? g_strdup (PyUnicode_AsUTF8 (text)) : NULL;

  Py_XDECREF (text);
  PyErr_Clear ();
  visit_end (&visit);
  return copy;
}

static const LapseKey *
python_key_get_meaning (gconstpointer data)
{
  const PythonKey *self = data;

  return G_VALUE_TYPE (&self->plain) != G_TYPE_INVALID ? &self->meaning : NULL;
}

PyObject *
python_key_get_object (gconstpointer key)
{
  return ((const PythonKey *) key)->object;
}

/* Puts a PythonKey in the place of the plain value, if there is one. */
static gboolean
make_python_key (Encoded *self, PyObject *object)
{
  gboolean has_meaning = G_VALUE_TYPE (&self->value) != G_TYPE_INVALID;
  Py_hash_t hash = has_meaning ? 0 : PyObject_Hash (object);

  if (hash == -1)
    return FALSE;

  PythonKey *key = g_atomic_rc_box_new0 (PythonKey);

  key->object = Py_NewRef (object);
  key->hash = (guint) ((guint64) hash ^ (guint64) hash >> 32);
  key->plain = self->value;
  if (has_meaning)
    internals->init_key (&key->meaning, &key->plain);

  self->value = (GValue){ python_key_type, { { .v_pointer = key } } };
  self->runs_python |= !has_meaning;
  return TRUE;
}

/* These GValues are filled in by hand, which saves a third of a lookup's time. */
static Form
find_string (Encoded *self, PyObject *key)
{
  Py_ssize_t size;
  const char *text = PyUnicode_AsUTF8AndSize (key, &size);

  if (text == NULL && !PyErr_ExceptionMatches (PyExc_UnicodeEncodeError))
    return FAILED;
  if (text == NULL)
    PyErr_Clear ();
  if (text == NULL || strlen (text) != (gsize) size)
    return NOT_PLAIN;

  self->value =
      (GValue){ G_TYPE_STRING,
                { { .v_pointer = (gpointer) text }, { .v_uint = G_VALUE_NOCOPY_CONTENTS } } };
  return PLAIN;
}

static Form
find_integer (Encoded *self, PyObject *key)
{
  int overflow;
  gint64 number = PyLong_AsLongLongAndOverflow (key, &overflow);

  if (overflow == 0)
    {
      self->value = (GValue){ G_TYPE_INT64, { { .v_int64 = number } } };
      return PLAIN;
    }

  guint64 large = PyLong_AsUnsignedLongLong (key);

  if (large == G_MAXUINT64 && PyErr_Occurred ())
    {
      PyErr_Clear ();
      return NOT_PLAIN;
    }

  g_value_set_uint64 (g_value_init (&self->value, G_TYPE_UINT64), large);
  return PLAIN;
}

static gboolean
is_whole (double number)
{
  return isfinite (number) && floor (number) == number;
}

static gboolean
fits_integer (double number)
{
  return number >= -0x1p63 && number < 0x1p64;
}

/* NaN equals only itself, and a huge float an int that is not plain either. */
static Form
find_float (Encoded *self, double number)
{
  if (isnan (number) || (is_whole (number) && !fits_integer (number)))
    return NOT_PLAIN;

  g_value_set_double (g_value_init (&self->value, G_TYPE_DOUBLE), number);
  return is_whole (number) ? SPELLING : PLAIN;
}

static Form
find_tuple (Encoded *self, PyObject *key, int depth)
{
  Py_ssize_t length = PyTuple_GET_SIZE (key);
  GValue few[FEW_PARTS];
  GValue *parts = length <= FEW_PARTS ? few : g_new (GValue, length);
  Form form = PLAIN;
  Py_ssize_t count = 0;

  for (; count < length && form != FAILED; count++)
    {
      PyObject *item = PyTuple_GET_ITEM (key, count);
      Encoded part = { 0 };
      Form part_form = item != Py_None ? find_form (&part, item, depth + 1) : PLAIN;

      if (part_form == NOT_PLAIN)
        part_form = make_python_key (&part, item) ? PLAIN : FAILED;
      if (part_form != PLAIN)
        form = part_form;

      parts[count] = part.value;
      self->runs_python |= part.runs_python;
    }

  LapseTuple *tuple = form != FAILED ? lapse_tuple_new_gvalue (parts, length) : NULL;

  if (tuple != NULL)
    self->value = (GValue){ tuple_type, { { .v_pointer = tuple } } };
  else if (form != FAILED)
    PyErr_SetString (PyExc_ValueError, "the key's tuples are nested too deeply");

  while (count-- > 0)
    clear_value (&parts[count]);
  if (parts != few)
    g_free (parts);

  return tuple != NULL ? form : FAILED;
}

/* The float or the int that a Decimal, a Fraction or their like may equal. */
static PyObject *
guess_number (PyObject *key)
{
  double number = PyComplex_Check (key) ? PyComplex_RealAsDouble (key) : PyFloat_AsDouble (key);

  if (number == -1 && PyErr_Occurred ())
    return NULL;
  if (!is_whole (number) || fabs (number) > 0x1p64 || PyComplex_Check (key))
    return PyFloat_FromDouble (number);

  return PyNumber_Long (key);
}

/* For a class with an equality of its own. It has a plain meaning only if it agrees to the guess. */
static Form
find_by_guess (Encoded *self, PyObject *key)
{
  g_autoptr (PyObject) guess = NULL;

  if (Py_IS_TYPE (key, user_string_class))
    guess = PyObject_Str (key);
  else if (PyMemoryView_Check (key))
    guess = PyBytes_FromObject (key);
  else if (PyNumber_Check (key))
    guess = guess_number (key);
  else
    return NOT_PLAIN;

  if (guess == NULL && !PyErr_ExceptionMatches (PyExc_Exception))
    return FAILED;
  PyErr_Clear ();

  Py_hash_t hash = PyObject_Hash (key);
  int is_equal = guess != NULL && hash == PyObject_Hash (guess)
                     ? PyObject_RichCompareBool (key, guess, Py_EQ)
                     : 0;

  if (hash == -1 || is_equal < 0)
    return FAILED;

  Form form = is_equal ? find_form (self, guess, 0) : NOT_PLAIN;

  encoded_detach (self);
  return form == PLAIN ? SPELLING : form;
}

static Form
find_variant (Encoded *self, PyObject *key)
{
  GVariant *variant = pyg_pointer_get_ptr (key);

  if (g_variant_is_of_type (variant, G_VARIANT_TYPE (PACKED_TYPE)))
    {
      PyErr_SetString (PyExc_TypeError,
                       "a key cannot be a variant of type " PACKED_TYPE ", which is reserved");
      return FAILED;
    }

  g_value_set_variant (g_value_init (&self->value, G_TYPE_VARIANT), variant);
  return PLAIN;
}

static Form
find_introspected (Encoded *self, PyObject *key)
{
  if (is_wrapper (key))
    {
      GObject *object = unwrap (key, "key");

      if (object != NULL)
        g_value_set_object (g_value_init (&self->value, G_TYPE_OBJECT), object);
      return object != NULL ? PLAIN : FAILED;
    }

  if (pyg_boxed_check (key, G_TYPE_BYTES) || pyg_boxed_check (key, tuple_type))
    {
      g_value_init (&self->value, ((PyGBoxed *) key)->gtype);
      g_value_set_boxed (&self->value, pyg_boxed_get_ptr (key));
      return PLAIN;
    }

  return PyObject_TypeCheck (key, variant_class) ? find_variant (self, key) : NOT_PLAIN;
}

static gboolean
compares_as (PyObject *key, PyTypeObject *base)
{
  return Py_TYPE (key)->tp_richcompare == base->tp_richcompare &&
         Py_TYPE (key)->tp_hash != PyObject_HashNotImplemented && PyObject_TypeCheck (key, base);
}

static Form
find_form (Encoded *self, PyObject *key, int depth)
{
  PyTypeObject *base;
  Form form;

  if (compares_as (key, base = &PyUnicode_Type))
    {
      form = find_string (self, key);
    }
  else if (compares_as (key, base = &PyLong_Type))
    {
      form = find_integer (self, key);
    }
  else if (compares_as (key, base = &PyTuple_Type))
    {
      form = depth < MAX_DEPTH ? find_tuple (self, key, depth) : NOT_PLAIN;
    }
  else if (compares_as (key, base = &PyFloat_Type))
    {
      form = find_float (self, PyFloat_AS_DOUBLE (key));
    }
  else if (compares_as (key, base = &PyBytes_Type))
    {
      g_value_take_boxed (g_value_init (&self->value, G_TYPE_BYTES),
                          g_bytes_new (PyBytes_AS_STRING (key), PyBytes_GET_SIZE (key)));
      form = PLAIN;
    }
  else
    {
      form = find_introspected (self, key);
      return form != NOT_PLAIN ? form : find_by_guess (self, key);
    }

  return form == PLAIN && !Py_IS_TYPE (key, base) ? SPELLING : form;
}

gboolean
encode_key (Encoded *self, PyObject *key, gboolean keep)
{
  Form form = find_form (self, key, 0);

  return form != FAILED && ((form == PLAIN && !keep) || make_python_key (self, key));
}

gboolean
encode_meaning (Encoded *self, PyObject *key)
{
  Form form = find_form (self, key, 0);

  return form != FAILED && (form != NOT_PLAIN || make_python_key (self, key));
}

gboolean
keys_init (void)
{
  static LapseContentType content = {
    .hash = python_key_hash,
    .equal = python_key_equal,
    .to_text = python_key_to_text,
    .ref = g_atomic_rc_box_acquire,
    .unref = python_key_unref,
    .get_meaning = python_key_get_meaning,
  };

  if ((variant_class = (PyTypeObject *) import_from ("gi.repository.GLib", "Variant")) == NULL ||
      (user_string_class = (PyTypeObject *) import_from ("collections", "UserString")) == NULL)
    return FALSE;

  tuple_type = LAPSE_TYPE_TUPLE;
  python_key_type = g_boxed_type_register_static ("LapsePythonKey", content.ref, content.unref);
  content.type = python_key_type;
  internals->register_content_type (&content);
  return TRUE;
}
