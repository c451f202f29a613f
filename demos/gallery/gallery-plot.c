/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-plot.h"

#define N_VALUES 60
#define LINE_WIDTH 2.0

struct _GalleryPlot
{
  GtkWidget parent_instance;

  double values[N_VALUES]; /* the latest comes last */
  double top;
};

G_DEFINE_FINAL_TYPE (GalleryPlot, gallery_plot, GTK_TYPE_WIDGET)

static void
gallery_plot_snapshot (GtkWidget *widget, GtkSnapshot *snapshot)
{
  GalleryPlot *self = GALLERY_PLOT (widget);
  double width = gtk_widget_get_width (widget);
  double height = gtk_widget_get_height (widget);
  cairo_t *cr = gtk_snapshot_append_cairo (snapshot, &GRAPHENE_RECT_INIT (0, 0, width, height));
  GdkRGBA colour;

  for (int i = 0; i < N_VALUES; i++)
    {
      double share = self->top > 0 ? self->values[i] / self->top : 0;

      cairo_line_to (cr, width * i / (N_VALUES - 1),
                     LINE_WIDTH / 2 + (height - LINE_WIDTH) * (1 - share));
    }

  gtk_style_context_get_color (gtk_widget_get_style_context (widget), &colour);
  gdk_cairo_set_source_rgba (cr, &colour);
  cairo_set_line_width (cr, LINE_WIDTH);
  cairo_set_line_join (cr, CAIRO_LINE_JOIN_ROUND);
  cairo_stroke_preserve (cr);

  cairo_line_to (cr, width, height);
  cairo_line_to (cr, 0, height);
  cairo_clip (cr);
  cairo_paint_with_alpha (cr, 0.18);
  cairo_destroy (cr);
}

static void
gallery_plot_class_init (GalleryPlotClass *klass)
{
  GtkWidgetClass *widget_class = GTK_WIDGET_CLASS (klass);

  widget_class->snapshot = gallery_plot_snapshot;
  gtk_widget_class_set_css_name (widget_class, "plot");
  gtk_widget_class_set_accessible_role (widget_class, GTK_ACCESSIBLE_ROLE_PRESENTATION);
}

static void
gallery_plot_init (GalleryPlot *self)
{
}

void
gallery_plot_add (GalleryPlot *self, double value, double ceiling)
{
  memmove (self->values, self->values + 1, sizeof self->values - sizeof *self->values);
  self->values[N_VALUES - 1] = value;

  self->top = ceiling;
  for (int i = 0; i < N_VALUES; i++)
    self->top = MAX (self->top, self->values[i]);

  gtk_widget_queue_draw (GTK_WIDGET (self));
}
