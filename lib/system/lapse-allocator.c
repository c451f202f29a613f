/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps glibc's allocator from saving up the work of many frees for one unlucky call. */

#include "lapse-allocator-private.h"

#define NOTES_PER_MERGE 512
#define LARGE_BLOCK 4096

/* It merges small freed blocks only when a large one is asked for, and then all of them: after a
 * million entries that takes over 100 ms. */
void
lapse_allocator_note_frees (void)
{
#ifdef __GLIBC__
  static _Thread_local guint notes;

  if (G_UNLIKELY (++notes % NOTES_PER_MERGE == 0))
    g_free (g_try_malloc (LARGE_BLOCK));
#endif
}
