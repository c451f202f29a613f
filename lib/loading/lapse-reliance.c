/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which caches have loads that are waiting for loads of which other caches. */

#include "lapse-reliance-private.h"

static guint
get_count (LapseLoader *self, LapseLoader *other)
{
  return GPOINTER_TO_UINT (g_hash_table_lookup (self->relied_on, other));
}

gboolean
lapse_reliance_add (LapseLoader *self, LapseLoader *other)
{
  if (self == other)
    return FALSE;

  if (self->relied_on == NULL)
    self->relied_on = g_hash_table_new (NULL, NULL);

  return g_hash_table_insert (self->relied_on, other,
                              GUINT_TO_POINTER (get_count (self, other) + 1)) &&
         lapse_relies_on (other, self);
}

void
lapse_reliance_remove (LapseLoader *self, LapseLoader *other)
{
  if (self == other)
    return;

  guint count = get_count (self, other) - 1;

  if (count > 0)
    g_hash_table_insert (self->relied_on, other, GUINT_TO_POINTER (count));
  else
    g_hash_table_remove (self->relied_on, other);
}

gboolean
lapse_relies_on (LapseLoader *from, LapseLoader *to)
{
  static guint64 search;
  g_autoptr (GSList) unvisited = g_slist_prepend (NULL, from);

  for (search++; unvisited != NULL && unvisited->data != to;)
    {
      LapseLoader *next = unvisited->data;

      unvisited = g_slist_delete_link (unvisited, unvisited);
      if (next->reached == search || next->relied_on == NULL)
        continue;

      GHashTableIter iter;
      gpointer needed;

      next->reached = search;
      g_hash_table_iter_init (&iter, next->relied_on);
      while (g_hash_table_iter_next (&iter, &needed, NULL))
        unvisited = g_slist_prepend (unvisited, needed);
    }

  return unvisited != NULL;
}
