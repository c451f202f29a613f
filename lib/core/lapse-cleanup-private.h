/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cleanup.h"

/* The cleanup thread's context, or NULL if that thread has not been needed yet. */
GMainContext *lapse_peek_cleanup_context (void);

gboolean lapse_is_cleanup_thread (void);
