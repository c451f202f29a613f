/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Checks and converts what goes into a container of a given type, and converts what comes out. */

#include "core.h"

static GType python_object_type;
static GQuark implicit_box_quark;

static PyObject *
call_variants (const char *name, PyObject *argument)
{
  g_autoptr (PyObject) function = import_from ("gi.overrides._lapse.variants", name);

  return function != NULL ? PyObject_CallOneArg (function, argument) : NULL;
}

static PyObject *
decode_tuple (LapseTuple *tuple)
{
  gsize length = lapse_tuple_get_length (tuple);
  g_autoptr (PyObject) parts = PyTuple_New ((Py_ssize_t) length);

  for (gsize i = 0; parts != NULL && i < length; i++)
    {
      PyObject *part = decode (lapse_tuple_get_part (tuple, i));

      if (part == NULL)
        return NULL;
      PyTuple_SET_ITEM (parts, i, part);
    }

  return g_steal_pointer (&parts);
}

static PyObject *
decode_bytes (GBytes *bytes)
{
  gsize size;
  const char *data = g_bytes_get_data (bytes, &size);

  return PyBytes_FromStringAndSize (data, (Py_ssize_t) size);
}

static PyObject *
decode_object (GObject *object)
{
  if (G_OBJECT_TYPE (object) == LAPSE_TYPE_BOX && g_object_get_qdata (object, implicit_box_quark))
    return decode (lapse_box_get_value (LAPSE_BOX (object)));

  return wrap (g_object_ref (object));
}

PyObject *
decode (const GValue *value)
{
  GType type = value != NULL ? G_VALUE_TYPE (value) : G_TYPE_INVALID;

  if (type == G_TYPE_INT64)
    return PyLong_FromLongLong (value->data[0].v_int64);
  if (type == G_TYPE_INVALID || (value->data[0].v_pointer == NULL && g_value_fits_pointer (value)))
    Py_RETURN_NONE;

  gpointer pointer = value->data[0].v_pointer;

  if (type == G_TYPE_STRING)
    return PyUnicode_FromString (pointer);
  if (type == python_object_type)
    return Py_NewRef (pointer);
  if (type == python_key_type)
    return Py_NewRef (python_key_get_object (pointer));
  if (type == LAPSE_TYPE_TUPLE)
    return decode_tuple (pointer);
  if (type == G_TYPE_BYTES)
    return decode_bytes (pointer);
  if (G_VALUE_HOLDS_OBJECT (value))
    return decode_object (pointer);

  g_autoptr (PyObject) decoded = pyg_value_as_pyobject (value, TRUE);

  if (decoded != NULL && type == G_TYPE_VARIANT &&
      g_variant_is_of_type (pointer, G_VARIANT_TYPE (PACKED_TYPE)))
    return call_variants ("unpack", decoded);

  return g_steal_pointer (&decoded);
}

static gboolean
refuse_type (GType type, PyObject *given, const char *role)
{
  PyErr_Format (PyExc_TypeError, "the %s must be a %s, not %s", role, g_type_name (type),
                _PyType_Name (Py_TYPE (given)));
  return FALSE;
}

static gboolean
refuse_value (GType type, const char *role, const char *reason)
{
  PyErr_Clear ();
  PyErr_Format (PyExc_TypeError, "the %s does not fit in a %s: %s", role, g_type_name (type),
                reason);
  return FALSE;
}

/* Returns FALSE if the type is no integer. */
static gboolean
get_range (GType type, gint64 *least, guint64 *most)
{
  static const struct
  {
    GType fundamental;
    gint64 least;
    guint64 most;
  } ranges[] = {
    { G_TYPE_INT, G_MININT, G_MAXINT },    { G_TYPE_INT64, G_MININT64, G_MAXINT64 },
    { G_TYPE_UINT, 0, G_MAXUINT },         { G_TYPE_UINT64, 0, G_MAXUINT64 },
    { G_TYPE_LONG, G_MINLONG, G_MAXLONG }, { G_TYPE_ULONG, 0, G_MAXULONG },
    { G_TYPE_CHAR, G_MININT8, G_MAXINT8 }, { G_TYPE_UCHAR, 0, G_MAXUINT8 },
    { G_TYPE_ENUM, G_MININT, G_MAXINT },   { G_TYPE_FLAGS, 0, G_MAXUINT },
  };
  GType fundamental = G_TYPE_FUNDAMENTAL (type);

  for (gsize i = 0; i < G_N_ELEMENTS (ranges); i++)
    if (ranges[i].fundamental == fundamental)
      {
        *least = ranges[i].least;
        *most = ranges[i].most;
        return TRUE;
      }

  return FALSE;
}

/* Takes over the exact str or int. */
static gboolean
encode_exact (Encoded *self, PyObject *exact)
{
  gboolean is_done = exact != NULL && encode_meaning (self, exact);

  if (is_done && Py_REFCNT (exact) == 1)
    encoded_detach (self);
  Py_XDECREF (exact);
  return is_done;
}

static gboolean
is_in_range (const GValue *value, gint64 least, guint64 most)
{
  if (G_VALUE_TYPE (value) == G_TYPE_INT64 && value->data[0].v_int64 < 0)
    return value->data[0].v_int64 >= least;

  return G_VALUE_TYPE (value) != python_key_type && value->data[0].v_uint64 <= most;
}

static gboolean
encode_real (Encoded *self, GType type, PyObject *given, const char *role)
{
  double number = PyFloat_AsDouble (given);

  if (number == -1 && PyErr_Occurred ())
    return refuse_value (type, role, "it is out of range");

  g_value_set_double (g_value_init (&self->value, G_TYPE_DOUBLE), number);
  return TRUE;
}

static gboolean
encode_object (Encoded *self, GType type, PyObject *given, const char *role)
{
  if (type != G_TYPE_OBJECT && !is_wrapper (given))
    return refuse_type (type, given, role);

  GObject *object = unwrap (given, role);

  if (object == NULL)
    return FALSE;
  if (!G_TYPE_CHECK_INSTANCE_TYPE (object, type))
    return refuse_type (type, given, role);

  g_value_set_object (g_value_init (&self->value, G_TYPE_OBJECT), object);
  return TRUE;
}

static gboolean
encode_through_pygobject (Encoded *self, GType type, PyObject *given, const char *role)
{
  if (pyg_value_from_pyobject (g_value_init (&self->value, type), given) == 0)
    return TRUE;

  PyErr_Clear ();
  return refuse_type (type, given, role);
}

static gboolean
encode_as (Encoded *self, GType type, PyObject *given, const char *role)
{
  gint64 least;
  guint64 most;

  if (type == G_TYPE_STRING && PyUnicode_Check (given))
    return encode_exact (self, PyUnicode_FromObject (given)) &&
           (G_VALUE_TYPE (&self->value) == type ||
            refuse_value (type, role, "it has a NUL or a lone surrogate"));
  if (PyLong_Check (given) && get_range (type, &least, &most))
    return encode_exact (self, PyNumber_Index (given)) &&
           (is_in_range (&self->value, least, most) ||
            refuse_value (type, role, "it is out of range"));
  if ((type == G_TYPE_DOUBLE || type == G_TYPE_FLOAT) &&
      (PyFloat_Check (given) || PyLong_Check (given)))
    return encode_real (self, type, given, role);
  if (g_type_is_a (type, G_TYPE_OBJECT))
    return encode_object (self, type, given, role);

  if (type == python_object_type)
    {
      g_value_set_static_boxed (g_value_init (&self->value, type), given);
      return TRUE;
    }

  if ((type == G_TYPE_BYTES && PyBytes_Check (given)) ||
      (type == LAPSE_TYPE_TUPLE && PyTuple_Check (given)))
    return encode_meaning (self, given) &&
           (G_VALUE_TYPE (&self->value) == type || refuse_type (type, given, role));

  if (type == G_TYPE_VARIANT && PyTuple_Check (given))
    {
      g_autoptr (PyObject) packed = call_variants ("pack", given);

      return packed != NULL && encode_through_pygobject (self, type, packed, role);
    }

  if ((type == G_TYPE_BOOLEAN && PyBool_Check (given)) ||
      (type == G_TYPE_VARIANT && given != Py_None) ||
      (type == G_TYPE_STRV && (PyList_Check (given) || PyTuple_Check (given))) ||
      pyg_boxed_check (given, type))
    return encode_through_pygobject (self, type, given, role);

  return refuse_type (type, given, role);
}

/* A GObject.Value stands for what it holds. */
static gboolean
encode_contents (Encoded *self,
                 GType type,
                 PyObject *given,
                 gboolean (*encode) (Encoded *self, GType type, PyObject *given))
{
  g_autoptr (PyObject) contents = decode (pyg_boxed_get_ptr (given));

  if (contents == NULL || !encode (self, type, contents))
    return FALSE;

  if (G_VALUE_TYPE (&self->value) == python_object_type)
    g_value_set_boxed (&self->value, contents);
  encoded_detach (self);
  return TRUE;
}

static gboolean
is_gvalue (PyObject *given)
{
  return PyType_HasFeature (Py_TYPE (given), Py_TPFLAGS_HEAPTYPE) &&
         pyg_boxed_check (given, G_TYPE_VALUE);
}

gboolean
encode_typed_key (Encoded *self, GType type, PyObject *key)
{
  if (G_UNLIKELY (is_gvalue (key)))
    return encode_contents (self, type, key, encode_typed_key);

  return type == G_TYPE_NONE ? encode_key (self, key, FALSE) : encode_as (self, type, key, "key");
}

gboolean
encode_typed_value (Encoded *self, GType type, PyObject *value)
{
  if (type != G_TYPE_NONE)
    return is_gvalue (value) ? encode_contents (self, type, value, encode_typed_value)
                             : encode_as (self, type, value, "value");

  if (!is_gvalue (value))
    return encode_as (self, is_wrapper (value) ? G_TYPE_OBJECT : python_object_type, value,
                      "value");

  /* This is how to give C a value that it can read. */
  const GValue *given = pyg_boxed_get_ptr (value);

  if (!G_IS_VALUE (given) || (g_value_fits_pointer (given) && g_value_peek_pointer (given) == NULL))
    return encode_as (self, python_object_type, Py_None, "value");

  g_value_copy (given, g_value_init (&self->value, G_VALUE_TYPE (given)));
  return TRUE;
}

gboolean
encode_boxed_key (Encoded *self, PyObject *key)
{
  if (!encode_typed_key (self, G_TYPE_NONE, key))
    return FALSE;

  LapseBox *box = lapse_box_new_gvalue (&self->value);

  g_object_set_qdata (G_OBJECT (box), implicit_box_quark, box);
  encoded_clear (self);
  g_value_take_object (g_value_init (&self->value, G_TYPE_OBJECT), box);
  return TRUE;
}

static int
set_from_python (GValue *value, PyObject *given)
{
  g_auto (Encoded) encoded = { 0 };
  GType type = G_VALUE_TYPE (value);

  if (type == python_key_type ? !encode_key (&encoded, given, TRUE)
                              : !encode_as (&encoded, type, given, "value"))
    return -1;

  g_value_copy (&encoded.value, value);
  return 0;
}

void
values_init (void)
{
  python_object_type = g_type_from_name ("PyObject");
  implicit_box_quark = g_quark_from_static_string ("lapse-python-implicit-box");

  /* So they are Python's own in signals and properties too. */
  pyg_register_gtype_custom (python_key_type, decode, set_from_python);
  pyg_register_gtype_custom (LAPSE_TYPE_TUPLE, decode, set_from_python);
}
