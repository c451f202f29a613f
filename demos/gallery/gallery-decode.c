/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-decode.h"

#include <glib/gi18n.h>
#include <lapse.h>
#include <math.h>

#ifdef HAVE_GLYCIN
#include <glycin.h>
#endif

/* A worker holds the whole file, and most decoders the whole picture before they shrink it. */
#define MAX_FILE_BYTES ((guint64) 128 << 20)
#define MAX_PIXEL_BYTES ((guint64) 256 << 20)
#define CHUNK_BYTES 65536

typedef struct
{
  int side;
  gboolean too_large;
} Sizing;

static gboolean
refuse (GError **error, const char *reason)
{
  g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA, reason);
  return FALSE;
}

/* Opening a FIFO would block a worker for good, and a device may never end. */
static gboolean
check_file (GFile *file, GCancellable *cancellable, GError **error)
{
  g_autoptr (GFileInfo) info = g_file_query_info (file, "standard::type,standard::size",
                                                  G_FILE_QUERY_INFO_NONE, cancellable, error);

  if (info == NULL)
    return FALSE;
  if (g_file_info_get_file_type (info) != G_FILE_TYPE_REGULAR)
    return refuse (error, _("This is not a regular file"));

  guint64 size = g_file_info_get_attribute_uint64 (info, G_FILE_ATTRIBUTE_STANDARD_SIZE);

  if (size == 0)
    return refuse (error, _("The file is empty"));

  /* Lapse cannot see a large allocation coming unless it is told. */
  if (size > MAX_FILE_BYTES || !lapse_make_room (size))
    return refuse (error, _("The file is too large"));

  return TRUE;
}

static gboolean
has_room_for (guint64 width, guint64 height)
{
  return width * height <= MAX_PIXEL_BYTES / 4 && lapse_make_room (width * height * 4);
}

/* On glycin, as from 2.44, gdk-pixbuf decodes all of a picture even if it is told to stop at the
 * size. Glycin itself reads the header first. */
static gboolean
is_known_to_be_too_large (GBytes *contents)
{
#ifdef HAVE_GLYCIN
  g_autoptr (GlyLoader) loader = gly_loader_new_for_bytes (contents);
  g_autoptr (GlyImage) image = gly_loader_load (loader, NULL);

  return image != NULL && !has_room_for (gly_image_get_width (image), gly_image_get_height (image));
#else
  return FALSE;
#endif
}

/* Which way is up is not known yet, so either side must be able to become the longer one. */
static void
choose_size (GdkPixbufLoader *loader, int width, int height, Sizing *sizing)
{
  double scale = (double) sizing->side / MAX (1, MIN (width, height));

  sizing->too_large = !has_room_for (width, height);

  if (sizing->too_large)
    gdk_pixbuf_loader_set_size (loader, 0, 0);
  else if (scale < 1)
    gdk_pixbuf_loader_set_size (loader, lround (width * scale), lround (height * scale));
}

/* The BMP, PNG and JPEG decoders make up the rest of a truncated file, and say nothing. */
static gboolean
is_truncated (const guchar *data, gsize length)
{
  if (length >= 6 && memcmp (data, "BM", 2) == 0)
    return length < (data[2] | data[3] << 8 | data[4] << 16 | (gsize) data[5] << 24);
  if (length >= 4 && memcmp (data, "\x89PNG", 4) == 0)
    return memmem (data, length, "IEND", 4) == NULL;
  if (length < 2 || memcmp (data, "\xff\xd8", 2) != 0)
    return FALSE;

  /* The segments before the first scan may hold a preview, with an end marker of its own. */
  gsize at = 2;

  while (at + 4 <= length && data[at] == 0xff && data[at + 1] != 0xda)
    at += data[at + 1] == 0xff ? 1 : 2 + (data[at + 2] << 8 | data[at + 3]);

  return at >= length || memmem (data + at, length - at, "\xff\xd9", 2) == NULL;
}

/* A chunk at a time, to stop soon after the picture has scrolled away. */
static gboolean
feed (GdkPixbufLoader *loader, GBytes *contents, GCancellable *cancellable)
{
  gsize length;
  const guchar *data = g_bytes_get_data (contents, &length);
  gboolean ok = !is_truncated (data, length);

  for (gsize at = 0; ok && at < length; at += CHUNK_BYTES)
    ok = !g_cancellable_is_cancelled (cancellable) &&
         gdk_pixbuf_loader_write (loader, data + at, MIN (CHUNK_BYTES, length - at), NULL);

  /* A loader must be closed even after a failure. */
  return gdk_pixbuf_loader_close (loader, NULL) && ok;
}

static GdkPixbuf *
decode (GBytes *contents, Sizing *sizing, GCancellable *cancellable)
{
  g_autoptr (GdkPixbufLoader) loader = gdk_pixbuf_loader_new ();

  g_signal_connect (loader, "size-prepared", G_CALLBACK (choose_size), sizing);
  if (!feed (loader, contents, cancellable) || gdk_pixbuf_loader_get_pixbuf (loader) == NULL)
    return NULL;

  return gdk_pixbuf_apply_embedded_orientation (gdk_pixbuf_loader_get_pixbuf (loader));
}

static GdkTexture *
crop (GdkPixbuf *pixbuf, int max_width, int max_height)
{
  int width = MIN (max_width, gdk_pixbuf_get_width (pixbuf));
  int height = MIN (max_height, gdk_pixbuf_get_height (pixbuf));
  g_autoptr (GdkPixbuf) middle =
      gdk_pixbuf_new_subpixbuf (pixbuf, (gdk_pixbuf_get_width (pixbuf) - width) / 2,
                                (gdk_pixbuf_get_height (pixbuf) - height) / 2, width, height);

  /* A copy, so that the texture keeps alive no more than its cost says. */
  g_autoptr (GdkPixbuf) copy = gdk_pixbuf_add_alpha (middle, FALSE, 0, 0, 0);

  return gdk_texture_new_for_pixbuf (copy);
}

GdkTexture *
gallery_decode (GFile *file, int width, int height, GCancellable *cancellable, GError **error)
{
  if (!check_file (file, cancellable, error))
    return NULL;

  g_autoptr (GBytes) contents = g_file_load_bytes (file, cancellable, NULL, error);

  if (contents == NULL)
    return NULL;

  Sizing sizing = { .side = MAX (width, height), .too_large = is_known_to_be_too_large (contents) };
  g_autoptr (GdkPixbuf) upright = sizing.too_large ? NULL : decode (contents, &sizing, cancellable);

  if (sizing.too_large)
    refuse (error, _("The picture is too large"));
  else if (upright != NULL)
    return crop (upright, width, height);
  else if (!g_cancellable_set_error_if_cancelled (cancellable, error))
    refuse (error, _("The picture is damaged, or its format is not supported"));

  return NULL;
}
