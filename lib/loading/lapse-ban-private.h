/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* Keeps the loads that exist now from storing this value. The caller holds it, and no lock. */
void lapse_ban (LapseLoader *loader, GObject *value);
gboolean lapse_is_banned (LapseLoad *load, GObject *value);

/* For a loader that is being freed. */
void lapse_bans_clear (LapseLoader *loader);
