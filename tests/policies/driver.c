/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "driver.h"

static guint32
get_key (LapsePolicyNode *node)
{
  return ((DriverNode *) node)->key;
}

Driver *
driver_new (const LapsePolicyFuncs *funcs, guint64 budget)
{
  Driver *self = g_new (Driver, 1);

  *self = (Driver){
    .funcs = funcs,
    .policy = funcs->create (get_key),
    .nodes = g_hash_table_new_full (g_int_hash, g_int_equal, NULL, g_free),
    .budget = budget,
  };
  return self;
}

void
driver_free (Driver *self)
{
  GHashTableIter iter;
  gpointer node;

  g_hash_table_iter_init (&iter, self->nodes);
  while (g_hash_table_iter_next (&iter, NULL, &node))
    self->funcs->remove (self->policy, node);
  g_assert_null (driver_evict (self, 0));

  self->funcs->destroy (self->policy);
  g_hash_table_unref (self->nodes);
  g_free (self);
}

gboolean
driver_holds (Driver *self, guint32 key)
{
  return g_hash_table_contains (self->nodes, &key);
}

static LapsePolicyNode *
store (Driver *self, guint32 key, guint64 cost)
{
  DriverNode *stored = g_new (DriverNode, 1);

  *stored = (DriverNode){ .node.cost = cost, .key = key };
  g_hash_table_insert (self->nodes, &stored->key, stored);
  return &stored->node;
}

gboolean
driver_use (Driver *self, guint32 key, guint64 cost)
{
  LapsePolicyNode *node = g_hash_table_lookup (self->nodes, &key);

  if (node != NULL)
    {
      lapse_policy_count_hit (node);
      if (self->funcs->touch != NULL)
        self->funcs->touch (self->policy, node);
      return TRUE;
    }

  self->funcs->add (self->policy, store (self, key, cost), self->budget);
  driver_trim (self, self->budget);

  /* No policy gives a node up to make room for itself. */
  g_assert_true (driver_holds (self, key));
  return FALSE;
}

guint
driver_sweep (Driver *self, guint32 first, guint n_keys)
{
  guint hits = 0;

  for (guint i = 0; i < n_keys; i++)
    hits += driver_use (self, first + i, 1);

  return hits;
}

void
driver_remove (Driver *self, guint32 key)
{
  self->funcs->remove (self->policy, g_hash_table_lookup (self->nodes, &key));
  g_hash_table_remove (self->nodes, &key);
}

void
driver_replace (Driver *self, guint32 key, guint64 cost)
{
  g_autofree gpointer old = NULL;

  g_hash_table_steal_extended (self->nodes, &key, NULL, &old);
  self->funcs->replace (self->policy, old, store (self, key, cost));
  driver_trim (self, self->budget);
  g_assert_true (driver_holds (self, key));
}

LapsePolicyNode *
driver_evict (Driver *self, guint64 limit)
{
  guint patience = LAPSE_POLICY_PATIENCE;

  return self->funcs->evict (self->policy, limit, &patience);
}

void
driver_trim (Driver *self, guint64 limit)
{
  LapsePolicyNode *node;

  while ((node = driver_evict (self, limit)) != NULL)
    g_assert_true (g_hash_table_remove (self->nodes, &((DriverNode *) node)->key));
}

void
driver_assert_within (Driver *self, guint64 limit)
{
  GHashTableIter iter;
  LapsePolicyNode *node;

  g_hash_table_iter_init (&iter, self->nodes);
  while (g_hash_table_iter_next (&iter, NULL, (gpointer *) &node))
    {
      g_assert_cmpuint (node->cost, <=, limit);
      limit -= node->cost;
    }
}
