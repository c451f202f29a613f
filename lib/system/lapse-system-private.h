/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* What each back end does in its own way. */

/* Whether this is the process's first thread, which the global default context is taken to be for. */
gboolean lapse_is_main_thread (void);

/* Microseconds, by a clock that never goes back. */
gint64 lapse_system_get_time (void);
