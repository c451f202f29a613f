/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>

#define GALLERY_TYPE_PLOT (gallery_plot_get_type ())

/* A line through the latest values, in the widget's CSS colour. */
G_DECLARE_FINAL_TYPE (GalleryPlot, gallery_plot, GALLERY, PLOT, GtkWidget)

/* The plot reaches up to the ceiling, or to its highest value if that is more. */
void gallery_plot_add (GalleryPlot *self, double value, double ceiling);
