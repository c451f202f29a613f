/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>
#include <stdatomic.h>

/* Whether GJS is in the process. It frees a callback twice (seen from 1.74 to 1.90) if a function
 * that takes one is entered again before it returns. */
gboolean lapse_gjs_is_loaded (void);

/* Whether Lapse hears of GJS's collections. lapse_detect_gjs() sets it. */
extern atomic_bool lapse_gjs_is_followed;

/* Starts to follow GJS's collector, if there is one and this is its thread. */
void lapse_detect_gjs (void);

/* Both take an object that cannot be finalized meanwhile, and run no foreign code. The second says
 * that a wrapper with a script's state on it has the only reference. */
gboolean lapse_gjs_has_wrapper (GObject *object);
gboolean lapse_gjs_is_sole_holder (GObject *object);

/* Whether this thread is inside a collection, and so in a finalizer. No script can run there, and a
 * reference that outlasts the finalizer must not be taken to an object that may be condemned. */
gboolean lapse_gjs_is_collecting_here (void);

/* If this thread is inside a collection, makes the call right after it, and returns TRUE. */
gboolean lapse_gjs_postpone (GDestroyNotify func, gpointer data);

/* Comes before a callback that tells of a death. Deaths come in a sweep, and GJS before 1.82 drops
 * every callback until that is over, even between its slices. So this ends it. Hold no lock. */
void lapse_gjs_prepare_for_callback (void);

/* These go around an upgrade. On other threads they keep it apart from collections, which may mean
 * waiting. is_at_risk() gives lapse_gjs_is_sole_holder() of the object. Hold no lock. */
void lapse_gjs_begin_upgrade (gboolean (*is_at_risk) (gpointer data), gpointer data);
void lapse_gjs_end_upgrade (void);

/* Runs a full collection, and returns TRUE, if this is GJS's thread and it is not inside one. */
gboolean lapse_gjs_collect (void);
