/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The order in which a map's keys came. Nothing keeps it up until somebody asks for it. */

#include "lapse-order-private.h"

#define DIGIT_BITS 8
#define N_DIGITS (1 << DIGIT_BITS)

typedef struct
{
  guint64 serial;
  LapseEntry *entry;
} Ranked;

static void
sort_by_digit (const Ranked *from, Ranked *to, guint count, guint shift)
{
  guint starts[N_DIGITS + 1] = { 0 };

  for (guint i = 0; i < count; i++)
    starts[(from[i].serial >> shift) % N_DIGITS + 1]++;
  for (guint digit = 1; digit < N_DIGITS; digit++)
    starts[digit] += starts[digit - 1];
  for (guint i = 0; i < count; i++)
    to[starts[(from[i].serial >> shift) % N_DIGITS]++] = from[i];
}

/* A radix sort reads each entry once, where comparisons would wait for its memory many times. */
void
lapse_order_sort (GPtrArray *entries)
{
  guint count = entries->len;
  guint64 differing = 0;

  if (count < 2)
    return;

  g_autofree Ranked *block = g_new0 (Ranked, 2 * (gsize) count);
  Ranked *halves[] = { block, block + count };
  guint sorted = 0;

  for (guint i = 0; i < count; i++)
    {
      LapseEntry *entry = entries->pdata[i];

      block[i] = (Ranked){ entry->serial, entry };
      differing |= block[i].serial ^ block[0].serial;
    }

  for (guint shift = 0; differing != 0; shift += DIGIT_BITS, differing >>= DIGIT_BITS)
    {
      sort_by_digit (halves[sorted], halves[!sorted], count, shift);
      sorted = !sorted;
    }

  for (guint i = 0; i < count; i++)
    entries->pdata[i] = halves[sorted][i].entry;
}

/* An entry shares its serial with the one that it is replacing. */
static int
compare (gconstpointer a, gconstpointer b)
{
  guint64 first = ((const LapseEntry *) a)->serial;
  guint64 second = ((const LapseEntry *) b)->serial;

  if (first == second)
    return ((guintptr) a > (guintptr) b) - ((guintptr) a < (guintptr) b);

  return first > second ? 1 : -1;
}

GTree *
lapse_order_new (void)
{
  return g_tree_new (compare);
}

LapseEntry *
lapse_order_find_end (GTree *order, gboolean newest)
{
  GTreeNode *node = newest ? g_tree_node_last (order) : g_tree_node_first (order);

  while (node != NULL && lapse_entry_get_state (g_tree_node_key (node)) != LAPSE_ENTRY_LIVE)
    node = newest ? g_tree_node_previous (node) : g_tree_node_next (node);

  return node != NULL ? g_tree_node_key (node) : NULL;
}
