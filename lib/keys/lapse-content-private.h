/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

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
} LapseContentType;

/* For Lapse's own final types. They are made of keys themselves, so keys cannot know them by name.
 * The structure must last. */
void lapse_content_type_register (const LapseContentType *self);

/* NULL for a type that has no known contents. For an object, give the type of the instance. */
const LapseContentType *lapse_content_type_find (GType type);
