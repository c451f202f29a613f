/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-load-funcs.h"
#include "lapse-load-private.h"

/* The loader's LapseLoaderFuncs.launch. */
void lapse_runner_launch (LapseWaiter *waiter);

/* Both run foreign code: hold no lock. */

/* Calls the cache's loader for a STARTING load, unless somebody else has begun it. */
void lapse_runner_call_loader (LapseLoad *load);

/* Calls a caller's own function for a load that it has begun, and finishes the load. */
void lapse_runner_call_func (LapseLoad *load, LapseLoadFunc func, gpointer user_data);
