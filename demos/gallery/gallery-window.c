/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-window.h"

#include "gallery-panel.h"
#include "gallery-pictures.h"
#include "gallery-thumbnail.h"

#include <glib/gi18n.h>

struct _GalleryWindow
{
  GtkApplicationWindow parent_instance;

  GtkStack *pages;
  GtkGridView *grid;
  GtkLabel *subtitle, *status_title, *status_text;
  GtkImage *status_icon;
  GalleryPanel *panel;
  GtkNativeDialog *chooser;

  LapseCache *cache;
  GCancellable *listing;
};

G_DEFINE_FINAL_TYPE (GalleryWindow, gallery_window, GTK_TYPE_APPLICATION_WINDOW)

static void
setup_tile (GalleryWindow *self, GtkListItem *item)
{
  GtkWidget *tile = gtk_box_new (GTK_ORIENTATION_VERTICAL, 6);
  GtkWidget *thumbnail = gallery_thumbnail_new (self->cache);

  g_signal_connect_object (thumbnail, "cache-used", G_CALLBACK (gallery_panel_queue_update),
                           self->panel, G_CONNECT_SWAPPED);
  gtk_box_append (GTK_BOX (tile), thumbnail);
  gtk_box_append (GTK_BOX (tile),
                  g_object_new (GTK_TYPE_INSCRIPTION, "xalign", 0.5, "wrap-mode", PANGO_WRAP_CHAR,
                                "text-overflow", GTK_INSCRIPTION_OVERFLOW_ELLIPSIZE_MIDDLE, NULL));
  gtk_list_item_set_child (item, tile);
  gtk_list_item_set_activatable (item, FALSE);
}

static void
bind_tile (GalleryWindow *self, GtkListItem *item)
{
  GtkWidget *tile = gtk_list_item_get_child (item);
  GtkWidget *thumbnail = gtk_widget_get_first_child (tile);
  const char *uri = gtk_string_object_get_string (gtk_list_item_get_item (item));
  g_autofree char *name = gallery_picture_dup_name (uri);

  gallery_thumbnail_set_uri (GALLERY_THUMBNAIL (thumbnail), uri);
  gtk_accessible_update_property (GTK_ACCESSIBLE (thumbnail), GTK_ACCESSIBLE_PROPERTY_LABEL, name,
                                  -1);
  gtk_inscription_set_text (GTK_INSCRIPTION (gtk_widget_get_last_child (tile)), name);
}

static void
show_status (GalleryWindow *self, const char *icon, const char *title, const char *text)
{
  gtk_image_set_from_icon_name (self->status_icon, icon);
  gtk_label_set_text (self->status_title, title);
  gtk_label_set_text (self->status_text, text);
  gtk_stack_set_visible_child_name (self->pages, "status");
}

static void
show_pictures (GalleryWindow *self, GStrv uris)
{
  guint count = g_strv_length (uris);
  g_autofree char *subtitle =
      g_strdup_printf (ngettext ("%'u picture", "%'u pictures", count), count);
  g_autoptr (GtkNoSelection) model =
      gtk_no_selection_new (G_LIST_MODEL (gtk_string_list_new ((const char *const *) uris)));

  gtk_label_set_text (self->subtitle, subtitle);
  gtk_widget_set_visible (GTK_WIDGET (self->subtitle), TRUE);
  gtk_grid_view_set_model (self->grid, GTK_SELECTION_MODEL (model));
  gtk_stack_set_visible_child_name (self->pages, "grid");
  gtk_widget_grab_focus (GTK_WIDGET (self->grid));
}

static void
on_listed (GObject *folder, GAsyncResult *result, gpointer self)
{
  g_autoptr (GError) error = NULL;
  g_auto (GStrv) uris = gallery_pictures_list_finish (result, &error);

  if (g_error_matches (error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
    return;

  if (uris == NULL)
    show_status (self, "dialog-warning-symbolic", _("Cannot Open Folder"), error->message);
  else if (uris[0] == NULL)
    show_status (self, "folder-pictures-symbolic",
                 _("No Pictures"), _("This folder has no pictures in it"));
  else
    show_pictures (self, uris);
}

static void
on_folder_chosen (GalleryWindow *self, int response)
{
  g_autoptr (GtkNativeDialog) chooser = g_steal_pointer (&self->chooser);
  g_autoptr (GFile) folder = gtk_file_chooser_get_file (GTK_FILE_CHOOSER (chooser));

  if (response == GTK_RESPONSE_ACCEPT && folder != NULL)
    gallery_window_open (self, folder);
}

static void
choose_folder (GtkWidget *widget, const char *action, GVariant *parameter)
{
  GalleryWindow *self = GALLERY_WINDOW (widget);

  if (self->chooser != NULL)
    return;

  self->chooser = GTK_NATIVE_DIALOG (gtk_file_chooser_native_new (
      _("Open Folder"), GTK_WINDOW (self), GTK_FILE_CHOOSER_ACTION_SELECT_FOLDER, NULL, NULL));
  g_signal_connect_swapped (self->chooser, "response", G_CALLBACK (on_folder_chosen), self);
  gtk_native_dialog_set_modal (self->chooser, TRUE);
  gtk_native_dialog_show (self->chooser);
}

static void
gallery_window_dispose (GObject *object)
{
  GalleryWindow *self = GALLERY_WINDOW (object);

  g_cancellable_cancel (self->listing);
  g_clear_object (&self->listing);
  g_clear_object (&self->chooser);
  gtk_widget_dispose_template (GTK_WIDGET (self), GALLERY_TYPE_WINDOW);
  g_clear_object (&self->cache);

  G_OBJECT_CLASS (gallery_window_parent_class)->dispose (object);
}

static void
gallery_window_class_init (GalleryWindowClass *klass)
{
  GtkWidgetClass *widget_class = GTK_WIDGET_CLASS (klass);
  g_autoptr (GtkCssProvider) style = gtk_css_provider_new ();

  G_OBJECT_CLASS (klass)->dispose = gallery_window_dispose;

  gtk_css_provider_load_from_resource (style, "/org/example/LapseGallery/style.css");
  gtk_style_context_add_provider_for_display (gdk_display_get_default (),
                                              GTK_STYLE_PROVIDER (style),
                                              GTK_STYLE_PROVIDER_PRIORITY_APPLICATION);

  gtk_widget_class_install_action (widget_class, "gallery.open", NULL, choose_folder);
  gtk_widget_class_add_binding_action (widget_class, GDK_KEY_o, GDK_CONTROL_MASK, "gallery.open",
                                       NULL);
  gtk_widget_class_add_binding_action (widget_class, GDK_KEY_w, GDK_CONTROL_MASK, "window.close",
                                       NULL);

  g_type_ensure (GALLERY_TYPE_PANEL);
  gtk_widget_class_set_template_from_resource (widget_class,
                                               "/org/example/LapseGallery/gallery-window.ui");
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, pages);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, grid);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, subtitle);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, status_title);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, status_text);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, status_icon);
  gtk_widget_class_bind_template_child (widget_class, GalleryWindow, panel);
  gtk_widget_class_bind_template_callback (widget_class, setup_tile);
  gtk_widget_class_bind_template_callback (widget_class, bind_tile);
  gtk_widget_class_bind_template_callback (widget_class, gtk_spinner_start);
  gtk_widget_class_bind_template_callback (widget_class, gtk_spinner_stop);
}

static void
gallery_window_init (GalleryWindow *self)
{
  gtk_widget_init_template (GTK_WIDGET (self));
}

GalleryWindow *
gallery_window_new (LapseCache *cache)
{
  GalleryWindow *self = g_object_new (GALLERY_TYPE_WINDOW, NULL);

  self->cache = g_object_ref (cache);
  gallery_panel_set_cache (self->panel, cache);

  return self;
}

void
gallery_window_open (GalleryWindow *self, GFile *folder)
{
  g_autofree char *uri = folder != NULL ? g_file_get_uri (folder) : NULL;
  g_autofree char *name = folder != NULL ? gallery_picture_dup_name (uri) : NULL;

  gtk_window_set_title (GTK_WINDOW (self), name != NULL ? name : _("Gallery"));
  gtk_widget_set_visible (GTK_WIDGET (self->subtitle), FALSE);
  gtk_stack_set_visible_child_name (self->pages, "busy");
  gtk_grid_view_set_model (self->grid, NULL);

  /* The files may have changed since they were last shown. */
  lapse_cache_remove_all (self->cache);
  gallery_panel_queue_update (self->panel);

  g_cancellable_cancel (self->listing);
  g_clear_object (&self->listing);
  self->listing = g_cancellable_new ();
  gallery_pictures_list_async (folder, self->listing, on_listed, self);
}
