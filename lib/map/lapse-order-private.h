/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-entry-private.h"

/* Sorts entries by their serials, which is the order in which their keys came. */
void lapse_order_sort (GPtrArray *entries);

/* A set of entries in that order. It holds no pins. */
GTree *lapse_order_new (void);

/* The first or the last LIVE entry in such a set, or NULL. */
LapseEntry *lapse_order_find_end (GTree *order, gboolean newest);
