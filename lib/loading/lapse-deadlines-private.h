/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* Times out the loads that are due, and forgets the failures that are. It runs no foreign code, and
 * returns the loads that must be cancelled once the lock is free. */
GSList *lapse_deadlines_apply_locked (LapseLoader *loader);

/* Takes over that list. */
void lapse_deadlines_cancel (GSList *loads);

/* The loader's alarm. */
void lapse_deadlines_ring (gpointer map);
