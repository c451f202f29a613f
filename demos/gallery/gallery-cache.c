/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-cache.h"

#include "gallery-pictures.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

#define INITIAL_BUDGET 64000000
#define MAX_WORKERS 4
#define OWN_MAPPING_BYTES (128 * 1024)

/* On a worker, and never for a picture that scrolled away while it waited for its turn. */
static GObject *
render (const GValue *uri, GCancellable *cancellable, gpointer user_data, GError **error)
{
  return G_OBJECT (gallery_picture_render (g_value_get_string (uri), cancellable, error));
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

  lapse_cache_set_thread_loader (cache, render, NULL, NULL);
  lapse_cache_set_cost_func (cache, lapse_cost_in_bytes, NULL, NULL);
  lapse_cache_set_max_retained_cost (cache, INITIAL_BUDGET);

  /* Each decoder may hold a whole photograph. */
  lapse_cache_set_max_running_loads (cache, MIN (g_get_num_processors (), MAX_WORKERS));

  /* Not for ever: a file may have been half copied, or memory short. */
  lapse_cache_set_max_failure_age (cache, G_TIME_SPAN_MINUTE);

  return cache;
}
