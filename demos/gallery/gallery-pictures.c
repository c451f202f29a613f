/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-pictures.h"

#include "gallery-decode.h"
#include "gallery-landscape.h"

#include <glib/gi18n.h>

#define LANDSCAPE_SCHEME "landscape:"
#define N_LANDSCAPES 10000
#define THUMBNAIL_WIDTH 256
#define THUMBNAIL_HEIGHT 192

/* Returns 0 for a file. */
static guint
get_landscape_number (const char *uri)
{
  if (!g_str_has_prefix (uri, LANDSCAPE_SCHEME))
    return 0;

  return g_ascii_strtoull (uri + strlen (LANDSCAPE_SCHEME), NULL, 10);
}

static GStrv
list_landscapes (void)
{
  GStrv uris = g_new0 (char *, N_LANDSCAPES + 1);

  for (guint i = 0; i < N_LANDSCAPES; i++)
    uris[i] = g_strdup_printf (LANDSCAPE_SCHEME "%u", i + 1);

  return uris;
}

static gboolean
is_image_type (const char *content_type)
{
  return content_type != NULL && g_str_has_prefix (content_type, "image/");
}

/* What is only named like a picture counts too, so that a broken one is seen to be broken. */
static gboolean
is_picture (GFileInfo *info)
{
  g_autofree char *type_by_name = g_content_type_guess (g_file_info_get_name (info), NULL, 0, NULL);
  const char *type =
      g_file_info_get_attribute_string (info, G_FILE_ATTRIBUTE_STANDARD_CONTENT_TYPE);

  if (g_file_info_get_attribute_boolean (info, G_FILE_ATTRIBUTE_STANDARD_IS_HIDDEN) ||
      g_strcmp0 (type, "inode/directory") == 0)
    return FALSE;

  return is_image_type (type) || is_image_type (type_by_name);
}

static int
compare_uris (gconstpointer a, gconstpointer b, gpointer sort_keys)
{
  return strcmp (g_hash_table_lookup (sort_keys, *(char *const *) a),
                 g_hash_table_lookup (sort_keys, *(char *const *) b));
}

static GStrv
list_folder (GFile *folder, GCancellable *cancellable, GError **error)
{
  g_autoptr (GPtrArray) uris = g_ptr_array_new_null_terminated (1, g_free, TRUE);
  g_autoptr (GHashTable) sort_keys = g_hash_table_new_full (NULL, NULL, NULL, g_free);
  g_autoptr (GFileEnumerator) children = g_file_enumerate_children (
      folder, "standard::name,standard::is-hidden,standard::content-type", G_FILE_QUERY_INFO_NONE,
      cancellable, error);
  GFileInfo *info;
  GFile *file;

  while (children != NULL && g_file_enumerator_iterate (children, &info, &file, cancellable, error))
    {
      if (info == NULL)
        {
          g_ptr_array_sort_with_data (uris, compare_uris, sort_keys);
          return (GStrv) g_ptr_array_free (g_steal_pointer (&uris), FALSE);
        }

      if (is_picture (info))
        {
          char *uri = g_file_get_uri (file);
          g_autofree char *name = gallery_picture_dup_name (uri);

          g_ptr_array_add (uris, uri);
          g_hash_table_insert (sort_keys, uri, g_utf8_collate_key_for_filename (name, -1));
        }
    }

  return NULL;
}

static void
list_in_thread (GTask *task, gpointer folder, gpointer data, GCancellable *cancellable)
{
  GError *error = NULL;
  GStrv uris = folder != NULL ? list_folder (folder, cancellable, &error) : list_landscapes ();

  if (uris != NULL)
    g_task_return_pointer (task, uris, (GDestroyNotify) g_strfreev);
  else
    g_task_return_error (task, error);
}

void
gallery_pictures_list_async (GFile *folder,
                             GCancellable *cancellable,
                             GAsyncReadyCallback callback,
                             gpointer user_data)
{
  g_autoptr (GTask) task = g_task_new (folder, cancellable, callback, user_data);

  g_task_run_in_thread (task, list_in_thread);
}

GStrv
gallery_pictures_list_finish (GAsyncResult *result, GError **error)
{
  return g_task_propagate_pointer (G_TASK (result), error);
}

char *
gallery_picture_dup_name (const char *uri)
{
  guint number = get_landscape_number (uri);

  if (number > 0)
    return g_strdup_printf (_("Landscape %u"), number);

  g_autoptr (GFile) file = g_file_new_for_uri (uri);
  g_autofree char *name = g_file_get_basename (file);

  return g_filename_display_name (name != NULL ? name : uri);
}

GdkTexture *
gallery_picture_render (const char *uri, GCancellable *cancellable, GError **error)
{
  guint number = get_landscape_number (uri);

  if (number > 0)
    return gallery_landscape_draw (number, THUMBNAIL_WIDTH, THUMBNAIL_HEIGHT);

  g_autoptr (GFile) file = g_file_new_for_uri (uri);

  return gallery_decode (file, THUMBNAIL_WIDTH, THUMBNAIL_HEIGHT, cancellable, error);
}
