/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-leak.h"
#include "lapse-suspect-private.h"

/* An array of leaks, with their hints, for those of the suspects that still live. Hold no lock. */
GPtrArray *lapse_leaks_new (GPtrArray *suspects);

gboolean lapse_leak_is_alive (LapseLeak *self);
