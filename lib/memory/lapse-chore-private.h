/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-clock-private.h"

/* Work that the cleanup thread does for the whole process. It is static, and only its function is filled in. */
typedef struct
{
  void (*run) (void);
  gpointer alarm;
} LapseChore;

/* Has it run after that long, unless it is planned for an earlier time already. It may
 * be called under any Lapse lock. */
void lapse_chore_plan (LapseChore *self, GTimeSpan delay);
