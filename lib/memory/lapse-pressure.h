/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

/**
 * LapsePressure:
 * @LAPSE_PRESSURE_NONE: there is room; a trim releases nothing
 * @LAPSE_PRESSURE_LOW: room is getting short; a trim releases up to a quarter of what is held
 * @LAPSE_PRESSURE_MEDIUM: room is short; a trim releases up to half
 * @LAPSE_PRESSURE_CRITICAL: room has nearly run out; a trim releases up to everything
 *
 * How short memory is.
 *
 * A trim that the application asks for releases the level's whole share. Lapse's
 * own trims stop as soon as there is room.
 */
typedef enum
{
  LAPSE_PRESSURE_NONE,
  LAPSE_PRESSURE_LOW,
  LAPSE_PRESSURE_MEDIUM,
  LAPSE_PRESSURE_CRITICAL
} LapsePressure;

#define LAPSE_TYPE_PRESSURE (lapse_pressure_get_type ())

LAPSE_API GType lapse_pressure_get_type (void);

LAPSE_API void lapse_trim_memory (LapsePressure level);
LAPSE_API gboolean lapse_make_room (guint64 size);

G_END_DECLS
