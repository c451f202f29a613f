/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The linker sends Lapse's calls of these functions here. Between them they come before and after
 * almost every step that Lapse takes with no lock held, and inside the sections of most locks. */

#include "harness.h"
#include "wrap.h"

WRAP (gpointer, g_weak_ref_get, (GWeakRef * weak_ref))
{
  stumble ();
  gpointer object = __real_g_weak_ref_get (weak_ref);
  stumble ();
  return object;
}

WRAP (void, g_weak_ref_set, (GWeakRef * weak_ref, gpointer object))
{
  stumble ();
  __real_g_weak_ref_set (weak_ref, object);
}

WRAP (gpointer, g_object_ref, (gpointer object))
{
  stumble ();
  return __real_g_object_ref (object);
}

WRAP (gpointer, g_atomic_rc_box_acquire, (gpointer box))
{
  stumble ();
  return __real_g_atomic_rc_box_acquire (box);
}

WRAP (void, g_ptr_array_add, (GPtrArray * array, gpointer data))
{
  stumble ();
  __real_g_ptr_array_add (array, data);
}

#ifndef SEES_THREADS

WRAP (gpointer, g_hash_table_lookup, (GHashTable * table, gconstpointer key))
{
  stumble ();
  return __real_g_hash_table_lookup (table, key);
}

WRAP (void, g_object_unref, (gpointer object))
{
  stumble ();
  __real_g_object_unref (object);
}

WRAP (void, g_mutex_lock, (GMutex * mutex))
{
  stumble ();
  __real_g_mutex_lock (mutex);
}

WRAP (void, g_mutex_unlock, (GMutex * mutex))
{
  __real_g_mutex_unlock (mutex);
  stumble ();
}

#endif
