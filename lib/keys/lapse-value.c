/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Checks, converts and copies typed values, between their C form and GValues. */

#include "lapse-value-private.h"

#include "lapse-pygobject-private.h"

#include <math.h>

#define TWO_TO_THE_63 9223372036854775808.0

typedef enum
{
  FORM_NONE,
  FORM_PACKED,    /* an integer in the pointer itself */
  FORM_ADDRESSED, /* a number that may not fit there */
  FORM_POINTER,
} Form;

/* A counted class that is no GObject, such as a plain class in Vala. */
static gboolean
is_other_class (GType type)
{
  return G_TYPE_FUNDAMENTAL (type) >= G_TYPE_MAKE_FUNDAMENTAL (G_TYPE_RESERVED_USER_FIRST) &&
         G_TYPE_IS_INSTANTIATABLE (type);
}

static Form
get_form (GType type)
{
  switch (G_TYPE_FUNDAMENTAL (type))
    {
    case G_TYPE_BOOLEAN:
    case G_TYPE_CHAR:
    case G_TYPE_UCHAR:
    case G_TYPE_INT:
    case G_TYPE_UINT:
    case G_TYPE_LONG:
    case G_TYPE_ULONG:
    case G_TYPE_ENUM:
    case G_TYPE_FLAGS:
      return FORM_PACKED;
    case G_TYPE_INT64:
    case G_TYPE_UINT64:
    case G_TYPE_FLOAT:
    case G_TYPE_DOUBLE:
      return FORM_ADDRESSED;
    case G_TYPE_STRING:
    case G_TYPE_POINTER:
    case G_TYPE_BOXED:
    case G_TYPE_OBJECT:
    case G_TYPE_VARIANT:
      return FORM_POINTER;
    default:
      return g_type_is_a (type, G_TYPE_OBJECT) || is_other_class (type) ? FORM_POINTER : FORM_NONE;
    }
}

gboolean
lapse_type_is_packed (GType type)
{
  return get_form (type) == FORM_PACKED;
}

gboolean
lapse_type_is_number (GType type)
{
  Form form = get_form (type);

  return (form == FORM_PACKED || form == FORM_ADDRESSED) && type != G_TYPE_BOOLEAN;
}

gboolean
lapse_type_is_storable (GType type)
{
  return type == G_TYPE_NONE || (G_TYPE_IS_VALUE_TYPE (type) && get_form (type) != FORM_NONE);
}

static LapseNumber
from_signed (gint64 number)
{
  return (LapseNumber){ LAPSE_NUMBER_INTEGER, { (guint64) number } };
}

static LapseNumber
from_unsigned (guint64 number)
{
  return (LapseNumber){ number > G_MAXINT64 ? LAPSE_NUMBER_UNSIGNED : LAPSE_NUMBER_INTEGER,
                        { number } };
}

static LapseNumber
from_real (double number)
{
  if (number >= -TWO_TO_THE_63 && number < TWO_TO_THE_63 && (double) (gint64) number == number)
    return from_signed ((gint64) number);
  if (number >= TWO_TO_THE_63 && number < 2 * TWO_TO_THE_63)
    return from_unsigned ((guint64) number);

  return (LapseNumber){ LAPSE_NUMBER_REAL, { .real = isnan (number) ? NAN : number } };
}

LapseNumber
lapse_value_get_number (const GValue *self)
{
  switch (G_TYPE_FUNDAMENTAL (G_VALUE_TYPE (self)))
    {
    case G_TYPE_INT:
      return from_signed (g_value_get_int (self));
    case G_TYPE_UINT64:
      return from_unsigned (g_value_get_uint64 (self));
    case G_TYPE_ULONG:
      return from_unsigned (g_value_get_ulong (self));
    case G_TYPE_FLOAT:
      return from_real (g_value_get_float (self));
    case G_TYPE_DOUBLE:
      return from_real (g_value_get_double (self));
    default:
      {
        GValue wide = G_VALUE_INIT;

        g_value_transform (self, g_value_init (&wide, G_TYPE_INT64));
        return from_signed (g_value_get_int64 (&wide));
      }
    }
}

/* Returns whether the number survived. Only a floating-point type may round it. */
static gboolean
convert_number (const GValue *from, GValue *to)
{
  LapseNumber number = lapse_value_get_number (from);
  GValue plain = G_VALUE_INIT;

  if (number.form == LAPSE_NUMBER_INTEGER)
    g_value_set_int64 (g_value_init (&plain, G_TYPE_INT64), (gint64) number.bits);
  else if (number.form == LAPSE_NUMBER_UNSIGNED)
    g_value_set_uint64 (g_value_init (&plain, G_TYPE_UINT64), number.bits);
  else
    g_value_set_double (g_value_init (&plain, G_TYPE_DOUBLE), number.real);

  if (G_VALUE_HOLDS_FLOAT (to) || G_VALUE_HOLDS_DOUBLE (to))
    return g_value_transform (&plain, to);
  if (number.form == LAPSE_NUMBER_REAL || !g_value_transform (&plain, to))
    return FALSE;

  LapseNumber converted = lapse_value_get_number (to);

  return converted.form == number.form && converted.bits == number.bits;
}

static gboolean
check_pointer (GType type, LapseCall call, const char *role, gconstpointer given)
{
  if (given == NULL)
    g_critical ("%s: the %s is NULL", call.caller, role);
  else if (!g_type_is_a (type, G_TYPE_OBJECT) || G_TYPE_CHECK_INSTANCE_TYPE (given, type))
    return TRUE;
  else if (!G_IS_OBJECT (given))
    g_critical ("%s: the %s is not a GObject", call.caller, role);
  else
    g_critical ("%s: the %s has type %s, not %s", call.caller, role, G_OBJECT_TYPE_NAME (given),
                g_type_name (type));

  return FALSE;
}

static gboolean
check_gvalue (GType type, LapseCall call, const char *role, const GValue *given)
{
  if (given == NULL || !G_IS_VALUE (given) ||
      (g_value_fits_pointer (given) && g_value_peek_pointer (given) == NULL))
    return check_pointer (type, call, role, NULL);

  if (type == G_TYPE_NONE || g_value_type_compatible (G_VALUE_TYPE (given), type))
    return TRUE;

  /* A key that has no GType of its own can only come as a bare pointer. */
  if (G_VALUE_HOLDS_POINTER (given) && g_str_has_prefix (g_type_name (type), LAPSE_KEY_TYPE_PREFIX))
    return TRUE;

  if (G_VALUE_HOLDS_OBJECT (given) && g_type_is_a (type, G_TYPE_OBJECT))
    return check_pointer (type, call, role, g_value_get_object (given));

  if (lapse_type_is_number (type) && lapse_type_is_number (G_VALUE_TYPE (given)))
    {
      g_auto (GValue) converted = G_VALUE_INIT;

      if (convert_number (given, g_value_init (&converted, type)))
        return TRUE;

      g_critical ("%s: the %s does not fit in type %s", call.caller, role, g_type_name (type));
      return FALSE;
    }

  g_critical ("%s: the %s has type %s, not %s", call.caller, role, G_VALUE_TYPE_NAME (given),
              g_type_name (type));
  return FALSE;
}

gboolean
lapse_value_check (GType type, LapseCall call, const char *role, gconstpointer given)
{
  if (call.gvalues)
    return check_gvalue (type, call, role, given);

  if (type == G_TYPE_NONE)
    {
      g_critical ("%s: no %s type was given at construction, so use %s_gvalue()", call.caller, role,
                  call.caller);
      return FALSE;
    }

  return get_form (type) == FORM_PACKED || check_pointer (type, call, role, given);
}

/* A GValue would sink a floating variant, which is the caller's to sink. */
static void
set_variant (GValue *self, GVariant *variant)
{
  if (g_variant_is_floating (variant))
    {
      g_autoptr (GBytes) bytes = g_variant_get_data_as_bytes (variant);

      variant = g_variant_new_from_bytes (g_variant_get_type (variant), bytes, FALSE);
    }

  g_value_set_variant (self, variant);
}

static void
set_from_pointer (GValue *self, gconstpointer given)
{
  GValue packed = G_VALUE_INIT;

  switch (G_TYPE_FUNDAMENTAL (G_VALUE_TYPE (self)))
    {
    case G_TYPE_INT64:
      g_value_set_int64 (self, *(const gint64 *) given);
      break;
    case G_TYPE_UINT64:
      g_value_set_uint64 (self, *(const guint64 *) given);
      break;
    case G_TYPE_FLOAT:
      g_value_set_float (self, *(const float *) given);
      break;
    case G_TYPE_DOUBLE:
      g_value_set_double (self, *(const double *) given);
      break;
    case G_TYPE_STRING:
      g_value_set_string (self, given);
      break;
    case G_TYPE_POINTER:
      g_value_set_pointer (self, (gpointer) given);
      break;
    case G_TYPE_BOXED:
      g_value_set_boxed (self, given);
      break;
    case G_TYPE_VARIANT:
      set_variant (self, (GVariant *) given);
      break;
    case G_TYPE_OBJECT:
    case G_TYPE_INTERFACE:
      g_value_set_object (self, (gpointer) given);
      break;
    default:
      if (is_other_class (G_VALUE_TYPE (self)))
        {
          g_value_set_instance (self, (gpointer) given);
          break;
        }

      g_value_set_int64 (g_value_init (&packed, G_TYPE_INT64), (gintptr) given);
      g_value_transform (&packed, self);
    }
}

void
lapse_value_store (GValue *self, GType type, gboolean is_gvalue, gconstpointer given)
{
  g_value_init (self, type != G_TYPE_NONE ? type : G_VALUE_TYPE (given));

  if (!is_gvalue)
    set_from_pointer (self, given);
  else if (g_value_type_compatible (G_VALUE_TYPE (given), G_VALUE_TYPE (self)))
    g_value_copy (given, self);
  else if (G_VALUE_HOLDS_OBJECT (given))
    g_value_set_object (self, g_value_get_object (given));
  else if (G_VALUE_HOLDS_POINTER (given))
    g_value_set_boxed (self, g_value_get_pointer (given));
  else
    convert_number (given, self);
}

GValue *
lapse_value_new (GType type, gboolean is_gvalue, gconstpointer given)
{
  /* Bindings free it as a boxed GValue, which comes from g_new0(). */
  GValue *self = g_new0 (GValue, 1);

  lapse_value_store (self, type, is_gvalue, given);
  return self;
}

void
lapse_value_free (gpointer self)
{
  g_value_unset (self);
  g_free (self);
}

void
lapse_value_hand_out (GValue *self, GValue *result)
{
  if (self == NULL)
    {
      g_value_init (result, G_TYPE_OBJECT);
      return;
    }

  *result = *self;
  g_free (self);
  lapse_spare_boxed (result);
}

gconstpointer
lapse_value_peek (const GValue *self)
{
  switch (get_form (G_VALUE_TYPE (self)))
    {
    case FORM_PACKED:
      return GSIZE_TO_POINTER (lapse_value_get_number (self).bits);
    case FORM_ADDRESSED:
      return &self->data[0];
    default:
      return g_value_peek_pointer (self);
    }
}

gpointer
lapse_value_dup (const GValue *self)
{
  switch (G_TYPE_FUNDAMENTAL (G_VALUE_TYPE (self)))
    {
    case G_TYPE_INT64:
    case G_TYPE_UINT64:
    case G_TYPE_FLOAT:
    case G_TYPE_DOUBLE:
      return g_memdup2 (&self->data[0], sizeof self->data[0]);
    case G_TYPE_STRING:
      return g_value_dup_string (self);
    case G_TYPE_BOXED:
      return g_value_dup_boxed (self);
    case G_TYPE_VARIANT:
      return g_value_dup_variant (self);
    case G_TYPE_OBJECT:
    case G_TYPE_INTERFACE:
      return g_value_dup_object (self);
    default:
      return (gpointer) lapse_value_peek (self);
    }
}
