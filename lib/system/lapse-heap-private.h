/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* The C library's heap. Both calls walk it, which is slow when it is large and fragmented, so
 * unless they are told to insist they skip the walk if they have lately spent much time on it. */

/* Returns the free pages to the system. */
void lapse_heap_give_back (gboolean insist);

/* The bytes that are mapped but free, or 0 if that is not known. */
guint64 lapse_heap_get_free (gboolean insist);
