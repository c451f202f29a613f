/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#define LAPSE_INSIDE

#include "lapse-cleaner.h"
#include "lapse-cleanup.h"
#include "lapse-error.h"
#include "lapse-memory-monitor.h"
#include "lapse-phantom-reference.h"
#include "lapse-pressure.h"
#include "lapse-reference-queue.h"
#include "lapse-reference.h"
#include "lapse-soft-pool.h"
#include "lapse-soft-reference.h"
#include "lapse-statistics.h"
#include "lapse-version.h"
#include "lapse-weak-reference.h"

#undef LAPSE_INSIDE
