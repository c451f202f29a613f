/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"

/* Under the upkeep's lock. It runs no foreign code, and sets the upkeep's due time. It takes at most
 * that many entries and holds, and returns whether it took all that had expired. */
gboolean lapse_expire_locked (LapseMap *map, gint64 now, guint most);

/* For a call on a key while expiry is behind: removes its entry if that has expired by now. It runs
 * foreign code: hold no lock. */
void lapse_expire_key (LapseMap *map, const LapseKey *key, gint64 now);
