/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A ready cost function: about how many bytes a value takes. */

#include "lapse-cost.h"

#include "lapse-box.h"

#include <string.h>

/* A type of a library that Lapse does not link. If it has no name yet, it has no instance. */
static gboolean
is_a (GObject *object, const char *type_name)
{
  GType type = g_type_from_name (type_name);

  return type != G_TYPE_INVALID && G_TYPE_CHECK_INSTANCE_TYPE (object, type);
}

static guint64
get_area (GObject *picture, const char *row_property)
{
  int row = 0;
  int height = 0;

  g_object_get (picture, row_property, &row, "height", &height, NULL);
  return (guint64) row * (guint64) height;
}

/* Returns whether the contents are bytes or text. */
static gboolean
measure_contents (const GValue *value, guint64 *size)
{
  gpointer data = g_value_fits_pointer (value) ? g_value_peek_pointer (value) : NULL;

  *size = 0;
  if (data == NULL)
    return FALSE;

  if (G_VALUE_HOLDS_STRING (value))
    *size = strlen (data);
  else if (G_VALUE_HOLDS (value, G_TYPE_BYTES))
    *size = g_bytes_get_size (data);
  else if (G_VALUE_HOLDS (value, G_TYPE_BYTE_ARRAY))
    *size = ((GByteArray *) data)->len;
  else if (G_VALUE_HOLDS (value, G_TYPE_GSTRING))
    *size = ((GString *) data)->len;
  else if (G_VALUE_HOLDS_VARIANT (value))
    *size = g_variant_get_size (data);
  else if (G_VALUE_HOLDS (value, G_TYPE_STRV))
    for (char **part = data; *part != NULL; part++)
      *size += strlen (*part);
  else if (G_VALUE_HOLDS_OBJECT (value))
    *size = lapse_cost_in_bytes_of (data);
  else
    return FALSE;

  return TRUE;
}

/**
 * lapse_cost_in_bytes: (skip)
 * @value: a value
 * @user_data: not used
 *
 * A [callback@Lapse.CostFunc] that says about how many bytes a value takes.
 *
 * ```c
 * lapse_cache_set_cost_func (cache, lapse_cost_in_bytes, NULL, NULL);
 * ```
 *
 * A `GdkTexture` costs 4 for each pixel, a `GdkPixbuf` the size of its rows, and a
 * [class@Lapse.Box] the length of its bytes or text. Any other object costs the size
 * of its instance, without what that points to.
 *
 * Returns: the cost
 *
 * Since: 1.2
 */
guint64
lapse_cost_in_bytes (GObject *value, gpointer user_data)
{
  return lapse_cost_in_bytes_of (value);
}

/**
 * lapse_cost_in_bytes_of: (rename-to lapse_cost_in_bytes)
 * @value: a value
 *
 * A cost function that says about how many bytes a value takes.
 *
 * A `GdkTexture` costs 4 for each pixel, a `GdkPixbuf` the size of its rows, and a
 * [class@Lapse.Box] the length of its bytes or text. Any other object costs the size
 * of its instance, without what that points to.
 *
 * Returns: the cost
 *
 * Since: 1.2
 */
guint64
lapse_cost_in_bytes_of (GObject *value)
{
  g_return_val_if_fail (G_IS_OBJECT (value), 0);

  GTypeQuery query;
  guint64 size;

  if (LAPSE_IS_BOX (value) && measure_contents (lapse_box_get_value (LAPSE_BOX (value)), &size))
    return size;
  if (is_a (value, "GdkTexture"))
    return get_area (value, "width") * 4;
  if (is_a (value, "GdkPixbuf"))
    return get_area (value, "rowstride");

  g_type_query (G_OBJECT_TYPE (value), &query);
  return query.instance_size;
}
