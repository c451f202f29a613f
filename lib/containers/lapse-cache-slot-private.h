/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cache-slot.h"

/* Visits each slot in the process that has a value. Both are only addresses to compare, and visit()
 * may run no foreign code. */
void
lapse_inspect_cache_slots (void (*visit) (gconstpointer slot, GObject *value, gpointer user_data),
                           gpointer user_data);
