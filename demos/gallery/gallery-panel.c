/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-panel.h"

#include "gallery-plot.h"

#include <glib/gi18n.h>

#define UPDATE_DELAY_MS 200

/* How much of their weight earlier lookups keep at each update that brings new ones. */
#define FADING 0.8

struct _GalleryPanel
{
  GtkBox parent_instance;

  GalleryPlot *ratio_plot, *retained_plot;
  GtkLabel *ratio_label, *retained_label, *budget_label;
  GtkLabel *hits_label, *misses_label, *entries_label, *evictions_label;
  GtkAdjustment *budget;

  LapseCache *cache;
  guint update_id;
  guint64 hits, misses; /* at the last update */
  double recent_hits, recent_lookups;
};

G_DEFINE_FINAL_TYPE (GalleryPanel, gallery_panel, GTK_TYPE_BOX)

static void
take_text (GtkLabel *label, char *text)
{
  gtk_label_set_text (label, text);
  g_free (text);
}

static void
show_count (GtkLabel *label, guint64 count)
{
  take_text (label, g_strdup_printf ("%'" G_GUINT64_FORMAT, count));
}

static double
update_hit_ratio (GalleryPanel *self, guint64 hits, guint64 misses)
{
  guint64 new_hits = hits - self->hits;
  guint64 new_lookups = new_hits + misses - self->misses;

  if (new_lookups > 0)
    {
      self->recent_hits = self->recent_hits * FADING + new_hits;
      self->recent_lookups = self->recent_lookups * FADING + new_lookups;
    }
  self->hits = hits;
  self->misses = misses;

  return self->recent_lookups > 0 ? self->recent_hits / self->recent_lookups : 0;
}

static void
update (gpointer data)
{
  GalleryPanel *self = data;
  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (self->cache);
  guint64 hits = statistics->retained_hits + statistics->weak_hits;
  double ratio = update_hit_ratio (self, hits, statistics->misses);

  self->update_id = 0;

  gallery_plot_add (self->ratio_plot, ratio, 1);
  gallery_plot_add (self->retained_plot, statistics->retained_cost,
                    lapse_cache_get_max_retained_cost (self->cache));

  /* Translators: a percentage, such as 75% */
  take_text (self->ratio_label, g_strdup_printf (_("%.0f%%"), 100 * ratio));
  take_text (self->retained_label, g_format_size (statistics->retained_cost));
  show_count (self->hits_label, hits);
  show_count (self->misses_label, statistics->misses);
  show_count (self->entries_label, statistics->entries);
  show_count (self->evictions_label, statistics->evictions);
}

static void
on_budget_changed (GalleryPanel *self)
{
  take_text (self->budget_label, g_format_size (lapse_cache_get_max_retained_cost (self->cache)));
  gallery_panel_queue_update (self);
}

/* The thumbnails in view are in use, so they stay, and the cache still finds them. */
static void
on_free_memory_clicked (GalleryPanel *self)
{
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  gallery_panel_queue_update (self);
}

static void
gallery_panel_dispose (GObject *object)
{
  GalleryPanel *self = GALLERY_PANEL (object);

  g_clear_handle_id (&self->update_id, g_source_remove);
  g_clear_object (&self->cache);
  gtk_widget_dispose_template (GTK_WIDGET (self), GALLERY_TYPE_PANEL);

  G_OBJECT_CLASS (gallery_panel_parent_class)->dispose (object);
}

static void
gallery_panel_class_init (GalleryPanelClass *klass)
{
  GtkWidgetClass *widget_class = GTK_WIDGET_CLASS (klass);

  G_OBJECT_CLASS (klass)->dispose = gallery_panel_dispose;

  g_type_ensure (GALLERY_TYPE_PLOT);
  gtk_widget_class_set_template_from_resource (widget_class,
                                               "/org/example/LapseGallery/gallery-panel.ui");
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, ratio_plot);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, retained_plot);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, ratio_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, retained_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, budget_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, hits_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, misses_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, entries_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, evictions_label);
  gtk_widget_class_bind_template_child (widget_class, GalleryPanel, budget);
  gtk_widget_class_bind_template_callback (widget_class, on_free_memory_clicked);
}

static void
gallery_panel_init (GalleryPanel *self)
{
  gtk_widget_init_template (GTK_WIDGET (self));
}

void
gallery_panel_set_cache (GalleryPanel *self, LapseCache *cache)
{
  self->cache = g_object_ref (cache);

  g_object_bind_property (cache, "max-retained-cost", self->budget, "value",
                          G_BINDING_BIDIRECTIONAL | G_BINDING_SYNC_CREATE);
  g_signal_connect_object (cache, "notify::max-retained-cost", G_CALLBACK (on_budget_changed), self,
                           G_CONNECT_SWAPPED);

  /* The cache gives way to real pressure by itself. This only lets the plot show it. */
  g_signal_connect_object (lapse_memory_monitor_get_default (), "pressure",
                           G_CALLBACK (gallery_panel_queue_update), self, G_CONNECT_SWAPPED);

  update (self);
  on_budget_changed (self);
}

void
gallery_panel_queue_update (GalleryPanel *self)
{
  if (self->update_id == 0 && self->cache != NULL)
    self->update_id = g_timeout_add_once (UPDATE_DELAY_MS, update, self);
}
