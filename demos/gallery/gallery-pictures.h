/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>

/* A picture is known by a URI, which is ASCII whatever bytes a file's name has. */

/* Lists the pictures of a folder by name, or the generated ones if the folder is NULL. */
void gallery_pictures_list_async (GFile *folder,
                                  GCancellable *cancellable,
                                  GAsyncReadyCallback callback,
                                  gpointer user_data);
GStrv gallery_pictures_list_finish (GAsyncResult *result, GError **error);

/* Always valid UTF-8: a replacement character stands for each byte that is not. */
char *gallery_picture_dup_name (const char *uri);

/* Makes the thumbnail. It blocks, and may be called on any thread. */
GdkTexture *gallery_picture_render (const char *uri, GCancellable *cancellable, GError **error);
