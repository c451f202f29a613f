/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-container-private.h"

/* The entries in the table, dead or alive, counted without a call on the container. */
static inline guint
count_stored (gpointer container)
{
  g_autoptr (GPtrArray) entries =
      lapse_table_collect (&lapse_container_get_map (container)->table, ~0U);

  return entries->len;
}
