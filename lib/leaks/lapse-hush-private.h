/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Between these, no warning is fatal, and GLib's about a link that is gone are not shown. They
 * nest, also across threads. */
void lapse_hush_begin (void);
void lapse_hush_end (void);
