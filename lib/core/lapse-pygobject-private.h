/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>
#include <stdatomic.h>

/* Set, for good, by lapse_detect_pygobject(). */
extern atomic_bool lapse_pygobject_is_loaded;

/* Notices PyGObject if it has been loaded since the last call. */
void lapse_detect_pygobject (void);

/* g_weak_ref_get(), once PyGObject is loaded. */
GObject *lapse_pygobject_upgrade (GWeakRef *weak_ref);

/* Whether this is a thread of a Python interpreter that is stopping. PyGObject then skips each
 * callback, and leaves its result uninitialized. */
gboolean lapse_python_is_stopping (void);

/* PyGObject wraps the boxed contents of a GValue without copying them, and then unsets the GValue.
 * In its process this makes the contents outlive that: a leak, in place of a dangling pointer. */
void lapse_spare_boxed (GValue *value);
