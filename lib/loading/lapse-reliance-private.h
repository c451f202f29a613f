/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* Hold the loads' lock for all of these. */

/* Counts a wait that a load of one cache makes for a load of the other. Returns whether the two
 * caches have just come to rely on each other. */
gboolean lapse_reliance_add (LapseLoader *self, LapseLoader *other);
void lapse_reliance_remove (LapseLoader *self, LapseLoader *other);

/* Whether it is the other, or has loads that wait for the other's, however indirectly. */
gboolean lapse_relies_on (LapseLoader *from, LapseLoader *to);
