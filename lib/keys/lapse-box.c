/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseBox: an object around a value, compared by that value. */

#include "lapse-box.h"

#include "lapse-key-private.h"
#include "lapse-text-private.h"

/**
 * LapseBox:
 *
 * An immutable object around a value, so that a string, a number, a `GBytes`,
 * a `GVariant` or a script's value can be referenced like any object.
 *
 * Two boxes are equal if they hold equal strings, string arrays, numbers,
 * booleans, bytes, variants, files, icons or boxes, or the very same pointer.
 * Containers compare box keys in that way.
 *
 * Every method may be called from any thread.
 */
struct _LapseBox
{
  GObject parent_instance;

  GValue value;
  LapseKey content; /* borrows from value */
  char *text;
};

enum
{
  PROP_VALUE = 1,
  PROP_TEXT,
};

G_DEFINE_FINAL_TYPE (LapseBox, lapse_box, G_TYPE_OBJECT)

static void
lapse_box_finalize (GObject *object)
{
  LapseBox *self = LAPSE_BOX (object);

  lapse_key_clear (&self->content);
  g_value_unset (&self->value);
  g_free (self->text);

  G_OBJECT_CLASS (lapse_box_parent_class)->finalize (object);
}

static void
lapse_box_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  if (id == PROP_VALUE)
    g_value_set_boxed (value, lapse_box_get_value (LAPSE_BOX (object)));
  else
    g_value_take_string (value, lapse_box_to_string (LAPSE_BOX (object)));
}

static void
lapse_box_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseBox *self = LAPSE_BOX (object);

  if (id == PROP_TEXT)
    {
      const char *text = g_value_get_string (value);

      self->text = text != NULL ? g_utf8_make_valid (text, -1) : NULL;
      return;
    }

  const GValue *given = g_value_get_boxed (value);

  if (G_IS_VALUE (given))
    lapse_value_store (&self->value, G_TYPE_NONE, TRUE, given);
  lapse_key_init_content (&self->content, &self->value);
}

static void
lapse_box_class_init (LapseBoxClass *klass)
{
  static LapseContentType content = {
    .hash = lapse_box_hash,
    .equal = lapse_box_equal,
    .to_text = (char *(*) (gpointer)) lapse_box_to_string,
    .ref = g_object_ref,
    .unref = g_object_unref,
  };
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_CONSTRUCT_ONLY | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  lapse_hash_init ();
  content.type = G_TYPE_FROM_CLASS (klass);
  lapse_content_type_register (&content);

  object_class->finalize = lapse_box_finalize;
  object_class->get_property = lapse_box_get_property;
  object_class->set_property = lapse_box_set_property;

  /**
   * LapseBox:value:
   *
   * What the box holds.
   */
  g_object_class_install_property (object_class, PROP_VALUE,
                                   g_param_spec_boxed ("value", NULL, NULL, G_TYPE_VALUE, flags));

  /**
   * LapseBox:text:
   *
   * The text form. Give one for a value that Lapse cannot read, such as a
   * script's. It plays no part in equality.
   */
  g_object_class_install_property (object_class, PROP_TEXT,
                                   g_param_spec_string ("text", NULL, NULL, NULL, flags));
}

static void
lapse_box_init (LapseBox *self)
{
}

/**
 * lapse_box_new: (skip)
 * @type: the type of @value
 * @value: what to copy into the box, as one would pass it to a `GHashTable`
 *
 * Creates a box. A floating reference is not sunk.
 *
 * Returns: (transfer full): the box
 */
LapseBox *
lapse_box_new (GType type, gconstpointer value)
{
  g_return_val_if_fail (lapse_type_is_storable (type), NULL);

  g_auto (GValue) copy = G_VALUE_INIT;

  if (!lapse_value_check (type, LAPSE_C_CALL, "value", value))
    return NULL;

  lapse_value_store (&copy, type, FALSE, value);
  return lapse_box_new_gvalue (&copy);
}

/**
 * lapse_box_new_gvalue: (rename-to lapse_box_new)
 * @value: what to copy into the box
 *
 * Creates a box.
 *
 * Returns: (transfer full): the box
 */
LapseBox *
lapse_box_new_gvalue (const GValue *value)
{
  g_return_val_if_fail (G_IS_VALUE (value), NULL);

  return g_object_new (LAPSE_TYPE_BOX, "value", value, NULL);
}

/**
 * lapse_box_get_value:
 * @self: a box
 *
 * Gets what the box holds.
 *
 * Returns: (transfer none) (nullable): the value, or `NULL` if the box was
 *   constructed without one
 */
const GValue *
lapse_box_get_value (LapseBox *self)
{
  g_return_val_if_fail (LAPSE_IS_BOX (self), NULL);

  return G_IS_VALUE (&self->value) ? &self->value : NULL;
}

/**
 * lapse_box_hash:
 * @self: (type LapseBox): a box
 *
 * Hashes what the box holds. The result differs from one process to the next.
 *
 * Returns: a hash that equal boxes share
 */
guint
lapse_box_hash (gconstpointer self)
{
  g_return_val_if_fail (LAPSE_IS_BOX ((gpointer) self), 0);

  return ((const LapseBox *) self)->content.hash;
}

/**
 * lapse_box_equal:
 * @self: (type LapseBox): a box
 * @other: (type LapseBox) (not nullable): another box
 *
 * Compares what two boxes hold.
 *
 * Returns: whether it is equal
 */
gboolean
lapse_box_equal (gconstpointer self, gconstpointer other)
{
  g_return_val_if_fail (LAPSE_IS_BOX ((gpointer) self), FALSE);
  g_return_val_if_fail (LAPSE_IS_BOX ((gpointer) other), FALSE);

  return lapse_key_equal (&((const LapseBox *) self)->content, &((const LapseBox *) other)->content,
                          NULL);
}

/**
 * lapse_box_to_string:
 * @self: a box
 *
 * Gets the text form: [property@Lapse.Box:text] if that was given, or else the
 * value written out.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_box_to_string (LapseBox *self)
{
  g_return_val_if_fail (LAPSE_IS_BOX (self), NULL);

  return self->text != NULL ? g_strdup (self->text) : lapse_value_to_text (&self->value);
}
