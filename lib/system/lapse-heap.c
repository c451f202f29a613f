/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Asks glibc's allocator how much it has free, and has it return that to the system. */

#include "lapse-heap-private.h"

#include <stdatomic.h>

#ifdef __GLIBC__
#include <malloc.h>
#if __GLIBC_PREREQ(2, 33)
#define HAVE_HEAP_CALLS 1
#endif
#endif

#ifdef HAVE_HEAP_CALLS

#define REST_PER_WORK 8

static void
walk (void (*func) (void), _Atomic gint64 *rested, gboolean insist)
{
  gint64 start = g_get_monotonic_time ();

  if (!insist && start < atomic_load (rested))
    return;

  func ();

  gint64 end = g_get_monotonic_time ();

  atomic_store (rested, end + (end - start) * REST_PER_WORK);
}

static _Atomic guint64 free_bytes;

static void
count_free_bytes (void)
{
  atomic_store (&free_bytes, mallinfo2 ().fordblks);
}

static void
trim (void)
{
  malloc_trim (0);
}

void
lapse_heap_give_back (gboolean insist)
{
  static _Atomic gint64 rested;

  walk (trim, &rested, insist);
}

guint64
lapse_heap_get_free (gboolean insist)
{
  static _Atomic gint64 rested;

  walk (count_free_bytes, &rested, insist);
  return atomic_load (&free_bytes);
}

#else

void
lapse_heap_give_back (gboolean insist)
{
}

guint64
lapse_heap_get_free (gboolean insist)
{
  return 0;
}

#endif
