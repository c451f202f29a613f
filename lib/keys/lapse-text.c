/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Writes a key or a value out as text. */

#include "lapse-text-private.h"

#include "lapse-content-private.h"
#include "lapse-value-private.h"

static char *
number_to_text (LapseNumber number)
{
  char buffer[G_ASCII_DTOSTR_BUF_SIZE];

  if (number.form == LAPSE_NUMBER_INTEGER)
    return g_strdup_printf ("%" G_GINT64_FORMAT, (gint64) number.bits);
  if (number.form == LAPSE_NUMBER_UNSIGNED)
    return g_strdup_printf ("%" G_GUINT64_FORMAT, number.bits);

  /* The short form, unless it would read back as another number. */
  g_ascii_formatd (buffer, sizeof buffer, "%.15g", number.real);
  if (g_ascii_strtod (buffer, NULL) != number.real)
    g_ascii_dtostr (buffer, sizeof buffer, number.real);

  return g_strdup (buffer);
}

static char *
bytes_to_text (GBytes *bytes)
{
  gsize size;
  const guint8 *data = g_bytes_get_data (bytes, &size);
  GString *text = g_string_new ("b'");

  for (gsize i = 0; i < size; i++)
    {
      if (g_ascii_isprint (data[i]) && data[i] != '\\' && data[i] != '\'')
        g_string_append_c (text, (char) data[i]);
      else
        g_string_append_printf (text, "\\x%02x", data[i]);
    }

  g_string_append_c (text, '\'');
  return g_string_free (text, FALSE);
}

static char *
object_to_text (GObject *object)
{
  const LapseContentType *content = lapse_content_type_find (G_OBJECT_TYPE (object));
  char *text = content != NULL ? content->to_text (object) : NULL;

  return text != NULL ? text : g_strdup_printf ("<%s %p>", G_OBJECT_TYPE_NAME (object), object);
}

static char *
to_raw_text (const GValue *value)
{
  if (!G_IS_VALUE (value) || (g_value_fits_pointer (value) && !g_value_peek_pointer (value)))
    return g_strdup ("null");
  if (G_VALUE_HOLDS_STRING (value))
    return g_value_dup_string (value);
  if (G_VALUE_HOLDS_BOOLEAN (value))
    return g_strdup (g_value_get_boolean (value) ? "true" : "false");
  if (G_VALUE_HOLDS_OBJECT (value))
    return object_to_text (g_value_get_object (value));
  if (G_VALUE_HOLDS_VARIANT (value))
    return g_variant_print (g_value_get_variant (value), FALSE);
  if (G_VALUE_HOLDS (value, G_TYPE_BYTES))
    return bytes_to_text (g_value_get_boxed (value));
  if (lapse_type_is_number (G_VALUE_TYPE (value)))
    return number_to_text (lapse_value_get_number (value));

  const LapseContentType *content = lapse_content_type_find (G_VALUE_TYPE (value));

  return content != NULL ? content->to_text (g_value_peek_pointer (value))
                         : g_strdup_value_contents (value);
}

char *
lapse_value_to_text (const GValue *value)
{
  g_autofree char *text = to_raw_text (value);

  return g_utf8_make_valid (text, -1);
}
