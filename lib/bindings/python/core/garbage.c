/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reads the collector's verdict on an object. This is the only use of CPython's private headers.
 *
 * The public way, a weak reference, must be made before the verdict. But PyGObject makes wrappers
 * that Lapse does not hear of until it is about to hand them out. */

#define Py_BUILD_CORE_MODULE
#include <Python.h>

#ifdef Py_GIL_DISABLED
#error "Lapse's Python overrides need an interpreter that has the GIL"
#endif

#if PY_VERSION_HEX >= 0x030e0000
#include <internal/pycore_interp_structs.h>
#endif
#include <internal/pycore_gc.h>

/* core.h would bring in Python.h as an ordinary module sees it. */
int is_garbage (PyObject *object);

/* Every candidate has this bit while the collector is deciding, but no other code runs then. */
int
is_garbage (PyObject *object)
{
  return PyObject_GC_IsTracked (object) &&
         (_Py_AS_GC (object)->_gc_prev & _PyGC_PREV_MASK_COLLECTING) != 0;
}
