/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-system-private.h"

#include <glib-object.h>
#include <stdatomic.h>

/* A main loop, or a call that helps, runs at most this many releases, and callbacks, at a time. */
#define LAPSE_HOME_SLICE 256

/* Where users' objects are released and their callbacks run when the thread that noticed the need
 * may not do it. Posted work runs on the home's main context, or sooner, in a call. */
typedef struct
{
  GMainContext *context;
  GThread *thread;      /* that created the home */
  gboolean is_default;  /* unless that thread gave a context other than its own */
  atomic_bool has_work; /* written under lock */

  GMutex lock;
  GQueue releases;  /* guarded by lock */
  GQueue callbacks; /* guarded by lock */
  GSource *source;  /* guarded by lock; attached while there is work */
  GSource *filler;  /* guarded by lock; attached once there has been more than a slice of it */
} LapseHome;

/* Whether this thread is inside posted work. It then takes on no more unasked, or each piece of
 * work that calls another container would start the next, deeper on the stack. */
gboolean lapse_is_running_home_work (void);

/* A NULL context means the calling thread's default one. */
LapseHome *lapse_home_new (GMainContext *context);
LapseHome *lapse_home_ref (LapseHome *self);
void lapse_home_unref (LapseHome *self);

/* The construct-only "main-context" property of whatever has a home. */
GParamSpec *lapse_home_param_spec (void);

/* Whether the calling thread created the home, or is running its context. */
gboolean lapse_home_is_here (LapseHome *self);

/* Both may be called under any Lapse lock. Callbacks run in order. */
void lapse_home_post_release (LapseHome *self, GDestroyNotify release, gpointer data);
void lapse_home_post_callback (LapseHome *self, GDestroyNotify callback, gpointer data);

/* The functions below run foreign code: hold no lock. */

/* All of them, or one slice. Both return whether there were any. */
gboolean lapse_home_run_releases (LapseHome *self);
gboolean lapse_home_run_some_releases (LapseHome *self);

/* For the calls of a program with no main loop: runs a slice of the releases, and of the callbacks
 * too if this is the home's thread and no loop is running its context. */
void lapse_home_help (LapseHome *self);

/* Like lapse_home_help(), but runs all, and the callbacks from inside the context's own loop too. */
void lapse_home_flush (LapseHome *self);

/* Runs the callbacks here, whatever the thread: for when they can no longer reach the user. */
void lapse_home_run_callbacks (LapseHome *self);

static inline gboolean
lapse_home_has_work (LapseHome *self)
{
  return atomic_load_explicit (&self->has_work, memory_order_relaxed);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseHome, lapse_home_unref)
