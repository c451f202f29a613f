/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells an object that is held from one that only waits to be let go. */

#include "lapse-settling-private.h"

#include "lapse-collector-private.h"
#include "lapse-container-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-suspect-private.h"
#include "lapse-upkeep-private.h"

/* A container keeps the key of a dead value for a moment. */
static void
flush_containers (void)
{
  g_autoptr (GArray) containers = lapse_list_containers ();

  for (guint i = 0; i < containers->len; i++)
    {
      LapseMap *map = g_array_index (containers, LapseContainerInfo, i).map;

      if (map->home != NULL && lapse_home_is_here (map->home))
        lapse_upkeep_flush (map);
    }
}

static void
run_releases (void)
{
  flush_containers ();
  lapse_run_deferred_releases (FALSE);
}

/* Either may give the other work. */
gboolean
lapse_settle_once (void)
{
  run_releases ();
  if (!lapse_collector_run ())
    return FALSE;

  run_releases ();
  return TRUE;
}

void
lapse_settle (GPtrArray *suspects)
{
  gboolean may_free_more = TRUE;

  lapse_suspect_array_sift (suspects);

  for (guint i = 0; i < LAPSE_MAX_COLLECTIONS && may_free_more && suspects->len > 0; i++)
    {
      may_free_more = lapse_settle_once ();
      lapse_suspect_array_sift (suspects);
    }
}
