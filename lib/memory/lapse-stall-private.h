/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"

/* The shortest time over which stalls are judged. */
#define LAPSE_STALL_WINDOW G_TIME_SPAN_SECOND

typedef struct
{
  LapsePressure level;
  gboolean is_suspect;      /* it is worth looking again soon */
  gboolean has_found_limit; /* so the account's last reading is out of date */
} LapseStall;

/* For the poll alone, just after it has measured that level. */
LapseStall lapse_stall_measure (LapsePressure measured);
