/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

/* Whether GJS is in the process. It frees a callback twice (seen from 1.74 to 1.82) if a function
 * that takes one is entered again before it returns. */
gboolean lapse_gjs_is_loaded (void);
