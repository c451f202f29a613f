/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Workarounds for the faults of some versions of GLib. */

#include "lapse-glib-private.h"

gboolean
lapse_glib_is_current (void)
{
  return glib_minor_version >= 80;
}

/* GLib 2.84 waits for a running cancellation and only then disconnects, so one that starts in
 * between can call the handler after the return. Blocking the handler first shuts that one out. */
void
lapse_disconnect_cancellable (GCancellable *cancellable, gulong id)
{
  if (id != 0)
    g_signal_handler_block (cancellable, id);

  g_cancellable_disconnect (cancellable, id);
}
