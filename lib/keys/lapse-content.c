/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The types whose instances are compared, and written out, by what they contain. */

#include "lapse-content-private.h"

#include "lapse-hash-private.h"

#include <gio/gio.h>
#include <stdatomic.h>

static _Atomic (const LapseContentType *) own_types[3];

/* g_file_hash() is g_str_hash() of the path, and paths can be chosen to collide under that. */
static guint
hash_file (gconstpointer instance)
{
  GFile *file = (GFile *) instance;
  const char *path = g_file_is_native (file) ? g_file_peek_path (file) : NULL;

  return path != NULL ? lapse_hash_data (path, strlen (path)) : g_file_hash (file);
}

static const LapseContentType file_type = {
  G_TYPE_OBJECT,
  hash_file,
  (GEqualFunc) g_file_equal,
  (char *(*) (gpointer)) g_file_get_parse_name,
  g_object_ref,
  g_object_unref,
  NULL,
  NULL,
};

static const LapseContentType icon_type = {
  G_TYPE_OBJECT,
  g_icon_hash,
  (GEqualFunc) g_icon_equal,
  (char *(*) (gpointer)) g_icon_to_string,
  g_object_ref,
  g_object_unref,
  NULL,
  NULL,
};

void
lapse_content_type_register (const LapseContentType *self)
{
  static atomic_uint count;
  guint index = atomic_fetch_add (&count, 1);

  g_assert (index < G_N_ELEMENTS (own_types));
  atomic_store (&own_types[index], self);
}

static const LapseContentType *
find_own (GType type)
{
  for (gsize i = 0; i < G_N_ELEMENTS (own_types); i++)
    {
      const LapseContentType *own = atomic_load_explicit (&own_types[i], memory_order_acquire);

      if (own != NULL && own->type == type)
        return own;
    }

  return NULL;
}

const LapseContentType *
lapse_content_type_find_boxed (GType type)
{
  const LapseContentType *own = find_own (type);

  return own != NULL && own->ref != g_object_ref ? own : NULL;
}

const LapseContentType *
lapse_content_type_find (GType type)
{
  const LapseContentType *own = find_own (type);

  if (own != NULL)
    return own;
  if (g_type_is_a (type, G_TYPE_FILE))
    return &file_type;

  return g_type_is_a (type, G_TYPE_ICON) ? &icon_type : NULL;
}
