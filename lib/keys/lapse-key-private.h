/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-content-private.h"
#include "lapse-hash-private.h"
#include "lapse-value-private.h"

/* Stored keys of up to this many bytes need no allocation. */
#define LAPSE_KEY_ROOM 16

typedef enum
{
  /* Plain data, compared byte by byte. */
  LAPSE_KEY_STRING,
  LAPSE_KEY_BYTES,
  LAPSE_KEY_VARIANT, /* its type string, a NUL and its normal form */
  LAPSE_KEY_STRV,    /* only in a box */

  /* Compared by their bits and their tag. */
  LAPSE_KEY_NUMBER,
  LAPSE_KEY_OPAQUE,        /* only in a box */
  LAPSE_KEY_PLAIN_CONTENT, /* or else by its content type, which runs no foreign code */
  LAPSE_KEY_IDENTITY,

  /* Compared by foreign code, so never under a lock. */
  LAPSE_KEY_CONTENT,
  LAPSE_KEY_CUSTOM,
} LapseKeyKind;

/* What a container takes as keys. */
typedef struct
{
  GType type;
  gboolean weak; /* they are objects, and a stored key does not hold its own */
  gboolean identity;
  GHashFunc hash;
  GEqualFunc equal;
} LapseKeyType;

/* A key with its hash. Unless it is stored in an entry, it borrows from the caller's argument. */
struct _LapseKey
{
  guint32 hash;
  guint8 kind;
  guint8 stored;
  guint8 owns; /* whether there is anything to clear */
  /* It has the hash and the kind of its meaning, but the content and the pointer of its spelling. */
  guint8 is_spelling;
  union
  {
    gsize size;    /* of plain data */
    gsize tag;     /* a number's form, or an opaque value's GType */
    GValue *owner; /* of a custom key */
    const LapseContentType *content;
  };
  union
  {
    const char *data;
    gpointer pointer;
    guint64 bits;
  };
};

/* The boxed type of keys that these functions copy and free. One pair always gives the same. */
GType lapse_type_for_key_funcs (GBoxedCopyFunc copy, GBoxedFreeFunc free);

/* Whether keys of this type need no functions of the caller's. */
gboolean lapse_type_is_key (GType type);

gboolean
lapse_key_parse_any (LapseKey *self, const LapseKeyType *type, LapseCall call, gconstpointer given);

/* Makes a key of any value, to compare contents by. */
void lapse_key_init_content (LapseKey *self, const GValue *value);

/* Makes a copy that outlives the call. It may use the room, of LAPSE_KEY_ROOM bytes. */
void lapse_key_store (LapseKey *self, const LapseKey *from, const LapseKeyType *type, char *room);
void lapse_key_release (LapseKey *self);

/* Both keys' objects must be held. The type may be NULL unless the keys are custom. */
gboolean lapse_key_equal (const LapseKey *a, const LapseKey *b, const LapseKeyType *type);

/* The type of the instance that the key points to, or G_TYPE_INVALID for plain data and numbers. */
GType lapse_key_get_pointer_type (const LapseKey *self, const LapseKeyType *type);

/* Copies a key into an unset GValue. Its object must be held. */
void lapse_key_get_value (const LapseKey *self, const LapseKeyType *type, GValue *value);

static inline void
lapse_key_init_data (LapseKey *self, LapseKeyKind kind, const char *data, gsize size)
{
  *self =
      (LapseKey){ .hash = lapse_hash_data (data, size), .kind = kind, .size = size, .data = data };
}

static inline gboolean
lapse_key_is_string (const LapseKeyType *type, LapseCall call, gconstpointer given)
{
  return type->type == G_TYPE_STRING && type->hash == NULL && !call.gvalues && given != NULL;
}

/* Makes a key of an argument. If that is wrong it logs one critical, and leaves a key that is
 * still fit to clear. */
static inline gboolean
lapse_key_parse (LapseKey *self, const LapseKeyType *type, LapseCall call, gconstpointer given)
{
  if (!lapse_key_is_string (type, call, given))
    return lapse_key_parse_any (self, type, call, given);

  lapse_key_init_data (self, LAPSE_KEY_STRING, given, strlen (given));
  return TRUE;
}

/* A stored key in the form that a search takes. It lasts as long as the original. */
static inline LapseKey
lapse_key_borrow (const LapseKey *stored)
{
  LapseKey key = *stored;

  key.stored = key.owns = FALSE;
  return key;
}

static inline void
lapse_key_clear (LapseKey *self)
{
  if (self->owns)
    lapse_key_release (self);
}

/* What the key is compared as. */
static inline const LapseKey *
lapse_key_get_meaning (const LapseKey *self)
{
  return G_UNLIKELY (self->is_spelling) ? self->content->get_meaning (self->pointer) : self;
}

static inline gboolean
lapse_key_is_from_script (const LapseKey *self)
{
  return self->is_spelling ||
         (self->kind == LAPSE_KEY_CONTENT && self->content->get_meaning != NULL);
}

/* Whether a stored key stays when a value is stored under an equal one, as in Python's dict. */
static inline gboolean
lapse_key_keeps_first (const LapseKey *stored, const LapseKey *given)
{
  return lapse_key_is_from_script (stored) || lapse_key_is_from_script (given);
}

static inline gboolean
lapse_key_has_foreign_equality (const LapseKey *self)
{
  return self->kind >= LAPSE_KEY_CONTENT;
}

/* Whether clearing it can run foreign code. */
static inline gboolean
lapse_key_has_foreign_release (const LapseKey *self)
{
  return self->owns && (self->kind >= LAPSE_KEY_IDENTITY || self->is_spelling);
}

/* For two keys of one kind whose equality is not foreign. */
static inline gboolean
lapse_key_equal_plainly (const LapseKey *a, const LapseKey *b)
{
  a = lapse_key_get_meaning (a);
  b = lapse_key_get_meaning (b);
  if (a->size != b->size)
    return FALSE;

  if (a->kind >= LAPSE_KEY_NUMBER)
    return a->bits == b->bits ||
           (a->kind == LAPSE_KEY_PLAIN_CONTENT && a->content->equal (a->pointer, b->pointer));
  if (a->size < 8 || a->size > 16)
    return memcmp (a->data, b->data, a->size) == 0;

  /* Two overlapping words, which the compiler compares without a call. */
  return memcmp (a->data, b->data, 8) == 0 &&
         memcmp (a->data + a->size - 8, b->data + a->size - 8, 8) == 0;
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (LapseKey, lapse_key_clear)
