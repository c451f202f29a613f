/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

typedef struct _LapseKey LapseKey;

/* A type whose instances are equal if their contents are. */
typedef struct
{
  GType type;
  GHashFunc hash;
  GEqualFunc equal;
  char *(*to_text) (gpointer instance); /* may return NULL */
  GBoxedCopyFunc ref;
  GBoxedFreeFunc unref;

  /* Optional: whether comparing and freeing the instance run no foreign code. */
  gboolean (*is_plain) (gconstpointer instance);

  /* Only for the type of a script's own keys: the key that the instance is another spelling of, as
   * Python's True is of 1, or NULL. */
  const LapseKey *(*get_meaning) (gconstpointer instance);
} LapseContentType;

/* For the final types of Lapse and its Python binding. They are made of keys themselves, so keys
 * cannot know them by name. The structure must last. */
void lapse_content_type_register (const LapseContentType *self);

/* NULL for a type that has no known contents. For an object, give the type of the instance. */
const LapseContentType *lapse_content_type_find (GType type);

/* The same, but quick, and only among the boxed types. */
const LapseContentType *lapse_content_type_find_boxed (GType type);
