/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

/**
 * LapseRemovalCause:
 * @LAPSE_REMOVAL_CAUSE_DIED: the value died
 * @LAPSE_REMOVAL_CAUSE_REMOVED: a call removed the entry, or moved it to another key
 * @LAPSE_REMOVAL_CAUSE_REPLACED: a call stored a value under its key
 * @LAPSE_REMOVAL_CAUSE_EXPIRED: it reached [property@Lapse.Cache:max-age]
 *
 * Why an entry left a cache.
 */
typedef enum
{
  LAPSE_REMOVAL_CAUSE_DIED,
  LAPSE_REMOVAL_CAUSE_REMOVED,
  LAPSE_REMOVAL_CAUSE_REPLACED,
  LAPSE_REMOVAL_CAUSE_EXPIRED,
} LapseRemovalCause;

#define LAPSE_TYPE_REMOVAL_CAUSE (lapse_removal_cause_get_type ())

LAPSE_API GType lapse_removal_cause_get_type (void);

G_END_DECLS
