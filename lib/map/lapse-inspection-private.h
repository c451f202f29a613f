/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"

/* What an entry holds. It is valid during one visit. */
typedef struct
{
  const LapseKey *key; /* held, unless the type says that keys are weak */
  const LapseKeyType *key_type;
  GObject *referent; /* the weak side, or NULL; only an address, unless it is retained */
  gboolean is_retained;
  const GValue *value; /* under a weak key, or else NULL */
} LapseEntryView;

/* Visits every entry, the dead and the placeholders too, since they have their keys. It takes no
 * pin, so any thread may call it. visit() runs under a shard's lock, and may run no foreign code. */
void lapse_map_inspect (LapseMap *map,
                        void (*visit) (const LapseEntryView *entry, gpointer user_data),
                        gpointer user_data);
