/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

/**
 * LapseCostFunc:
 * @value: a value that is being stored
 * @user_data: the data given with the function
 *
 * Says what it costs to keep a value alive, in any unit, such as bytes. It
 * runs once for each value, on the thread that stores it, with no lock held.
 *
 * Returns: the cost; 0 counts as 1
 */
typedef guint64 (*LapseCostFunc) (GObject *value, gpointer user_data);

LAPSE_API guint64 lapse_cost_in_bytes (GObject *value, gpointer user_data);
LAPSE_API guint64 lapse_cost_in_bytes_of (GObject *value);

G_END_DECLS
