/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-cache.h"

#include "gallery-pictures.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#define INITIAL_BUDGET 64000000
#define MAX_WORKERS 4
#define OWN_MAPPING_BYTES (128 * 1024)

static guint64
measure_texture (GObject *value, gpointer user_data)
{
  GdkTexture *texture = GDK_TEXTURE (value);

  return (guint64) gdk_texture_get_width (texture) * gdk_texture_get_height (texture) * 4;
}

/* On a worker. A picture that scrolled away while it was queued costs nothing. */
static void
render (gpointer data, gpointer user_data)
{
  g_autoptr (GTask) task = data;

  if (g_task_return_error_if_cancelled (task))
    return;

  LapseLoadRequest *request = g_task_get_source_object (task);
  const char *uri = g_value_get_string (lapse_load_request_get_key (request));
  GError *error = NULL;
  GdkTexture *texture = gallery_picture_render (uri, g_task_get_cancellable (task), &error);

  if (texture != NULL)
    g_task_return_pointer (task, texture, g_object_unref);
  else
    g_task_return_error (task, error);
}

/* Back on the main thread, because storing one texture can release others that GTK has drawn. */
static void
on_rendered (GObject *source, GAsyncResult *result, gpointer user_data)
{
  LapseLoadRequest *request = LAPSE_LOAD_REQUEST (source);
  g_autoptr (GError) error = NULL;
  g_autoptr (GdkTexture) texture = g_task_propagate_pointer (G_TASK (result), &error);

  if (texture != NULL)
    lapse_load_request_return_value (request, texture);
  else
    lapse_load_request_return_error (request, error);
}

/* The cache calls this once for a missing key, however many ask for it, and cancels the request
 * when the last of them has given up. The task holds the request until it is answered. */
static void
start_load (LapseLoadRequest *request, gpointer workers)
{
  GCancellable *cancellable = lapse_load_request_get_cancellable (request);

  g_thread_pool_push (workers, g_task_new (request, cancellable, on_rendered, NULL), NULL);
}

static void
dismiss_workers (gpointer workers)
{
  g_thread_pool_free (workers, FALSE, FALSE);
}

/* Left alone, glibc soon takes thumbnails from each worker's own arena, which keeps what is freed.
 * Memory then grows whenever the work shifts from one worker to another. */
static void
map_thumbnails_separately (void)
{
#ifdef __GLIBC__
  mallopt (M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
#endif
}

LapseCache *
gallery_cache_new (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);

  map_thumbnails_separately ();

  /* GIO's own pool grows while it is busy, and each decoder may hold a whole photograph. */
  GThreadPool *workers =
      g_thread_pool_new (render, NULL, MIN (g_get_num_processors (), MAX_WORKERS), FALSE, NULL);

  lapse_cache_set_loader (cache, start_load, workers, dismiss_workers);
  lapse_cache_set_cost_func (cache, measure_texture, NULL, NULL);
  lapse_cache_set_max_retained_cost (cache, INITIAL_BUDGET);

  return cache;
}
