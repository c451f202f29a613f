/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>
#include <lapse.h>

#define GALLERY_TYPE_WINDOW (gallery_window_get_type ())

G_DECLARE_FINAL_TYPE (GalleryWindow, gallery_window, GALLERY, WINDOW, GtkApplicationWindow)

GalleryWindow *gallery_window_new (LapseCache *cache);

/* Shows the pictures of a folder, or the generated ones if it is NULL. */
void gallery_window_open (GalleryWindow *self, GFile *folder);
