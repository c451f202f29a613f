/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the clock does to loading: it times loads out, and ends remembered failures. */

#include "lapse-deadlines-private.h"

#include "lapse-error-private.h"
#include "lapse-load-private.h"

/* The oldest load, if that span has passed since its time. */
static LapseLoad *
peek_due (GQueue *loads, GTimeSpan span, gint64 now)
{
  LapseLoad *load = g_queue_peek_head (loads);

  return load != NULL && lapse_clock_add (load->time, span) <= now ? load : NULL;
}

/* A loader that goes on on a context hears of the cancellation there, as a script must. One that
 * has a thread to itself may be blocking the only context that there is. */
GSList *
lapse_deadlines_apply_locked (LapseLoader *loader)
{
  GTimeSpan timeout = loader->settings[LAPSE_TIMEOUT];
  GSList *to_cancel = NULL;
  LapseLoad *load;

  if (timeout == 0 && loader->failures.length == 0)
    return NULL;

  gint64 now = lapse_clock_now ();

  while (timeout > 0 && (load = peek_due (&loader->running, timeout, now)) != NULL)
    {
      if (load->job.context != NULL)
        lapse_call_soon (load->job.context, (GDestroyNotify) lapse_load_wind_up,
                         lapse_load_ref (load));
      else
        to_cancel = g_slist_prepend (to_cancel, lapse_load_ref (load));

      lapse_load_fail_locked (
          load, lapse_error_new (G_IO_ERROR, G_IO_ERROR_TIMED_OUT, N_("The load took too long")));
    }

  while ((load = peek_due (&loader->failures, loader->settings[LAPSE_MAX_FAILURE_AGE], now)) !=
         NULL)
    lapse_load_untrack_locked (load);

  lapse_load_plan_alarm_locked (loader);
  return to_cancel;
}

static void
cancel (gpointer data)
{
  LapseLoad *load = data;
  g_autoptr (LapseHome) home = lapse_home_ref (load->loader->map->home);

  g_cancellable_cancel (load->cancellable);
  lapse_home_post_release (home, (GDestroyNotify) lapse_load_wind_up, load);
}

void
lapse_deadlines_cancel (GSList *loads)
{
  g_slist_free_full (loads, cancel);
}

void
lapse_deadlines_ring (gpointer map)
{
  lapse_loads_lock ();
  GSList *to_cancel =
      lapse_deadlines_apply_locked ((LapseLoader *) atomic_load (&((LapseMap *) map)->observer));
  lapse_loads_unlock ();

  lapse_deadlines_cancel (to_cancel);
}
