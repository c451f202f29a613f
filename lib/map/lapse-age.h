/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

/**
 * LapseAgeFunc:
 * @value: a value that is being stored
 * @user_data: the data given with the function
 *
 * Says how long an entry may stay, such as until a token runs out. It runs once
 * for each value, on the thread that stores it, with no lock held.
 *
 * Returns: the entry's longest age in microseconds, or 0 to leave it to
 *   [property@Lapse.Cache:max-age]. With a negative one it has expired already
 *
 * Since: 1.2
 */
typedef GTimeSpan (*LapseAgeFunc) (GObject *value, gpointer user_data);

G_END_DECLS
