/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>

/* Reads a picture, turns it upright, and shrinks and crops it to at most this size. */
GdkTexture *
gallery_decode (GFile *file, int width, int height, GCancellable *cancellable, GError **error);
