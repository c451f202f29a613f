/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-waiter-private.h"

/* A map's loader, made if need be. */
LapseLoader *lapse_loader_obtain (LapseMap *map);

static inline LapseLoader *
lapse_loader_peek (LapseMap *map)
{
  return (LapseLoader *) atomic_load (&map->observer);
}

/* Sets one of the two functions, and clears the other. It runs foreign code. */
void lapse_loader_set_func (LapseLoader *self,
                            gboolean is_threaded,
                            GCallback func,
                            gpointer user_data,
                            GDestroyNotify destroy);

/* Setting one returns whether it changed, and runs foreign code. */
gint64 lapse_loader_get_setting (LapseMap *map, LapseSetting setting);
gboolean lapse_loader_set_setting (LapseMap *map, LapseSetting setting, gint64 value);

void lapse_loader_get_statistics (LapseLoader *self, LapseStatistics *statistics);

/* The running load that a caller with this cancellable works for, or NULL. */
LapseLoad *lapse_load_dup_parent (GCancellable *cancellable);
