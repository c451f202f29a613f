/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A grid of thumbnails on a LapseCache. Lapse is used in these files:
 *
 *   gallery-cache.c      sets the cache up, with a cost function and a loader
 *   gallery-thumbnail.c  loads a picture when it comes into view, and cancels when it leaves
 *   gallery-panel.c      changes the budget, frees memory and reads the statistics
 *   gallery-decode.c     makes room before a large allocation
 */

#include "gallery-cache.h"
#include "gallery-window.h"

#include <glib/gi18n.h>
#include <locale.h>

static void
present_window (GApplication *application, GFile *folder)
{
  g_autoptr (LapseCache) cache = gallery_cache_new ();
  GalleryWindow *window = gallery_window_new (cache);

  gallery_window_open (window, folder);
  gtk_application_add_window (GTK_APPLICATION (application), GTK_WINDOW (window));
  gtk_window_present (GTK_WINDOW (window));
}

static void
on_activate (GApplication *application)
{
  present_window (application, NULL);
}

static void
on_open (GApplication *application, GFile **folders, int n_folders, const char *hint)
{
  for (int i = 0; i < n_folders; i++)
    present_window (application, folders[i]);
}

int
main (int argc, char **argv)
{
  setlocale (LC_ALL, "");
  bindtextdomain (GETTEXT_PACKAGE, GALLERY_LOCALEDIR);
  bind_textdomain_codeset (GETTEXT_PACKAGE, "UTF-8");
  textdomain (GETTEXT_PACKAGE);
  g_set_application_name (_("Gallery"));

  g_autoptr (GApplication) application = G_APPLICATION (gtk_application_new (
      "org.example.LapseGallery", G_APPLICATION_HANDLES_OPEN | G_APPLICATION_NON_UNIQUE));

  g_application_set_option_context_parameter_string (application, _("[FOLDER…]"));
  g_application_set_option_context_summary (
      application, _("Shows the pictures in a folder, or generated ones if none is given."));
  g_signal_connect (application, "activate", G_CALLBACK (on_activate), NULL);
  g_signal_connect (application, "open", G_CALLBACK (on_open), NULL);

  return g_application_run (application, argc, argv);
}
