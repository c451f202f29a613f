/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The hints that can be had without touching an object, and so on any thread. Each is a sentence
 * that is added to an array of strings. Hold no lock. */

#pragma once

#include "lapse-anchor-private.h"

void lapse_hint_at_pools (LapseAnchor *anchor, GPtrArray *hints);

/* These two search once for all the objects. The table leads from each one's address to its array. */
void lapse_hint_at_containers (GHashTable *hints);
void lapse_hint_at_python (GHashTable *hints);

/* Takes over a hint, and adds it unless it is there already. */
static inline void
lapse_hints_take (GPtrArray *hints, char *hint)
{
  if (g_ptr_array_find_with_equal_func (hints, hint, g_str_equal, NULL))
    g_free (hint);
  else
    g_ptr_array_add (hints, hint);
}
