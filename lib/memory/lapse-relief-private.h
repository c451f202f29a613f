/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gauge-private.h"
#include "lapse-holder-private.h"

/* Measures memory, in the background and on the threads that add holds, and trims the holders. */

/* Told of each measurement, on any thread and with no lock held. */
typedef void (*LapseReliefObserver) (LapsePressure level, gboolean trimming);

void lapse_relief_set_observer (LapseReliefObserver func);

/* Called, under the holders' lock, when the first holder comes and when the last one goes. */
void lapse_relief_set_polling (gboolean wanted);

/* The level that there would be after allocating that much more. */
LapsePressure lapse_reading_get_level (const LapseReading *self, guint64 extra);

/* The level now. Nothing is trimmed. */
LapsePressure lapse_relief_measure (void);

/* Measures now, trims if there is pressure, and returns the level that it found. */
LapsePressure lapse_relief_check (void);

/* Whether there is room for that many bytes, after trimming as much as that takes. */
gboolean lapse_relief_make_room (guint64 size);

/* Trims every holder, and gives the memory back to the system. The caller, if any, is the holder
 * that this thread is in a call on. Returns whether there was anything to trim. Hold no lock. */
gboolean lapse_holders_trim (LapsePressure level, LapseHolder *caller, gboolean insist);
