/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-home-private.h"
#include "lapse-trim-target-private.h"

/* Holds that were given up on a thread which may not release them wait at their home. These calls
 * keep track of such homes, so that a trim, or any call of a program with no main loop, can finish
 * what the calling thread is allowed to, and so that the memory goes back to the system after. */

/* Like lapse_home_post_release(), and as safe under any Lapse lock. The target counts the cost as
 * posted until the release runs. is_thread_home is for one from lapse_ref_thread_home(). */
void lapse_defer_release (LapseTrimTarget *target,
                          guint64 cost,
                          LapseHome *home,
                          gboolean is_thread_home,
                          GDestroyNotify release,
                          gpointer data);

/* A home for the calling thread and a context; NULL means its default one. Hold no lock. */
LapseHome *lapse_ref_thread_home (GMainContext *context);

typedef enum
{
  LAPSE_RELEASE_OWN = 0,
  LAPSE_RELEASE_IN_NEED = 1 << 0, /* also for threads that have exited, where no loop is running */
  LAPSE_RELEASE_ONE_SLICE = 1 << 1, /* for each home */
} LapseReleaseFlags;

/* Runs what waits at the homes that are here, and returns whether there was any. Hold no lock. */
gboolean lapse_run_deferred_releases (LapseReleaseFlags flags);

/* Whether any home is being waited for. */
gboolean lapse_has_deferred_releases (void);

/* Has the heap give memory back once each home that is now waited for has done its work. */
void lapse_give_back_after_releases (void);
