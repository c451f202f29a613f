/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* All of these are called under the loads' lock, and run no foreign code. */

/* For a waiter that has just been added to its load, and one that has just been taken off it. */
void lapse_turns_add_waiter (LapseWaiter *waiter);
void lapse_turns_remove_waiter (LapseWaiter *waiter);

void lapse_turns_set_priority (LapseWaiter *waiter, int priority);

/* Moves a load on, to RUNNING or further. From there on, only a RUNNING load keeps its turn. */
void lapse_turns_set_state (LapseLoad *load, LapseLoadState state);
void lapse_turns_give_back (LapseLoad *load);

/* Gives the free turns to the loads that wait. Whoever frees a turn or adds a waiter calls it. */
void lapse_turns_advance (LapseLoader *loader);

/* Launches a STARTING load for each context that waits for it. The first to get there begins it. */
void lapse_turns_launch (LapseLoad *load);

/* The list of the loads from STARTING to STORING, of all caches. */
GList *lapse_turns_peek_active (void);

/* The list of the RETURNED loads, of all caches. */
GList *lapse_turns_peek_returned (void);
