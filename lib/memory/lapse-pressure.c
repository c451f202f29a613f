/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The levels of pressure, and the calls that trim on request. */

#include "lapse-deferred-release-private.h"
#include "lapse-room-private.h"

G_DEFINE_ENUM_TYPE (LapsePressure,
                    lapse_pressure,
                    G_DEFINE_ENUM_VALUE (LAPSE_PRESSURE_NONE, "none"),
                    G_DEFINE_ENUM_VALUE (LAPSE_PRESSURE_LOW, "low"),
                    G_DEFINE_ENUM_VALUE (LAPSE_PRESSURE_MEDIUM, "medium"),
                    G_DEFINE_ENUM_VALUE (LAPSE_PRESSURE_CRITICAL, "critical"))

/**
 * lapse_trim_memory:
 * @level: how much to release
 *
 * Trims every soft pool and every cache's retention, as memory pressure does,
 * and returns the freed memory to the system.
 *
 * What the calling thread created is trimmed before this returns; the rest, on
 * its own main context. An object that is in use stays, and can still be found.
 */
void
lapse_trim_memory (LapsePressure level)
{
  g_return_if_fail ((guint) level <= LAPSE_PRESSURE_CRITICAL);

  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);
  if (level != LAPSE_PRESSURE_NONE)
    lapse_room_trim (level, TRUE);
}

/**
 * lapse_make_room:
 * @size: the bytes that are about to be allocated
 *
 * Trims until @size bytes fit under every limit on memory with a little to
 * spare, and promises them to the calling thread. Call it ahead of a large
 * allocation, which Lapse cannot otherwise see coming.
 *
 * No other thread or load is promised the same room. The promise lasts until
 * this thread calls again, gives Lapse a value to hold or exits, and ten seconds
 * at most. A @size of 0 ends it.
 *
 * Nothing is trimmed if there is room already, or if @size exceeds a limit by
 * itself. A worker waits up to a second for what other threads must
 * release. The main thread never waits.
 *
 * Returns: whether there is room now
 */
gboolean
lapse_make_room (guint64 size)
{
  return lapse_room_make (size);
}
