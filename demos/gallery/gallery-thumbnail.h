/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>
#include <lapse.h>

#define GALLERY_TYPE_THUMBNAIL (gallery_thumbnail_get_type ())

/* Shows one picture, and holds its texture only while it is in view. One that cannot be loaded
 * has the style class "failed". The signal "cache-used" follows each change of its slot. */
G_DECLARE_FINAL_TYPE (GalleryThumbnail, gallery_thumbnail, GALLERY, THUMBNAIL, GtkWidget)

GtkWidget *gallery_thumbnail_new (LapseCache *cache);
void gallery_thumbnail_set_uri (GalleryThumbnail *self, const char *uri);

/* NULL until the picture has arrived. */
GdkTexture *gallery_thumbnail_get_texture (GalleryThumbnail *self);
