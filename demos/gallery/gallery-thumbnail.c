/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-thumbnail.h"

struct _GalleryThumbnail
{
  GtkWidget parent_instance;

  char *uri;
  LapseCacheSlot *slot; /* has the URI as its key while the picture is in view */
};

static guint cache_used_signal;

G_DEFINE_FINAL_TYPE (GalleryThumbnail, gallery_thumbnail, GTK_TYPE_WIDGET)

static void
on_slot_changed (GalleryThumbnail *self)
{
  GtkWidget *widget = GTK_WIDGET (self);
  const GError *error = lapse_cache_slot_get_error (self->slot);

  if (error != NULL)
    gtk_widget_add_css_class (widget, "failed");
  else
    gtk_widget_remove_css_class (widget, "failed");

  gtk_widget_set_tooltip_text (widget, error != NULL ? error->message : NULL);
  gtk_widget_queue_draw (widget);
  g_signal_emit (self, cache_used_signal, 0);
}

static void
gallery_thumbnail_snapshot (GtkWidget *widget, GtkSnapshot *snapshot)
{
  GalleryThumbnail *self = GALLERY_THUMBNAIL (widget);

  /* A grid binds many more rows than it shows, and draws only those that it shows. If the cache has
   * the picture, the slot has it at once, in time for this frame. */
  if (lapse_cache_slot_get_key (self->slot) == NULL)
    lapse_cache_slot_set_key (self->slot, self->uri);

  GdkTexture *texture = lapse_cache_slot_get_value (self->slot);

  if (texture == NULL)
    return;

  int width = gtk_widget_get_width (widget);
  int height = gtk_widget_get_height (widget);
  graphene_rect_t bounds =
      GRAPHENE_RECT_INIT (0, 0, gdk_texture_get_width (texture), gdk_texture_get_height (texture));

  /* Centred, and shrunk to cover the widget, but never enlarged. */
  float scale = MIN (1, MAX (width / bounds.size.width, height / bounds.size.height));

  graphene_rect_scale (&bounds, scale, scale, &bounds);
  graphene_rect_offset (&bounds, (width - bounds.size.width) / 2,
                        (height - bounds.size.height) / 2);
  graphene_rect_round_extents (&bounds, &bounds);
  gtk_snapshot_append_texture (snapshot, texture, &bounds);
}

static void
gallery_thumbnail_unmap (GtkWidget *widget)
{
  /* This ends a load that nobody else waits for. The cache keeps a texture if its budget allows. */
  lapse_cache_slot_set_key (GALLERY_THUMBNAIL (widget)->slot, NULL);

  GTK_WIDGET_CLASS (gallery_thumbnail_parent_class)->unmap (widget);
}

static void
gallery_thumbnail_finalize (GObject *object)
{
  GalleryThumbnail *self = GALLERY_THUMBNAIL (object);

  g_object_unref (self->slot);
  g_free (self->uri);

  G_OBJECT_CLASS (gallery_thumbnail_parent_class)->finalize (object);
}

static void
gallery_thumbnail_class_init (GalleryThumbnailClass *klass)
{
  GtkWidgetClass *widget_class = GTK_WIDGET_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gallery_thumbnail_finalize;
  widget_class->snapshot = gallery_thumbnail_snapshot;
  widget_class->unmap = gallery_thumbnail_unmap;
  gtk_widget_class_set_css_name (widget_class, "thumbnail");
  gtk_widget_class_set_accessible_role (widget_class, GTK_ACCESSIBLE_ROLE_IMG);

  cache_used_signal = g_signal_new ("cache-used", G_TYPE_FROM_CLASS (klass), G_SIGNAL_RUN_LAST, 0,
                                    NULL, NULL, NULL, G_TYPE_NONE, 0);
}

static void
gallery_thumbnail_init (GalleryThumbnail *self)
{
  gtk_widget_set_overflow (GTK_WIDGET (self), GTK_OVERFLOW_HIDDEN);
}

GtkWidget *
gallery_thumbnail_new (LapseCache *cache)
{
  GalleryThumbnail *self = g_object_new (GALLERY_TYPE_THUMBNAIL, NULL);

  self->slot = lapse_cache_slot_new (cache);
  g_signal_connect_object (self->slot, "notify", G_CALLBACK (on_slot_changed), self,
                           G_CONNECT_SWAPPED);
  return GTK_WIDGET (self);
}

void
gallery_thumbnail_set_uri (GalleryThumbnail *self, const char *uri)
{
  lapse_cache_slot_set_key (self->slot, NULL);
  g_free (self->uri);
  self->uri = g_strdup (uri);
  gtk_widget_queue_draw (GTK_WIDGET (self));
}

GdkTexture *
gallery_thumbnail_get_texture (GalleryThumbnail *self)
{
  return lapse_cache_slot_get_value (self->slot);
}
