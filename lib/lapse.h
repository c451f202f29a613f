/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#define LAPSE_INSIDE

#include "lapse-assertions.h"
#include "lapse-box.h"
#include "lapse-cache-slot.h"
#include "lapse-cache.h"
#include "lapse-cleaner.h"
#include "lapse-cleanup.h"
#include "lapse-concurrent-cache.h"
#include "lapse-cost.h"
#include "lapse-error.h"
#include "lapse-leak-watcher.h"
#include "lapse-leak.h"
#include "lapse-load-request.h"
#include "lapse-memory-monitor.h"
#include "lapse-pair.h"
#include "lapse-phantom-reference.h"
#include "lapse-pressure.h"
#include "lapse-reference-queue.h"
#include "lapse-reference.h"
#include "lapse-removal-cause.h"
#include "lapse-soft-hash-map.h"
#include "lapse-soft-pool.h"
#include "lapse-soft-reference.h"
#include "lapse-statistics.h"
#include "lapse-version.h"
#include "lapse-weak-hash-map.h"
#include "lapse-weak-reference.h"
#include "lapse-weak-set.h"

#undef LAPSE_INSIDE
