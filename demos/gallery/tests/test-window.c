/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "driver.h"

#include "gallery-panel.h"
#include "gallery-pictures.h"

/* Stands in for workers that are too slow: no load ends until the test says so. */
static void
hold_request (LapseLoadRequest *request, gpointer requests)
{
  g_ptr_array_add (requests, g_object_ref (request));
}

static GPtrArray *
hold_requests (Gallery *self)
{
  GPtrArray *requests = g_ptr_array_new_with_free_func (g_object_unref);

  lapse_cache_set_loader (self->cache, hold_request, requests, NULL);
  lapse_cache_set_max_running_loads (self->cache, 0);
  return requests;
}

static guint
count_cancelled (GPtrArray *requests)
{
  guint count = 0;

  for (guint i = 0; i < requests->len; i++)
    count += g_cancellable_is_cancelled (lapse_load_request_get_cancellable (requests->pdata[i]));

  return count;
}

static GBytes *
download (GdkTexture *texture)
{
  guchar *pixels = g_malloc (THUMBNAIL_BYTES);

  gdk_texture_download (texture, pixels, (gsize) gdk_texture_get_width (texture) * 4);
  return g_bytes_new_take (pixels, THUMBNAIL_BYTES);
}

static guint
browse (Gallery *self, guint n_pages)
{
  guint in_view = 0;

  open_folder (self, NULL);
  for (guint page = 0; page < n_pages; page++)
    {
      scroll_to_page (self, page);
      in_view = wait_for_thumbnails (self);
    }

  wait_for_frame (self);
  return in_view;
}

static void
wait_for_text (Gallery *self, const char *id, const char *text)
{
  GtkLabel *label = find_by_id (self, id);

  ITERATE_UNTIL (g_main_context_default (), g_str_equal (gtk_label_get_text (label), text));
}

static void
test_each_tile_shows_its_own_picture (Gallery *self, gconstpointer data)
{
  g_autoptr (GHashTable) distinct =
      g_hash_table_new_full (g_bytes_hash, g_bytes_equal, (GDestroyNotify) g_bytes_unref, NULL);

  /* Far enough for the grid to reuse tiles, and too fast for their loads. */
  open_folder (self, NULL);
  for (guint page = 0; page < 200; page += 40)
    scroll_to_page (self, page);
  wait_for_thumbnails (self);

  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  for (guint i = 0; i < thumbnails->len; i++)
    {
      const char *number = get_caption (thumbnails->pdata[i]) + strlen ("Landscape ");
      g_autofree char *uri = g_strconcat ("landscape:", number, NULL);
      g_autoptr (GdkTexture) texture = gallery_picture_render (uri, NULL, NULL);
      g_autoptr (GBytes) expected = download (texture);
      GBytes *shown = download (gallery_thumbnail_get_texture (thumbnails->pdata[i]));

      g_assert_true (g_bytes_equal (shown, expected));
      g_assert_true (g_hash_table_add (distinct, shown));
    }
}

static void
test_scrolling_away_cancels (Gallery *self, gconstpointer data)
{
  g_autoptr (GPtrArray) requests = hold_requests (self);

  open_folder (self, NULL);

  g_autoptr (GPtrArray) first_page = find_all (self, GALLERY_TYPE_THUMBNAIL);

  g_assert_cmpuint (first_page->len, >, 0);
  g_assert_cmpuint (requests->len, ==, first_page->len);
  g_assert_cmpuint (count_cancelled (requests), ==, 0);

  /* First to where the old tiles are only hidden, then to where they are reused. */
  for (guint page = 2; page <= 200; page *= 100)
    {
      guint earlier = requests->len;

      scroll_to_page (self, page);
      g_assert_cmpuint (requests->len, >, earlier);
      g_assert_cmpuint (count_cancelled (requests), ==, earlier);
    }

  close_window (self);
  g_assert_cmpuint (count_cancelled (requests), ==, requests->len);
}

static void
test_pictures_passed_by_are_never_started (Gallery *self, gconstpointer data)
{
  g_autoptr (GPtrArray) requests = hold_requests (self);
  g_autoptr (GdkTexture) texture = gallery_picture_render ("landscape:1", NULL, NULL);

  lapse_cache_set_max_running_loads (self->cache, 1);
  open_folder (self, NULL);

  /* The first load takes as long as the whole journey, and cannot be interrupted. */
  g_assert_cmpuint (requests->len, ==, 1);
  for (guint page = 40; page <= 200; page += 40)
    scroll_to_page (self, page);

  g_autoptr (GPtrArray) in_view = find_all (self, GALLERY_TYPE_THUMBNAIL);

  for (guint i = 0; i <= in_view->len; i++)
    {
      ITERATE_UNTIL (g_main_context_default (), requests->len > i);
      lapse_load_request_return_value (requests->pdata[i], texture);
    }

  wait_for_thumbnails (self);
  g_assert_cmpuint (requests->len, ==, 1 + in_view->len);
}

static GObject *
fail_to_render (const GValue *uri, GCancellable *cancellable, gpointer n_tries, GError **error)
{
  atomic_fetch_add ((atomic_uint *) n_tries, 1);
  g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA, "Damaged");
  return NULL;
}

static void
test_bad_pictures_are_tried_once (Gallery *self, gconstpointer data)
{
  static atomic_uint n_tries;

  lapse_cache_set_thread_loader (self->cache, fail_to_render, &n_tries, NULL);
  browse (self, 4);

  guint before = n_tries;

  scroll_to_page (self, 0);

  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);

  g_assert_cmpuint (before, >, wait_for_thumbnails (self));
  g_assert_cmpuint (n_tries, ==, before);
  for (guint i = 0; i < thumbnails->len; i++)
    g_assert_cmpstr (gtk_widget_get_tooltip_text (thumbnails->pdata[i]), ==, "Damaged");
}

static void
test_closing_with_answers_on_their_way (Gallery *self, gconstpointer data)
{
  g_autoptr (GPtrArray) requests = hold_requests (self);
  g_autoptr (GdkTexture) texture = gallery_picture_render ("landscape:1", NULL, NULL);

  open_folder (self, NULL);
  for (guint i = 0; i < requests->len; i++)
    lapse_load_request_return_value (requests->pdata[i], texture);

  gallery_window_open (self->window, NULL);
  close_window (self);
  ITERATE_UNTIL (g_main_context_default (), G_OBJECT (texture)->ref_count == 1);
}

static void
test_scrolling_back_hits (Gallery *self, gconstpointer data)
{
  browse (self, 4);

  LapseStatistics before = get_statistics (self);

  g_assert_cmpuint (before.misses, ==, before.loads);
  g_assert_cmpuint (before.retained_cost, ==, before.loads * THUMBNAIL_BYTES);
  wait_for_text (self, "ratio_label", "0%");

  scroll_to_page (self, 0);

  g_autoptr (GPtrArray) thumbnails = find_all (self, GALLERY_TYPE_THUMBNAIL);
  g_autofree char *hits = g_strdup_printf ("%u", thumbnails->len);

  /* In the very frame that brought them back. */
  for (guint i = 0; i < thumbnails->len; i++)
    g_assert_nonnull (gallery_thumbnail_get_texture (thumbnails->pdata[i]));

  g_assert_cmpuint (get_statistics (self).misses, ==, before.misses);
  wait_for_text (self, "hits_label", hits);
  g_assert_cmpstr (get_text (self, "ratio_label"), !=, "0%");
}

static void
test_slider_sets_the_budget (Gallery *self, gconstpointer data)
{
  guint in_view = browse (self, 4);
  GtkRange *slider = find_by_id (self, "slider");
  g_autofree char *budget = g_format_size (2000000);
  g_autofree char *retained = g_format_size (10 * THUMBNAIL_BYTES);

  g_assert_cmpfloat (gtk_range_get_value (slider), ==, 64000000);
  g_assert_cmpuint (get_statistics (self).retained_cost, >, 2000000);

  gtk_range_set_value (slider, 2000000);
  g_assert_cmpuint (lapse_cache_get_max_retained_cost (self->cache), ==, 2000000);
  g_assert_cmpstr (get_text (self, "budget_label"), ==, budget);
  wait_for_text (self, "retained_label", retained);

  gtk_range_set_value (slider, 0);
  g_assert_cmpuint (get_statistics (self).retained_cost, ==, 0);
  ITERATE_UNTIL (g_main_context_default (), get_statistics (self).entries == in_view);
}

static void
test_button_frees_all_but_the_view (Gallery *self, gconstpointer data)
{
  guint in_view = browse (self, 4);
  LapseStatistics before = get_statistics (self);
  g_autofree char *retained = g_format_size (before.retained_cost);

  g_assert_cmpuint (before.entries, >, in_view);
  wait_for_text (self, "retained_label", retained);

  g_signal_emit_by_name (find_by_id (self, "free_button"), "clicked");
  wait_for_text (self, "retained_label", "0 bytes");
  ITERATE_UNTIL (g_main_context_default (), get_statistics (self).entries == in_view);

  g_assert_cmpuint (wait_for_thumbnails (self), ==, in_view);
  g_assert_cmpuint (get_statistics (self).loads, ==, before.loads);
}

static gboolean
is_asleep (void)
{
  GMainContext *context = g_main_context_default ();
  int priority, timeout;

  g_assert_true (g_main_context_acquire (context));
  g_main_context_prepare (context, &priority);
  g_main_context_query (context, priority, &timeout, NULL, 0);
  g_main_context_check (context, priority, NULL, 0);
  g_main_context_release (context);

  return timeout == -1;
}

static void
test_no_timer_at_rest (Gallery *self, gconstpointer data)
{
  browse (self, 2);
  gallery_panel_queue_update (find_one (self, GALLERY_TYPE_PANEL));
  g_assert_false (is_asleep ());

  ITERATE_UNTIL (g_main_context_default (), is_asleep ());
}

int
main (int argc, char **argv)
{
  init_gallery_tests (&argc, &argv);
  add_gallery_test ("/gallery/window/no-timer-at-rest", test_no_timer_at_rest);
  add_gallery_test ("/gallery/window/each-tile-shows-its-own-picture",
                    test_each_tile_shows_its_own_picture);
  add_gallery_test ("/gallery/window/scrolling-away-cancels", test_scrolling_away_cancels);
  add_gallery_test ("/gallery/window/pictures-passed-by-are-never-started",
                    test_pictures_passed_by_are_never_started);
  add_gallery_test ("/gallery/window/bad-pictures-are-tried-once",
                    test_bad_pictures_are_tried_once);
  add_gallery_test ("/gallery/window/closing-with-answers-on-their-way",
                    test_closing_with_answers_on_their_way);
  add_gallery_test ("/gallery/window/scrolling-back-hits", test_scrolling_back_hits);
  add_gallery_test ("/gallery/window/slider-sets-the-budget", test_slider_sets_the_budget);
  add_gallery_test ("/gallery/window/button-frees-all-but-the-view",
                    test_button_frees_all_but_the_view);

  return g_test_run ();
}
