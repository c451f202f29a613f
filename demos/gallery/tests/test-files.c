/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "driver.h"

#include "gallery-pictures.h"

#include <glib/gstdio.h>

#define RED 0xffff0000
#define BLUE 0xff0000ff
#define DAMAGED "The picture is damaged, or its format is not supported"

/* In the temporary folder of in-xvfb, which removes it. */
static void
enter_folder (void)
{
  g_autofree char *path = g_dir_make_tmp (NULL, NULL);

  g_assert_no_errno (g_chdir (path));
}

/* Red on the left and blue on the right. */
static GString *
encode (const char *format, int width, int height)
{
  g_autoptr (GdkPixbuf) pixbuf = gdk_pixbuf_new (GDK_COLORSPACE_RGB, FALSE, 8, width, height);
  g_autoptr (GdkPixbuf) left = gdk_pixbuf_new_subpixbuf (pixbuf, 0, 0, width / 2, height);
  g_autofree char *bytes = NULL;
  gsize length;

  gdk_pixbuf_fill (pixbuf, BLUE << 8);
  gdk_pixbuf_fill (left, RED << 8);
  g_assert_true (gdk_pixbuf_save_to_buffer (pixbuf, &bytes, &length, format, NULL, NULL));

  return g_string_new_len (bytes, length);
}

static void
save (const char *name, GString *contents)
{
  g_assert_true (g_file_set_contents (name, contents->str, contents->len, NULL));
  g_string_free (contents, TRUE);
}

static GString *
cut_in_half (GString *contents)
{
  return g_string_truncate (contents, contents->len / 2);
}

/* A segment that starts and ends as a camera's embedded preview does. */
static GString *
add_preview (GString *jpeg)
{
  return g_string_insert_len (jpeg, 2, "\xff\xe2\0\x06\xff\xd8\xff\xd9", 8);
}

static GString *
encode_with_orientation (char orientation)
{
  char exif[] = "\xff\xe1\0\x22"
                "Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0?\0\0\0\0\0\0";

  *(char *) memchr (exif, '?', sizeof exif) = orientation;
  return g_string_insert_len (encode ("jpeg", 800, 600), 2, exif, sizeof exif - 1);
}

/* A small file whose header claims 60,000 pixels each way. */
static GString *
encode_giant (void)
{
  GString *jpeg = encode ("jpeg", 64, 64);
  char *frame = memmem (jpeg->str, jpeg->len, "\xff\xc0", 2);

  return g_string_overwrite_len (jpeg, frame - jpeg->str + 5, "\xea\x60\xea\x60", 4);
}

/* The same, with 20,000, in two formats that have the size at a fixed place. */
static GString *
encode_giant_bmp (void)
{
  return g_string_overwrite_len (encode ("bmp", 64, 64), 18, "\x20\x4e\0\0\x20\x4e\0\0", 8);
}

static GString *
encode_giant_gif (void)
{
  static const char gif[] = "GIF89a\x20\x4e\x20\x4e\x80\0\0\0\0\0\xff\xff\xff"
                            ",\0\0\0\0\x01\0\x01\0\0\x02\x02\x44\x01\0;";

  return g_string_new_len (gif, sizeof gif - 1);
}

static GtkWidget *
find_thumbnail (Gallery *self, const char *caption)
{
  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  for (guint i = 0; i < thumbnails->len; i++)
    if (g_str_equal (get_caption (thumbnails->pdata[i]), caption))
      return thumbnails->pdata[i];

  g_error ("No thumbnail has the caption %s", caption);
}

static void
assert_placeholder (Gallery *self, const char *caption, const char *reason)
{
  GtkWidget *thumbnail = find_thumbnail (self, caption);

  g_assert_true (gtk_widget_has_css_class (thumbnail, "failed"));
  g_assert_null (gallery_thumbnail_get_texture (GALLERY_THUMBNAIL (thumbnail)));
  g_assert_cmpstr (gtk_widget_get_tooltip_text (thumbnail), ==, reason);
}

/* The corners are R or B, in reading order. */
static void
assert_picture (Gallery *self, const char *caption, int width, int height, const char *corners)
{
  GtkWidget *thumbnail = find_thumbnail (self, caption);
  GdkTexture *texture = gallery_thumbnail_get_texture (GALLERY_THUMBNAIL (thumbnail));
  g_autofree guint32 *pixels = g_new (guint32, (gsize) width * height);
  int offsets[] = { 0, width - 1, width * (height - 1), width * height - 1 };
  char found[5] = { 0 };

  g_assert_false (gtk_widget_has_css_class (thumbnail, "failed"));
  g_assert_cmpint (gdk_texture_get_width (texture), ==, width);
  g_assert_cmpint (gdk_texture_get_height (texture), ==, height);

  gdk_texture_download (texture, (guchar *) pixels, (gsize) width * 4);
  for (int i = 0; i < 4; i++)
    found[i] = (pixels[offsets[i]] >> 16 & 0xff) > (pixels[offsets[i]] & 0xff) ? 'R' : 'B';
  g_assert_cmpstr (found, ==, corners);
}

static void
assert_status (Gallery *self, const char *title, const char *part_of_text)
{
  g_assert_true (gtk_widget_get_mapped (find_by_id (self, "status_title")));
  g_assert_cmpstr (get_text (self, "status_title"), ==, title);
  g_assert_nonnull (strstr (get_text (self, "status_text"), part_of_text));
}

static void
test_bad_files_get_placeholders (Gallery *self, gconstpointer data)
{
  enter_folder ();
  save ("text.jpg", g_string_new ("These are no pixels"));
  save ("half.bmp", cut_in_half (encode ("bmp", 80, 60)));
  save ("half.png", cut_in_half (encode ("png", 800, 600)));
  save ("half.jpg", cut_in_half (add_preview (encode ("jpeg", 800, 600))));
  save ("motion.jpg", g_string_append (add_preview (encode ("jpeg", 800, 600)), "A video"));
  save ("empty.png", g_string_new (""));
  save ("giant.jpg", encode_giant ());
  save ("long.png", encode ("png", 8, 8));
  g_assert_no_errno (truncate ("long.png", 1 << 30));
  g_assert_no_errno (mkfifo ("fifo.png", 0600));
  g_assert_no_errno (symlink ("fifo.png", "link.png"));
  g_assert_no_errno (symlink ("nowhere", "dangling.png"));
  save ("whole.png", encode ("png", 800, 600));

  open_folder (self, ".");
  g_assert_cmpuint (wait_for_thumbnails (self), ==, 12);
  wait_for_frame (self);

  assert_placeholder (self, "text.jpg", DAMAGED);
  assert_placeholder (self, "half.bmp", DAMAGED);
  assert_placeholder (self, "half.png", DAMAGED);
  assert_placeholder (self, "half.jpg", DAMAGED);
  assert_placeholder (self, "empty.png", "The file is empty");
  assert_placeholder (self, "giant.jpg", "The picture is too large");
  assert_placeholder (self, "long.png", "The file is too large");
  assert_placeholder (self, "fifo.png", "This is not a regular file");
  assert_placeholder (self, "link.png", "This is not a regular file");
  assert_placeholder (self, "dangling.png", "This is not a regular file");
  assert_picture (self, "whole.png", 256, 192, "RBRB");
  assert_picture (self, "motion.jpg", 256, 192, "RBRB");

  /* Neither a failure nor an old picture outlasts opening the folder again. */
  save ("text.jpg", encode ("jpeg", 800, 600));
  save ("whole.png", g_string_new (""));
  open_folder (self, ".");
  wait_for_thumbnails (self);
  assert_picture (self, "text.jpg", 256, 192, "RBRB");
  assert_placeholder (self, "whole.png", "The file is empty");
}

static void
test_names_that_are_not_utf8 (Gallery *self, gconstpointer data)
{
  enter_folder ();
  g_assert_no_errno (g_mkdir ("\xe9t\xe9", 0700));
  save ("\xe9t\xe9/caf\xe9.png", encode ("png", 40, 30));
  save ("\xe9t\xe9/\xff.png", g_string_new ("These are no pixels"));

  open_folder (self, "\xe9t\xe9");
  g_assert_cmpuint (wait_for_thumbnails (self), ==, 2);
  wait_for_frame (self);

  g_assert_cmpstr (gtk_window_get_title (GTK_WINDOW (self->window)), ==, "\uFFFDt\uFFFD");
  assert_picture (self, "caf\uFFFD.png", 40, 30, "RBRB");
  assert_placeholder (self, "\uFFFD.png", DAMAGED);
}

static void
test_pictures_are_listed_in_order (Gallery *self, gconstpointer data)
{
  const char *names[] = { "a 2.JPG", "a 10.png", "b #50%?\n.png", "no extension", "照片.png" };

  enter_folder ();
  for (gsize i = 0; i < G_N_ELEMENTS (names); i++)
    save (names[i], encode (i % 2 == 0 ? "png" : "bmp", 40, 30));
  save (".hidden.png", encode ("png", 40, 30));
  save ("notes.txt", g_string_new ("These are no pixels"));
  g_assert_no_errno (g_mkdir ("folder.png", 0700));
  g_assert_no_errno (mkfifo ("fifo", 0600));

  open_folder (self, ".");
  g_assert_cmpuint (wait_for_thumbnails (self), ==, G_N_ELEMENTS (names));
  g_assert_cmpstr (get_text (self, "subtitle"), ==, "5 pictures");

  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  for (gsize i = 0; i < G_N_ELEMENTS (names); i++)
    {
      g_assert_cmpstr (get_caption (thumbnails->pdata[i]), ==, names[i]);
      assert_picture (self, names[i], 40, 30, "RBRB");
    }
}

static void
test_shapes_and_orientations (Gallery *self, gconstpointer data)
{
  const char *corners[] = { "RBRB", "BRBR", "BRBR", "RBRB", "RRBB", "RRBB", "BBRR", "BBRR" };

  enter_folder ();
  for (char name[] = "1"; name[0] <= '8'; name[0]++)
    save (name, encode_with_orientation (name[0] - '0'));
  save ("panorama.png", encode ("png", 20000, 2));
  save ("tower.png", encode ("png", 300, 4000));

  open_folder (self, ".");
  wait_for_thumbnails (self);

  for (char name[] = "1"; name[0] <= '8'; name[0]++)
    assert_picture (self, name, 256, 192, corners[name[0] - '1']);
  assert_picture (self, "panorama.png", 256, 2, "RBRB");
  assert_picture (self, "tower.png", 256, 192, "RBRB");
}

static void
test_folders_without_pictures (Gallery *self, gconstpointer data)
{
  enter_folder ();
  open_folder (self, ".");
  assert_status (self, "No Pictures", "no pictures");

  open_folder (self, "missing\xff");
  assert_status (self, "Cannot Open Folder", g_strerror (ENOENT));

  g_assert_no_errno (mkfifo ("fifo", 0600));
  open_folder (self, "fifo");
  assert_status (self, "Cannot Open Folder", g_strerror (ENOTDIR));
}

static void
test_unreadable_folder (Gallery *self, gconstpointer data)
{
  uid_t user = geteuid ();

  enter_folder ();
  open_folder (self, ".");
  g_assert_no_errno (g_mkdir ("locked", 0));

  /* No mode keeps root out. */
  if (user == 0 && seteuid (65534) != 0)
    {
      g_test_skip ("There is no user but root");
      return;
    }

  open_folder (self, "locked");
  g_assert_no_errno (seteuid (user));
  g_assert_no_errno (g_rmdir ("locked"));
  assert_status (self, "Cannot Open Folder", g_strerror (EACCES));
}

static GtkDialog *
press_open (Gallery *self)
{
  g_autoptr (GList) windows = NULL;

  g_assert_true (gtk_widget_activate_action (GTK_WIDGET (self->window), "gallery.open", NULL));
  windows = gtk_window_list_toplevels ();
  for (GList *link = windows; link != NULL; link = link->next)
    if (GTK_IS_FILE_CHOOSER (link->data) && gtk_widget_get_visible (link->data))
      return link->data;

  g_error ("No file chooser appeared");
}

static gboolean
has_chosen (GtkDialog *chooser, GFile *expected)
{
  g_autoptr (GFile) file = gtk_file_chooser_get_file (GTK_FILE_CHOOSER (chooser));

  return file != NULL && g_file_equal (file, expected);
}

static void
test_choosing_a_folder (Gallery *self, gconstpointer data)
{
  enter_folder ();
  g_assert_no_errno (g_mkdir ("holiday", 0700));
  save ("holiday/beach.png", encode ("png", 40, 30));
  open_folder (self, NULL);

  g_autoptr (GFile) folder = g_file_new_for_path ("holiday");
  GtkDialog *chooser = press_open (self);

  g_assert_true (gtk_file_chooser_set_current_folder (GTK_FILE_CHOOSER (chooser), folder, NULL));
  ITERATE_UNTIL (g_main_context_default (), has_chosen (chooser, folder));
  gtk_dialog_response (chooser, GTK_RESPONSE_ACCEPT);

  ITERATE_UNTIL (g_main_context_default (), g_str_equal (get_text (self, "subtitle"), "1 picture"));
  g_assert_cmpstr (gtk_window_get_title (GTK_WINDOW (self->window)), ==, "holiday");
}

static void
test_giants_are_refused (void)
{
  GString *giants[] = { encode_giant (), encode_giant_bmp (), encode_giant_gif () };

  enter_folder ();

  g_autoptr (GFile) file = g_file_new_for_path ("giant");
  g_autofree char *uri = g_file_get_uri (file);

  for (gsize i = 0; i < G_N_ELEMENTS (giants); i++)
    {
      g_autoptr (GError) error = NULL;

      save ("giant", giants[i]);
      g_assert_null (gallery_picture_render (uri, NULL, &error));
      g_assert_cmpstr (error->message, ==, "The picture is too large");
    }
}

static void
test_decoding_stops_when_cancelled (void)
{
  enter_folder ();

  g_autoptr (GFile) file = g_file_new_for_path ("picture.png");
  g_autofree char *uri = g_file_get_uri (file);
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  g_autoptr (GError) error = NULL;

  save ("picture.png", encode ("png", 40, 30));
  g_cancellable_cancel (cancellable);
  g_assert_null (gallery_picture_render (uri, cancellable, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
}

int
main (int argc, char **argv)
{
  init_gallery_tests (&argc, &argv);
  add_gallery_test ("/gallery/files/bad-files-get-placeholders", test_bad_files_get_placeholders);
  add_gallery_test ("/gallery/files/names-that-are-not-utf8", test_names_that_are_not_utf8);
  add_gallery_test ("/gallery/files/pictures-are-listed-in-order",
                    test_pictures_are_listed_in_order);
  add_gallery_test ("/gallery/files/shapes-and-orientations", test_shapes_and_orientations);
  add_gallery_test ("/gallery/files/folders-without-pictures", test_folders_without_pictures);
  add_gallery_test ("/gallery/files/unreadable-folder", test_unreadable_folder);
  add_gallery_test ("/gallery/files/choosing-a-folder", test_choosing_a_folder);
  g_test_add_func ("/gallery/files/giants-are-refused", test_giants_are_refused);
  g_test_add_func ("/gallery/files/decoding-stops-when-cancelled",
                   test_decoding_stops_when_cancelled);

  return g_test_run ();
}
