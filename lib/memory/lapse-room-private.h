/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gauge-private.h"
#include "lapse-trim-target-private.h"

/* Trims the targets when the account shows that room is lacking: in the background, and on the
 * threads that add holds, start loads or ask. */

/* Told of each measurement, and of the level of any trim that follows it. It is called on any
 * thread, with no lock held. */
typedef void (*LapseRoomObserver) (LapsePressure level, LapsePressure trimmed);

void lapse_room_set_observer (LapseRoomObserver func);

/* Says that the target has begun, or has ceased, to hold anything. Calls alternate, under the
 * owner's lock, and the last one before the owner's last reference goes is FALSE. */
void lapse_room_set_holding (LapseTrimTarget *target, gboolean holding);

/* Has memory measured soon, because a limit has changed. */
void lapse_room_reconsider (void);

/* The functions below may trim, which runs foreign code: hold no lock. */

/* Called after each new hold, from inside a call on the target's owner. */
void lapse_room_add_hold (LapseTrimTarget *target, guint64 cost);

/* Makes room for the promises, for a load that has just got one. in_call says that this thread may
 * release the target's values. */
void lapse_room_keep_promises (LapseTrimTarget *target, gboolean in_call);

/* Measures now, trims if there is pressure, and returns the level that it found. */
LapsePressure lapse_room_check (void);

/* Promises this thread that many bytes, after trimming as much as that takes, or returns FALSE. */
gboolean lapse_room_make (guint64 size);

/* Trims every target by the level's share, and gives the memory back to the system. Unless it is
 * told to finish, it leaves all but the first slice to the cleanup thread. */
void lapse_room_trim (LapsePressure level, gboolean finish);
