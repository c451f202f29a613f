/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gallery-thumbnail.h"
#include "gallery-window.h"
#include "test-support.h"

/* What a generated picture costs. */
#define THUMBNAIL_BYTES ((guint64) 256 * 192 * 4)

/* A real window, on the screen, with its cache. */
typedef struct
{
  LapseCache *cache;
  GalleryWindow *window;
} Gallery;

void init_gallery_tests (int *argc, char ***argv);
void add_gallery_test (const char *path, void (*test) (Gallery *self, gconstpointer data));

/* Closes the window, and checks that it is freed. */
void close_window (Gallery *self);

/* Opens a folder, or the generated pictures for NULL, and waits until the result is drawn. */
void open_folder (Gallery *self, const char *path);

/* The widgets of a type that are in view, and the only one. */
GPtrArray *find_all (Gallery *self, GType type);
gpointer find_one (Gallery *self, GType type);

/* The widget with this id in a .ui file, in view or not. */
gpointer find_by_id (Gallery *self, const char *id);
const char *get_text (Gallery *self, const char *id);
const char *get_caption (GtkWidget *thumbnail);

GtkAdjustment *get_scroll_position (Gallery *self);
LapseStatistics get_statistics (Gallery *self);

/* Scrolls, and waits until the new page is drawn, loaded or not. */
void scroll_to_page (Gallery *self, double page);

/* Waits until each thumbnail in view has its picture or a placeholder, and counts them. */
guint wait_for_thumbnails (Gallery *self);
void wait_for_frame (Gallery *self);
