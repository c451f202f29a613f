/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>

/* Whether the running GLib is 2.80 or newer, where weak and toggle references are sound under
 * threads. */
gboolean lapse_glib_is_current (void);

/* Notices PyGObject if it has been loaded since the last call. */
void lapse_detect_bindings (void);

/* Whether GJS is in the process. It frees a callback twice (seen from 1.74 to 1.82) if a function
 * that takes one is entered again before it returns. */
gboolean lapse_gjs_is_loaded (void);

/* The only caller of g_weak_ref_get(). It can run a binding's code: hold no lock. */
GObject *lapse_upgrade (GWeakRef *weak_ref);

/* Whether this is a thread of a Python interpreter that is stopping. PyGObject then skips each
 * callback, and leaves its result uninitialized. */
gboolean lapse_python_is_stopping (void);

/* PyGObject wraps the boxed contents of a GValue without copying them, and then unsets the GValue.
 * In its process this makes the contents outlive that: a leak, in place of a dangling pointer. */
void lapse_spare_boxed (GValue *value);

/* g_cancellable_disconnect(), after which the handler is certain not to be running or to run. */
void lapse_disconnect_cancellable (GCancellable *cancellable, gulong id);
