/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-home-private.h"
#include "lapse-soft-reference.h"

/* A soft reference with no queue, whose hold belongs to a container's home. A thread that makes,
 * gets or drops it is inside a call on that container, and so may release the container's holds.
 * A NULL pool means the default one. The caller holds the referent, and no lock. */
LapseReference *lapse_soft_reference_new_for_container (GObject *referent,
                                                        LapseSoftPool *pool,
                                                        guint64 cost,
                                                        LapseHome *home);
