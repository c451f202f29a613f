/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* A collection frees one link of a chain that passes through C, and GJS does not say whether it
 * freed any. An object that outlasts this many is taken to be held. */
#define LAPSE_MAX_COLLECTIONS 32

/* Lets go what only waits for this thread: Lapse's own releases, and what one run of a script's
 * collector finds. Returns whether another round may free more. Hold no lock. */
gboolean lapse_settle_once (void);

/* Repeats that while any of the suspects lives, and takes the dead out of the array. */
void lapse_settle (GPtrArray *suspects);
