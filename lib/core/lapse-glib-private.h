/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>

/* Whether the running GLib is 2.80 or newer, where weak and toggle references are sound under
 * threads. */
gboolean lapse_glib_is_current (void);
