/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

/**
 * LapseError:
 * @LAPSE_ERROR_NO_VALUE: the loader returned neither a value nor an error, or
 *   dropped its request
 * @LAPSE_ERROR_NO_LOADER: the cache has no loader
 * @LAPSE_ERROR_DEADLOCK: waiting would never end, because the load needs itself,
 *   the calling thread or that thread's main context
 *
 * The ways in which a load fails, apart from the loader's own errors.
 */
typedef enum
{
  LAPSE_ERROR_NO_VALUE,
  LAPSE_ERROR_NO_LOADER,
  LAPSE_ERROR_DEADLOCK,
} LapseError;

/**
 * LAPSE_ERROR:
 *
 * The domain of [error@Lapse.Error].
 */
#define LAPSE_ERROR (lapse_error_quark ())
#define LAPSE_TYPE_ERROR (lapse_error_get_type ())

LAPSE_API GQuark lapse_error_quark (void);
LAPSE_API GType lapse_error_get_type (void);

G_END_DECLS
