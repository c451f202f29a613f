/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-gauge-private.h"
#include "lapse-trim-target-private.h"

/* The one account of memory: the room that the gauges show, and how much of it is promised to
 * threads and loads for what they are about to allocate. It trims nothing. Hold no lock. */

typedef struct
{
  LapsePressure level;
  guint share;           /* of what is held, that should go; 0 if nothing is lacking */
  gboolean is_overdrawn; /* keeping the promises would leave the room CRITICAL */
  gboolean is_hopeless;  /* the size that was asked for exceeds a limit by itself */
} LapseBalance;

/* The level with that much room. */
LapsePressure lapse_reading_get_level (const LapseReading *self, guint64 room);

/* Reads the gauges. Promises count only for a caller that is making one: once made they are being
 * used, and so show in the gauges as well. */
LapseBalance lapse_account_measure (gboolean with_promises);

/* Counts a value that this thread has added. Now and then it reads the gauges, promises the thread
 * room for its next value, and returns TRUE. */
gboolean lapse_account_add (LapseTrimTarget *target, guint64 cost, LapseBalance *balance);

/* Ends what this thread last asked for, and promises it that size unless that would overdraw. */
LapseBalance lapse_account_ask (guint64 size);

/* A load begins, and is promised room for one of the target's values. It ends the promise when its
 * value exists, and again on the thread that stores that. Then the load ends. These three may be
 * called under any other lock. */
guint64 lapse_account_begin_load (LapseTrimTarget *target);
void lapse_account_end_promise (guint64 *promise);
void lapse_account_end_load (void);

/* Whether the last readings are too old, or too tight, to show that the loads' values will fit. */
gboolean lapse_account_is_in_doubt (void);

/* For when holds have been released: returns free pages to the system, which counts them as used
 * until then, and has the holes that are left in the heap counted. */
void lapse_account_give_back (void);

/* Has the next add read the gauges. */
void lapse_account_expire (void);

/* The last reading of resident memory. */
LapseReading lapse_account_get_resident (void);

/* The least room in the last readings. It takes no lock. */
guint64 lapse_account_get_room (void);

/* For tests: what stands for lapse_gauge_read_resident(), or NULL. */
void lapse_account_set_gauge (LapseReading (*read) (guint64 own_limit));
