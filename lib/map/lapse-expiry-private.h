/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"

/* Under the upkeep's lock. It runs no foreign code, and sets the upkeep's due time. */
void lapse_expire_locked (LapseMap *map, gint64 now);
