/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pressure.h"
#include "lapse-statistics.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_SOFT_POOL (lapse_soft_pool_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseSoftPool, lapse_soft_pool, LAPSE, SOFT_POOL, GObject)

LAPSE_API LapseSoftPool *lapse_soft_pool_new (void);
LAPSE_API LapseSoftPool *lapse_soft_pool_get_default (void);

LAPSE_API guint64 lapse_soft_pool_get_max_retained_cost (LapseSoftPool *self);
LAPSE_API void lapse_soft_pool_set_max_retained_cost (LapseSoftPool *self, guint64 cost);
LAPSE_API GTimeSpan lapse_soft_pool_get_max_idle (LapseSoftPool *self);
LAPSE_API void lapse_soft_pool_set_max_idle (LapseSoftPool *self, GTimeSpan max_idle);
LAPSE_API gboolean lapse_soft_pool_get_track_use (LapseSoftPool *self);
LAPSE_API void lapse_soft_pool_set_track_use (LapseSoftPool *self, gboolean track_use);

LAPSE_API void lapse_soft_pool_trim (LapseSoftPool *self, LapsePressure level);
LAPSE_API LapseStatistics *lapse_soft_pool_get_statistics (LapseSoftPool *self);

G_END_DECLS
