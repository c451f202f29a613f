/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns what a caller passes into a key that can be hashed, compared and stored, and back. */

#include "lapse-key-private.h"

gboolean
lapse_type_is_key (GType type)
{
  return lapse_type_is_storable (type) &&
         (type == G_TYPE_NONE || type == G_TYPE_STRING || type == G_TYPE_BYTES ||
          type == G_TYPE_VARIANT || lapse_type_is_number (type) ||
          g_type_is_a (type, G_TYPE_OBJECT) || lapse_content_type_find (type) != NULL);
}

/* With a type, such keys are safe in snapshots and signals too. */
GType
lapse_type_for_key_funcs (GBoxedCopyFunc copy, GBoxedFreeFunc free)
{
  static GMutex lock;
  g_autofree char *name =
      g_strdup_printf (LAPSE_KEY_TYPE_PREFIX "%p-%p", (gpointer) copy, (gpointer) free);
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&lock);
  GType type = g_type_from_name (name);

  return type != G_TYPE_INVALID ? type : g_boxed_type_register_static (name, copy, free);
}

static void
init_bits (LapseKey *self, LapseKeyKind kind, gsize tag, guint64 bits)
{
  *self = (LapseKey){ .hash = lapse_hash_word (bits), .kind = kind, .tag = tag, .bits = bits };
}

static void
init_pointer (LapseKey *self, LapseKeyKind kind, gconstpointer pointer, guint64 hash)
{
  /* A pointer may be narrower than the bits that are compared. */
  *self = (LapseKey){ .hash = lapse_hash_word (hash), .kind = kind, .bits = 0 };
  self->pointer = (gpointer) pointer;
}

static void
init_taking (LapseKey *self, LapseKeyKind kind, GString *data)
{
  gsize size = data->len;

  lapse_key_init_data (self, kind, g_string_free (data, FALSE), size);
  self->owns = TRUE;
}

static void
init_variant (LapseKey *self, GVariant *variant)
{
  g_autoptr (GVariant) normal = g_variant_get_normal_form (variant);
  GString *data = g_string_new (g_variant_get_type_string (normal));

  g_string_append_c (data, '\0');
  g_string_append_len (data, g_variant_get_data (normal), (gssize) g_variant_get_size (normal));
  init_taking (self, LAPSE_KEY_VARIANT, data);
}

static void
init_strv (LapseKey *self, const char *const *strings)
{
  GString *data = g_string_new (NULL);

  for (; *strings != NULL; strings++)
    g_string_append_len (data, *strings, (gssize) strlen (*strings) + 1);
  init_taking (self, LAPSE_KEY_STRV, data);
}

static void
init_bytes (LapseKey *self, GBytes *bytes)
{
  gsize size;
  const char *data = g_bytes_get_data (bytes, &size);

  lapse_key_init_data (self, LAPSE_KEY_BYTES, size > 0 ? data : "", size);
}

static void
init_by_content (LapseKey *self, const LapseContentType *content, gconstpointer instance)
{
  gboolean is_plain = content->is_plain != NULL && content->is_plain (instance);
  const LapseKey *meaning = content->get_meaning != NULL ? content->get_meaning (instance) : NULL;

  init_pointer (self, is_plain ? LAPSE_KEY_PLAIN_CONTENT : LAPSE_KEY_CONTENT, instance,
                content->hash (instance));
  self->content = content;
  if (meaning != NULL)
    {
      self->hash = meaning->hash;
      self->kind = meaning->kind;
      self->is_spelling = TRUE;
    }
}

static void
init_object (LapseKey *self, gpointer object, gboolean identity)
{
  const LapseContentType *content =
      !identity && object != NULL ? lapse_content_type_find (G_OBJECT_TYPE (object)) : NULL;

  if (content != NULL)
    init_by_content (self, content, object);
  else
    init_pointer (self, LAPSE_KEY_IDENTITY, object, GPOINTER_TO_SIZE (object));
}

/* For anything but a number. A type that has no known contents makes an opaque key. */
static void
init_from_pointer (LapseKey *self, GType type, gconstpointer pointer, gboolean identity)
{
  if (pointer != NULL && type == G_TYPE_STRING)
    lapse_key_init_data (self, LAPSE_KEY_STRING, pointer, strlen (pointer));
  else if (g_type_is_a (type, G_TYPE_OBJECT))
    init_object (self, (gpointer) pointer, identity);
  else if (pointer != NULL && type == G_TYPE_BYTES)
    init_bytes (self, (GBytes *) pointer);
  else if (pointer != NULL && type == G_TYPE_VARIANT)
    init_variant (self, (GVariant *) pointer);
  else if (pointer != NULL && type == G_TYPE_STRV)
    init_strv (self, pointer);
  else if (pointer != NULL && lapse_content_type_find (type) != NULL)
    init_by_content (self, lapse_content_type_find (type), pointer);
  else
    init_bits (self, LAPSE_KEY_OPAQUE, type, GPOINTER_TO_SIZE (pointer));
}

static void
init_from_value (LapseKey *self, const GValue *value, gboolean identity)
{
  GType type = G_VALUE_TYPE (value);

  if (type == G_TYPE_INVALID)
    {
      init_bits (self, LAPSE_KEY_OPAQUE, type, 0);
    }
  else if (lapse_type_is_number (type))
    {
      LapseNumber number = lapse_value_get_number (value);

      init_bits (self, LAPSE_KEY_NUMBER, number.form, number.bits);
    }
  else
    {
      init_from_pointer (self, type, lapse_value_peek (value), identity);
    }
}

void
lapse_key_init_content (LapseKey *self, const GValue *value)
{
  init_from_value (self, value, FALSE);
}

static void
init_number (LapseKey *self, GType type, gboolean is_gvalue, gconstpointer given)
{
  g_auto (GValue) number = G_VALUE_INIT;

  if (!is_gvalue && type == G_TYPE_INT64)
    {
      init_bits (self, LAPSE_KEY_NUMBER, LAPSE_NUMBER_INTEGER, *(const guint64 *) given);
      return;
    }

  lapse_value_store (&number, type, is_gvalue, given);
  init_from_value (self, &number, FALSE);
}

static void
init_custom (LapseKey *self, const LapseKeyType *type, gboolean is_gvalue, gconstpointer given)
{
  GValue *owner = is_gvalue ? lapse_value_new (type->type, TRUE, given) : NULL;
  gconstpointer pointer = is_gvalue ? lapse_value_peek (owner) : given;

  init_pointer (self, LAPSE_KEY_CUSTOM, pointer, type->hash (pointer));
  self->owner = owner;
  self->owns = is_gvalue;
}

/* The commonest keys of the bindings, without a question to the type system. */
static gboolean
parse_quickly (LapseKey *self, const LapseKeyType *type, const GValue *given)
{
  GType given_type = G_VALUE_TYPE (given);
  gconstpointer pointer = given->data[0].v_pointer;
  const LapseContentType *content = NULL;

  if (type->hash != NULL || (type->type != G_TYPE_NONE && type->type != given_type))
    return FALSE;

  if (given_type == G_TYPE_STRING && pointer != NULL)
    lapse_key_init_data (self, LAPSE_KEY_STRING, pointer, strlen (pointer));
  else if (given_type == G_TYPE_INT64)
    init_bits (self, LAPSE_KEY_NUMBER, LAPSE_NUMBER_INTEGER, given->data[0].v_uint64);
  else if ((content = lapse_content_type_find_boxed (given_type)) != NULL && pointer != NULL)
    init_by_content (self, content, pointer);
  else
    return FALSE;

  return TRUE;
}

gboolean
lapse_key_parse_any (LapseKey *self, const LapseKeyType *type, LapseCall call, gconstpointer given)
{
  if (call.gvalues && !type->weak && given != NULL && parse_quickly (self, type, given))
    return TRUE;

  *self = (LapseKey){ 0 };

  /* A weak key is an object in every language, and may be NULL. */
  if (type->weak)
    call.gvalues = FALSE;

  if (type->weak && given == NULL)
    init_object (self, NULL, TRUE);
  else if (!lapse_value_check (type->type, call, "key", given))
    return FALSE;
  else if (type->hash != NULL)
    init_custom (self, type, call.gvalues, given);
  else if (lapse_type_is_number (type->type))
    init_number (self, type->type, call.gvalues, given);
  else if (call.gvalues && given != NULL)
    init_from_value (self, given, type->identity);
  else
    init_from_pointer (self, type->type, given, type->identity);

  if (self->kind != LAPSE_KEY_OPAQUE && self->kind != LAPSE_KEY_STRV)
    return TRUE;

  GType actual = call.gvalues && given != NULL ? G_VALUE_TYPE (given) : type->type;

  g_critical (
      "%s: the key has type %s, not a string, a number, GBytes, GVariant, LapseTuple or GObject",
      call.caller, g_type_name (actual));
  return FALSE;
}

/* Plain data is copied, never referenced: a GBytes can have a script's destroy notify, and the
 * cleanup thread frees these keys. */
void
lapse_key_store (LapseKey *self, const LapseKey *from, const LapseKeyType *type, char *room)
{
  *self = *from;
  self->stored = TRUE;
  self->owns = FALSE;

  if (self->is_spelling)
    {
      self->owns = TRUE;
      self->content->ref (self->pointer);
    }
  else if (self->kind < LAPSE_KEY_NUMBER)
    {
      self->owns = self->size > LAPSE_KEY_ROOM;
      self->data = memcpy (self->owns ? g_malloc (self->size) : room, from->data, self->size);
    }
  else if (self->kind >= LAPSE_KEY_PLAIN_CONTENT && !type->weak)
    {
      self->owns = TRUE;
      if (self->kind == LAPSE_KEY_CUSTOM)
        {
          self->owner = lapse_value_new (type->type, FALSE, from->pointer);
          self->pointer = (gpointer) lapse_value_peek (self->owner);
        }
      else
        {
          (self->kind == LAPSE_KEY_IDENTITY ? g_object_ref : self->content->ref) (self->pointer);
        }
    }
}

void
lapse_key_release (LapseKey *self)
{
  self->owns = FALSE;

  if (self->is_spelling)
    self->content->unref (self->pointer);
  else if (self->kind < LAPSE_KEY_NUMBER)
    g_free (self->pointer);
  else if (self->kind == LAPSE_KEY_CUSTOM)
    lapse_value_free (self->owner);
  else
    (self->kind == LAPSE_KEY_IDENTITY ? g_object_unref : self->content->unref) (self->pointer);
}

gboolean
lapse_key_equal (const LapseKey *a, const LapseKey *b, const LapseKeyType *type)
{
  if (a->kind != b->kind || a->hash != b->hash)
    return FALSE;

  a = lapse_key_get_meaning (a);
  b = lapse_key_get_meaning (b);
  switch (a->kind)
    {
    case LAPSE_KEY_CONTENT:
      return a->content == b->content && a->content->equal (a->pointer, b->pointer);
    case LAPSE_KEY_CUSTOM:
      return type->equal (a->pointer, b->pointer);
    default:
      return lapse_key_equal_plainly (a, b);
    }
}

static GVariant *
to_variant (const LapseKey *self)
{
  gsize offset = strlen (self->data) + 1;
  g_autoptr (GBytes) bytes = g_bytes_new (self->data + offset, self->size - offset);

  return g_variant_new_from_bytes (G_VARIANT_TYPE (self->data), bytes, TRUE);
}

static void
get_number (const LapseKey *self, GType type, GValue *value)
{
  static const GType types[] = {
    [LAPSE_NUMBER_INTEGER] = G_TYPE_INT64,
    [LAPSE_NUMBER_UNSIGNED] = G_TYPE_UINT64,
    [LAPSE_NUMBER_REAL] = G_TYPE_DOUBLE,
  };
  LapseNumber number = { .bits = self->bits };
  g_auto (GValue) plain = G_VALUE_INIT;

  lapse_value_store (&plain, types[self->tag], FALSE, &number.bits);
  lapse_value_store (value, type, TRUE, &plain);
}

GType
lapse_key_get_pointer_type (const LapseKey *self, const LapseKeyType *type)
{
  if (self->is_spelling)
    return self->content->type;
  if (self->kind < LAPSE_KEY_PLAIN_CONTENT)
    return G_TYPE_INVALID;
  if (type->type != G_TYPE_NONE)
    return type->type;

  return self->kind != LAPSE_KEY_IDENTITY && G_TYPE_IS_BOXED (self->content->type)
             ? self->content->type
             : G_TYPE_OBJECT;
}

void
lapse_key_get_value (const LapseKey *self, const LapseKeyType *type, GValue *value)
{
  if (self->is_spelling)
    {
      g_value_set_boxed (g_value_init (value, self->content->type), self->pointer);
      return;
    }

  switch (self->kind)
    {
    case LAPSE_KEY_STRING:
      g_value_take_string (g_value_init (value, G_TYPE_STRING), g_strndup (self->data, self->size));
      break;
    case LAPSE_KEY_BYTES:
      g_value_take_boxed (g_value_init (value, G_TYPE_BYTES), g_bytes_new (self->data, self->size));
      break;
    case LAPSE_KEY_VARIANT:
      g_value_set_variant (g_value_init (value, G_TYPE_VARIANT), to_variant (self));
      break;
    case LAPSE_KEY_NUMBER:
      get_number (self, type->type, value);
      break;
    default:
      lapse_value_store (value, lapse_key_get_pointer_type (self, type), FALSE, self->pointer);
    }
}
