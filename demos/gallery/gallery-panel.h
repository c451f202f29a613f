/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gtk/gtk.h>
#include <lapse.h>

#define GALLERY_TYPE_PANEL (gallery_panel_get_type ())

/* The plots of a cache's statistics, its budget slider and the button that frees memory. */
G_DECLARE_FINAL_TYPE (GalleryPanel, gallery_panel, GALLERY, PANEL, GtkBox)

/* Call it once, before the panel is shown. */
void gallery_panel_set_cache (GalleryPanel *self, LapseCache *cache);

/* Says that the statistics may have changed. The panel never polls, so at rest it costs nothing. */
void gallery_panel_queue_update (GalleryPanel *self);
