/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-policy-private.h"

/* Drives a policy as a container does, and checks its contract at every step. */
typedef struct
{
  const LapsePolicyFuncs *funcs;
  gpointer policy;
  GHashTable *nodes; /* by hash, which serves as the key */
  guint64 budget;
} Driver;

typedef struct
{
  LapsePolicyNode node;
  guint32 key;
} DriverNode;

Driver *driver_new (const LapsePolicyFuncs *funcs, guint64 budget);
void driver_free (Driver *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Driver, driver_free)

gboolean driver_holds (Driver *self, guint32 key);

/* Hits the key and returns TRUE, or else adds it. */
gboolean driver_use (Driver *self, guint32 key, guint64 cost);

/* Uses consecutive keys of cost 1, and returns the number of hits. */
guint driver_sweep (Driver *self, guint32 first, guint n_keys);

void driver_remove (Driver *self, guint32 key);
void driver_replace (Driver *self, guint32 key, guint64 cost);
LapsePolicyNode *driver_evict (Driver *self, guint64 limit);
void driver_trim (Driver *self, guint64 limit);

/* Fails unless the nodes cost at most the limit. It takes linear time. */
void driver_assert_within (Driver *self, guint64 limit);
