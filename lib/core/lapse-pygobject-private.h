/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>
#include <stdatomic.h>

/* How the compiled part of the Python overrides keeps condemned objects from being handed out. Both
 * functions get an object that has just been upgraded. */
typedef struct
{
  /* Called without the GIL, when no collection was running: whether vet() must have a look. */
  gboolean (*is_suspect) (GObject *object);

  /* Called with the GIL. Returns the object, or drops the reference and returns NULL. */
  GObject *(*vet) (GObject *object);
} LapsePythonGuard;

/* Set, for good, by lapse_detect_pygobject(). */
extern atomic_bool lapse_pygobject_is_loaded;

/* Notices PyGObject if it has been loaded since the last call. */
void lapse_detect_pygobject (void);

/* The caller holds the GIL. The structure must last. */
void lapse_pygobject_set_guard (const LapsePythonGuard *given);

/* Whether Python's collector is at work, on any thread. It needs a guard, and the GIL. */
gboolean lapse_pygobject_is_collecting (void);

/* g_weak_ref_get(), once PyGObject is loaded. */
GObject *lapse_pygobject_upgrade (GWeakRef *weak_ref);

/* Runs a full collection, even if automatic ones are off. Returns whether there was one, and it
 * found garbage. It takes the GIL and runs finalizers: hold no lock. */
gboolean lapse_pygobject_collect (void);

/* Whether this is a thread of a Python interpreter that is stopping. PyGObject then skips each
 * callback, and leaves its result uninitialized. */
gboolean lapse_python_is_stopping (void);

/* PyGObject wraps the boxed contents of a GValue without copying them, and then unsets the GValue.
 * If it is the caller, these make the contents outlive that: a leak, in place of a dangling pointer.
 * The first is for a GValue that the caller allocated, and the second for an array that it gets. */
void lapse_spare_boxed (GValue *value);
GDestroyNotify lapse_pygobject_choose_value_clear_func (void);
