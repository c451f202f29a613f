/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells what the running version of GLib can be trusted with. */

#include "lapse-glib-private.h"

gboolean
lapse_glib_is_current (void)
{
  return glib_minor_version >= 80;
}
