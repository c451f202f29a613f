/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-clock-private.h"

/* A heap is a pointer to its earliest alarm, or NULL. Both functions return the new heap. An alarm's
 * time must not change while it is in one. */
LapseAlarm *lapse_alarm_heap_add (LapseAlarm *heap, LapseAlarm *alarm);
LapseAlarm *lapse_alarm_heap_remove (LapseAlarm *heap, LapseAlarm *alarm);
