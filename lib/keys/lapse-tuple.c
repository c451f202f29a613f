/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseTuple: a key of several parts. */

#include "lapse-tuple-private.h"

#include "lapse-text-private.h"

#include <gobject/gvaluecollector.h>
#include <stdatomic.h>

/* Comparing and freeing recurse. GVariant has the same limit. */
#define MAX_DEPTH 128

typedef struct
{
  GValue value; /* unset for nothing */
  LapseKey key; /* borrows from value */
  gboolean is_light;
} Part;

static const LapseKeyType any = { .type = G_TYPE_NONE };

/**
 * LapseTuple:
 *
 * A key of several parts, such as a file and a size. It never changes.
 *
 * ```c
 * g_autoptr (LapseTuple) key = lapse_tuple_new (G_TYPE_FILE, file, G_TYPE_INT, 96, G_TYPE_INVALID);
 * ```
 *
 * A part is a string, a number, a `GBytes`, a `GVariant`, an object, another
 * tuple, or nothing. Tuples are equal if their parts are: files, icons and boxes
 * by content, whatever the container's `identity`, and other objects by identity.
 * A tuple holds its objects. Tuples nest up to 128 deep.
 *
 * Every method may be called from any thread.
 *
 * Since: 1.2
 */
struct _LapseTuple
{
  gsize length;
  atomic_uint ref_count;
  guint32 hash;
  guint8 depth;
  guint8 is_plain; /* whether there is no object in it, at any depth */
  Part parts[];    /* followed by their strings */
};

static gboolean
is_plain (gconstpointer self)
{
  return ((const LapseTuple *) self)->is_plain;
}

static void
register_content (GType type)
{
  static LapseContentType content = {
    .hash = lapse_tuple_hash,
    .equal = lapse_tuple_equal,
    .to_text = (char *(*) (gpointer)) lapse_tuple_to_string,
    .ref = (GBoxedCopyFunc) lapse_tuple_ref,
    .unref = (GBoxedFreeFunc) lapse_tuple_unref,
    .is_plain = is_plain,
  };

  lapse_hash_init ();
  content.type = type;
  lapse_content_type_register (&content);
}

G_DEFINE_BOXED_TYPE_WITH_CODE (LapseTuple,
                               lapse_tuple,
                               lapse_tuple_ref,
                               lapse_tuple_unref,
                               register_content (g_define_type_id))

/* A tuple is made for each lookup, so these parts need no allocation and nothing to unset them. */
static gboolean
is_light (const GValue *value)
{
  return G_VALUE_TYPE (value) == G_TYPE_INT64 || G_VALUE_TYPE (value) == G_TYPE_INT ||
         (G_VALUE_TYPE (value) == G_TYPE_STRING && value->data[0].v_pointer != NULL);
}

static gsize
get_room_needed (const GValue *given)
{
  return is_light (given) && G_VALUE_TYPE (given) == G_TYPE_STRING
             ? strlen (given->data[0].v_pointer) + 1
             : 0;
}

/* A string is copied to the room, which then moves on. */
static void
part_init_light (Part *self, const GValue *given, char **room)
{
  self->is_light = TRUE;
  self->value = *given;
  if (G_VALUE_TYPE (given) == G_TYPE_STRING)
    {
      self->value.data[0].v_pointer = *room;
      self->value.data[1].v_uint = G_VALUE_NOCOPY_CONTENTS;
      *room = g_stpcpy (*room, given->data[0].v_pointer) + 1;
    }

  lapse_key_parse (&self->key, &any, LAPSE_GVALUE_CALL, &self->value);
}

static gboolean
part_init (Part *self, const GValue *given)
{
  g_auto (LapseKey) key = { 0 };

  if (!G_IS_VALUE (given) || (g_value_fits_pointer (given) && g_value_peek_pointer (given) == NULL))
    {
      lapse_key_init_content (&self->key, &self->value);
      return TRUE;
    }

  if (!lapse_key_parse (&key, &any, (LapseCall){ "lapse_tuple_new", TRUE }, given))
    return FALSE;

  /* Plain data is copied, as a stored key's is: the cleanup thread frees tuples too. */
  if (key.kind < LAPSE_KEY_NUMBER || key.is_spelling)
    {
      lapse_key_get_value (lapse_key_get_meaning (&key), &any, &self->value);
      lapse_key_init_content (&self->key, &self->value);
    }
  else
    {
      lapse_value_store (&self->value, G_TYPE_NONE, TRUE, given);
      self->key = key;
    }

  return TRUE;
}

/**
 * lapse_tuple_new_gvalue: (rename-to lapse_tuple_new)
 * @parts: (array length=n_parts) (nullable): the parts; one that is unset or
 *   holds `NULL` is nothing
 * @n_parts: their number
 *
 * Creates a tuple. A part that is no key logs a critical, and gives `NULL`.
 *
 * Returns: (transfer full): the tuple
 *
 * Since: 1.2
 */
LapseTuple *
lapse_tuple_new_gvalue (const GValue *parts, gsize n_parts)
{
  g_return_val_if_fail (parts != NULL || n_parts == 0, NULL);
  g_return_val_if_fail (n_parts < G_MAXSSIZE / sizeof (Part), NULL);

  GType own_type = LAPSE_TYPE_TUPLE;
  gsize size = sizeof (LapseTuple) + n_parts * sizeof (Part);

  for (gsize i = 0; i < n_parts; i++)
    size += get_room_needed (&parts[i]);

  g_autoptr (LapseTuple) self = g_malloc (size);

  *self = (LapseTuple){ .ref_count = 1, .depth = 1, .is_plain = TRUE };
  char *room = (char *) &self->parts[n_parts];

  for (; self->length < n_parts; self->length++)
    {
      Part *part = &self->parts[self->length];

      *part = (Part){ 0 };
      if (is_light (&parts[self->length]))
        part_init_light (part, &parts[self->length], &room);
      else if (!part_init (part, &parts[self->length]))
        return NULL;

      self->hash = lapse_hash_word ((guint64) self->hash << 32 | part->key.hash);
      self->is_plain &= part->key.kind < LAPSE_KEY_IDENTITY;
      if (G_VALUE_TYPE (&part->value) == own_type && part->key.pointer != NULL)
        self->depth = MAX (self->depth, ((LapseTuple *) part->key.pointer)->depth + 1);
    }

  if (self->depth > MAX_DEPTH)
    {
      g_critical ("lapse_tuple_new: tuples nest more than %d deep", MAX_DEPTH);
      return NULL;
    }

  return g_steal_pointer (&self);
}

static void
unset_part (gpointer value)
{
  g_value_unset (value);
}

/* Returns what is wrong, or NULL. */
static char *
collect (GArray *parts, GType type, va_list *arguments)
{
  GValue part = G_VALUE_INIT;
  char *problem = NULL;

  if (!lapse_type_is_storable (type))
    return g_strdup_printf ("part %u cannot have that type", parts->len);

  if (type != G_TYPE_NONE)
    G_VALUE_COLLECT_INIT (&part, type, *arguments, 0, &problem);
  if (problem == NULL)
    g_array_append_val (parts, part);

  return problem;
}

/**
 * lapse_tuple_new: (skip)
 * @first_type: the type of the first part
 * @...: that part, then more types and parts, and `G_TYPE_INVALID` to end
 *
 * Creates a tuple. Give each part as you would to `g_object_set()`: numbers by
 * value, in exactly that type. `NULL` is nothing, as is `G_TYPE_NONE` with no
 * part after it. A part that is no key logs a critical, and gives `NULL`.
 *
 * Returns: (transfer full): the tuple
 *
 * Since: 1.2
 */
LapseTuple *
lapse_tuple_new (GType first_type, ...)
{
  g_autoptr (GArray) parts = g_array_new (FALSE, FALSE, sizeof (GValue));
  g_autofree char *problem = NULL;
  GType type = first_type;
  va_list arguments;

  g_array_set_clear_func (parts, unset_part);
  va_start (arguments, first_type);
  while (type != G_TYPE_INVALID && (problem = collect (parts, type, &arguments)) == NULL)
    type = va_arg (arguments, GType);
  va_end (arguments);

  if (problem == NULL)
    return lapse_tuple_new_gvalue ((const GValue *) (gpointer) parts->data, parts->len);

  g_critical ("%s: %s", G_STRFUNC, problem);
  return NULL;
}

/**
 * lapse_tuple_ref:
 * @self: a tuple
 *
 * Takes a reference to a tuple.
 *
 * Returns: (transfer full): @self
 *
 * Since: 1.2
 */
LapseTuple *
lapse_tuple_ref (LapseTuple *self)
{
  g_return_val_if_fail (self != NULL, NULL);

  atomic_fetch_add_explicit (&self->ref_count, 1, memory_order_relaxed);
  return self;
}

/**
 * lapse_tuple_unref:
 * @self: (transfer full): a tuple
 *
 * Drops a reference to a tuple.
 *
 * Since: 1.2
 */
void
lapse_tuple_unref (LapseTuple *self)
{
  g_return_if_fail (self != NULL);

  if (atomic_fetch_sub_explicit (&self->ref_count, 1, memory_order_acq_rel) != 1)
    return;

  for (gsize i = 0; i < self->length; i++)
    {
      lapse_key_clear (&self->parts[i].key);
      if (!self->parts[i].is_light)
        g_value_unset (&self->parts[i].value);
    }
  g_free (self);
}

/**
 * lapse_tuple_get_length:
 * @self: a tuple
 *
 * Counts the parts.
 *
 * Returns: their number
 *
 * Since: 1.2
 */
gsize
lapse_tuple_get_length (LapseTuple *self)
{
  g_return_val_if_fail (self != NULL, 0);

  return self->length;
}

/**
 * lapse_tuple_get_part:
 * @self: a tuple
 * @index: which part, from 0
 *
 * Gets a part, with the type that it was given in.
 *
 * Returns: (transfer none) (nullable): the part, or `NULL` if it is nothing
 *
 * Since: 1.2
 */
const GValue *
lapse_tuple_get_part (LapseTuple *self, gsize index)
{
  g_return_val_if_fail (self != NULL, NULL);
  g_return_val_if_fail (index < self->length, NULL);

  return G_IS_VALUE (&self->parts[index].value) ? &self->parts[index].value : NULL;
}

/**
 * lapse_tuple_hash:
 * @self: (type LapseTuple): a tuple
 *
 * Hashes the parts. The result differs from one process to the next.
 *
 * Returns: a hash that equal tuples share
 *
 * Since: 1.2
 */
guint
lapse_tuple_hash (gconstpointer self)
{
  g_return_val_if_fail (self != NULL, 0);

  return ((const LapseTuple *) self)->hash;
}

static gboolean
begins_with (const LapseTuple *self, const LapseTuple *prefix)
{
  if (self->length < prefix->length)
    return FALSE;

  for (gsize i = 0; i < prefix->length; i++)
    if (!lapse_key_equal (&self->parts[i].key, &prefix->parts[i].key, NULL))
      return FALSE;

  return TRUE;
}

/**
 * lapse_tuple_equal:
 * @self: (type LapseTuple): a tuple
 * @other: (type LapseTuple) (not nullable): another tuple
 *
 * Compares two tuples, part by part.
 *
 * Returns: whether they are equal
 *
 * Since: 1.2
 */
gboolean
lapse_tuple_equal (gconstpointer self, gconstpointer other)
{
  const LapseTuple *first = self;
  const LapseTuple *second = other;

  g_return_val_if_fail (self != NULL && other != NULL, FALSE);

  return first == second || (first->length == second->length && begins_with (first, second));
}

gboolean
lapse_key_has_prefix (const LapseKey *self, const LapseKeyType *type, const LapseTuple *prefix)
{
  self = lapse_key_get_meaning (self);

  return lapse_key_get_pointer_type (self, type) == LAPSE_TYPE_TUPLE &&
         begins_with (self->pointer, prefix);
}

/**
 * lapse_tuple_to_string:
 * @self: a tuple
 *
 * Writes the parts out: `(cover.png, 96)`.
 *
 * Returns: (transfer full): the text
 *
 * Since: 1.2
 */
char *
lapse_tuple_to_string (LapseTuple *self)
{
  g_return_val_if_fail (self != NULL, NULL);

  GString *text = g_string_new ("(");

  for (gsize i = 0; i < self->length; i++)
    {
      g_autofree char *part = lapse_value_to_text (&self->parts[i].value);

      g_string_append_printf (text, "%s%s", i > 0 ? ", " : "", part);
    }

  g_string_append_c (text, ')');
  return g_string_free (text, FALSE);
}
