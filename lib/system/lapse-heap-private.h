/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* The C library's heap. These calls walk it, which is slow when it is large and fragmented. */

typedef struct
{
  guint64 mapped;
  guint64 free; /* of what is mapped */
} LapseHeapSize;

/* Returns FALSE if the C library does not say. */
gboolean lapse_heap_measure (LapseHeapSize *size);

/* The bytes that are mapped but free, or 0 if that is not known. After a slow walk it gives the
 * same answer for a while, unless it is told to insist. */
guint64 lapse_heap_get_free (gboolean insist);

/* Returns the free pages to the system, which counts them as used until then. */
void lapse_heap_give_back (void);

/* From now on, has large blocks go back to the system as they are freed, on whatever thread. */
void lapse_heap_stop_hoarding (void);
