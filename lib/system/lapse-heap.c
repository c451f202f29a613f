/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Asks glibc's allocator how much it has free, and has it return that to the system. */

#include "lapse-heap-private.h"

#include <stdatomic.h>

#ifdef __GLIBC__
#include <malloc.h>
#if __GLIBC_PREREQ(2, 33)
#define HAVE_MALLINFO2 1
#endif
#endif

#define SLOW_WALK 100 /* microseconds */
#define REST_PER_WORK 8

#define LARGE_BLOCK (2 << 20)

gboolean
lapse_heap_measure (LapseHeapSize *size)
{
#ifdef HAVE_MALLINFO2
  struct mallinfo2 info = mallinfo2 ();

  *size = (LapseHeapSize){ (guint64) info.arena + info.hblkhd, info.fordblks };
#else
  *size = (LapseHeapSize){ 0 };
#endif

  /* A program that has replaced malloc() leaves glibc's heap empty. */
  return size->mapped > 0;
}

guint64
lapse_heap_get_free (gboolean insist)
{
  static _Atomic guint64 free_bytes;
  static _Atomic gint64 rested;
  gint64 start = g_get_monotonic_time ();
  LapseHeapSize size;

  if ((insist || start >= atomic_load (&rested)) && lapse_heap_measure (&size))
    {
      GTimeSpan work = g_get_monotonic_time () - start;

      atomic_store (&free_bytes, size.free);
      atomic_store (&rested, work < SLOW_WALK ? 0 : start + work * (1 + REST_PER_WORK));
    }

  return atomic_load (&free_bytes);
}

void
lapse_heap_give_back (void)
{
#ifdef __GLIBC__
  malloc_trim (0);
#endif
}

/* Once a block of up to 32 MiB has been freed, glibc serves that size from the arenas, and leaves
 * twice as much unused at the end of each. malloc_trim() reaches the end of the first arena only, so
 * a few threads could keep all the room. These settings are those that glibc itself would choose if
 * no block were larger. */
void
lapse_heap_stop_hoarding (void)
{
#ifdef __GLIBC__
  static atomic_flag is_done = ATOMIC_FLAG_INIT;
  const char *tunables = g_getenv ("GLIBC_TUNABLES");

  if (atomic_flag_test_and_set (&is_done) || g_getenv ("MALLOC_MMAP_THRESHOLD_") != NULL ||
      g_getenv ("MALLOC_TRIM_THRESHOLD_") != NULL ||
      (tunables != NULL && strstr (tunables, "_threshold=") != NULL))
    return;

  mallopt (M_MMAP_THRESHOLD, LARGE_BLOCK);
  mallopt (M_TRIM_THRESHOLD, 2 * LARGE_BLOCK);
#endif
}
