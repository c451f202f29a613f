/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-thumbnail.h"

struct _GalleryThumbnail
{
  GtkWidget parent_instance;

  LapseCache *cache;
  char *uri;
  GCancellable *cancellable; /* set from the request until the picture leaves the view */
  GdkTexture *texture;
};

static guint cache_used_signal;

G_DEFINE_FINAL_TYPE (GalleryThumbnail, gallery_thumbnail, GTK_TYPE_WIDGET)

static void
on_loaded (GObject *cache, GAsyncResult *result, gpointer user_data)
{
  g_autoptr (GError) error = NULL;
  GdkTexture *texture = lapse_cache_load_finish (LAPSE_CACHE (cache), result, &error);

  /* By now the widget shows another picture, or is gone. */
  if (g_error_matches (error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
    return;

  GalleryThumbnail *self = user_data;

  self->texture = texture;
  if (texture == NULL)
    {
      gtk_widget_add_css_class (GTK_WIDGET (self), "failed");
      gtk_widget_set_tooltip_text (GTK_WIDGET (self), error->message);
    }

  gtk_widget_queue_draw (GTK_WIDGET (self));
  g_signal_emit (self, cache_used_signal, 0);
}

static void
request_texture (GalleryThumbnail *self)
{
  self->cancellable = g_cancellable_new ();

  /* A lookup has a hit in time for this frame. Asking first keeps a miss from counting twice. */
  if (lapse_cache_contains (self->cache, self->uri))
    self->texture = lapse_cache_lookup (self->cache, self->uri);

  if (self->texture == NULL)
    lapse_cache_load_async (self->cache, self->uri, self->cancellable, on_loaded, self);

  g_signal_emit (self, cache_used_signal, 0);
}

/* The cache needs no word of this. It keeps the texture if the budget allows, or forgets it. */
static void
release_texture (GalleryThumbnail *self)
{
  g_cancellable_cancel (self->cancellable);
  g_clear_object (&self->cancellable);
  g_clear_object (&self->texture);

  gtk_widget_remove_css_class (GTK_WIDGET (self), "failed");
  gtk_widget_set_tooltip_text (GTK_WIDGET (self), NULL);
}

static void
gallery_thumbnail_snapshot (GtkWidget *widget, GtkSnapshot *snapshot)
{
  GalleryThumbnail *self = GALLERY_THUMBNAIL (widget);

  /* A grid binds many more rows than it shows, and draws only those that it shows. */
  if (self->uri != NULL && self->cancellable == NULL)
    request_texture (self);

  if (self->texture == NULL)
    return;

  int width = gtk_widget_get_width (widget);
  int height = gtk_widget_get_height (widget);
  graphene_rect_t bounds = GRAPHENE_RECT_INIT (0, 0, gdk_texture_get_width (self->texture),
                                               gdk_texture_get_height (self->texture));

  /* Centred, and shrunk to cover the widget, but never enlarged. */
  float scale = MIN (1, MAX (width / bounds.size.width, height / bounds.size.height));

  graphene_rect_scale (&bounds, scale, scale, &bounds);
  graphene_rect_offset (&bounds, (width - bounds.size.width) / 2,
                        (height - bounds.size.height) / 2);
  graphene_rect_round_extents (&bounds, &bounds);
  gtk_snapshot_append_texture (snapshot, self->texture, &bounds);
}

static void
gallery_thumbnail_unmap (GtkWidget *widget)
{
  release_texture (GALLERY_THUMBNAIL (widget));

  GTK_WIDGET_CLASS (gallery_thumbnail_parent_class)->unmap (widget);
}

static void
gallery_thumbnail_finalize (GObject *object)
{
  GalleryThumbnail *self = GALLERY_THUMBNAIL (object);

  g_object_unref (self->cache);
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

  self->cache = g_object_ref (cache);
  return GTK_WIDGET (self);
}

void
gallery_thumbnail_set_uri (GalleryThumbnail *self, const char *uri)
{
  release_texture (self);
  g_free (self->uri);
  self->uri = g_strdup (uri);
  gtk_widget_queue_draw (GTK_WIDGET (self));
}

GdkTexture *
gallery_thumbnail_get_texture (GalleryThumbnail *self)
{
  return self->texture;
}
