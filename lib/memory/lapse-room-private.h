/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gauge-private.h"
#include "lapse-trim-target-private.h"

/* Measures memory, in the background and on the threads that add holds, and trims the targets. */

/* Told of each measurement, on any thread and with no lock held. */
typedef void (*LapseRoomObserver) (LapsePressure level, gboolean trimming);

void lapse_room_set_observer (LapseRoomObserver func);

/* Says that the target has begun, or has ceased, to hold anything. Calls alternate, under the
 * owner's lock, and the last one before the owner's last reference goes is FALSE. */
void lapse_room_set_holding (LapseTrimTarget *target, gboolean holding);

/* Called with no lock held, after each new hold. Now and then it measures memory, and may trim. */
void lapse_room_count_hold (LapseTrimTarget *target);

/* The level that there would be after allocating that much more. */
LapsePressure lapse_reading_get_level (const LapseReading *self, guint64 extra);

/* The level now. Nothing is trimmed. */
LapsePressure lapse_room_measure (void);

/* Measures now, trims if there is pressure, and returns the level that it found. */
LapsePressure lapse_room_check (void);

/* Whether there is room for that many bytes, after trimming as much as that takes. */
gboolean lapse_room_make (guint64 size);

/* Trims every target, and gives the memory back to the system. The caller, if any, is the target
 * that this thread is in a call on. Returns whether there was anything to trim. Hold no lock. */
gboolean lapse_room_trim (LapsePressure level, LapseTrimTarget *caller, gboolean insist);
