/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pool-holds-private.h"
#include "lapse-soft-pool.h"

struct _LapseSoftPool
{
  GObject parent_instance;

  LapsePoolHolds *holds;
  GMainContext *context; /* NULL for the default context of each thread that makes a hold */
};
