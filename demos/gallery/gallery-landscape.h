/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>

/* The same number always gives the same landscape. */
GdkTexture *gallery_landscape_draw (guint number, int width, int height);
