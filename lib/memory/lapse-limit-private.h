/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* The limits on the process's resident size that no gauge shows. */

/* The application's own, or 0. The first call reads the environment and may warn: hold no lock. */
guint64 lapse_limit_get (void);

/* Returns whether it changed. Hold no lock. */
gboolean lapse_limit_set (guint64 limit);

/* Takes the size at which the kernel began to hold the process back for a limit, for a while. */
void lapse_limit_learn (guint64 size);

/* The lower of the two, or LAPSE_NO_LIMIT. Hold no lock. */
guint64 lapse_limit_get_tightest (void);
