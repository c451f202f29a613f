/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs a trace through a LapseCache, and prints its hit ratios beside those of plain LRU. */

#include "trace.h"

#include <lapse.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

#define EXIT_USAGE 2

static const char usage[] =
    "Usage: replay FILE BUDGET...\n"
    "Runs a trace through a cache, and prints hit ratios in percent beside LRU's.\n"
    "\n"
    "  FILE    text with one key a line, or - for standard input\n"
    "  BUDGET  how many values the cache may retain\n";

static guint
count_cache_hits (const Trace *trace, guint64 budget)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  guint hits = 0;

  g_object_set (cache, "max-retained-cost", budget, NULL);
  for (guint i = 0; i < trace->requests->len; i++)
    {
      const char *key = trace->requests->pdata[i];

      /* We let go of each value at once, so only retention can make a hit. */
      g_autoptr (GObject) value = lapse_cache_lookup (cache, key);

      if (value != NULL)
        hits++;
      else
        {
          value = g_object_new (G_TYPE_OBJECT, NULL);
          lapse_cache_insert (cache, key, value);
        }
    }

  return hits;
}

static guint
count_lru_hits (const Trace *trace, guint64 budget)
{
  g_autoptr (GHashTable) links = g_hash_table_new (g_str_hash, g_str_equal);
  g_autoptr (GQueue) order = g_queue_new ();
  guint hits = 0;

  for (guint i = 0; i < trace->requests->len; i++)
    {
      char *key = trace->requests->pdata[i];
      GList *link = g_hash_table_lookup (links, key);

      if (link != NULL)
        {
          hits++;
          g_queue_delete_link (order, link);
        }

      g_queue_push_tail (order, key);
      g_hash_table_insert (links, key, order->tail);
      if (order->length > budget)
        g_hash_table_remove (links, g_queue_pop_head (order));
    }

  return hits;
}

static guint
count_keys (const Trace *trace)
{
  return trace->requests->len - count_lru_hits (trace, G_MAXUINT64);
}

static void
report (const Trace *trace, const guint64 *budgets, int n_budgets)
{
  printf ("requests: %u, distinct keys: %u\n", trace->requests->len, count_keys (trace));
  printf ("%10s %8s %8s %8s\n", "budget", "Lapse %", "LRU %", "gain");

  for (int i = 0; i < n_budgets; i++)
    {
      double cache = 100.0 * count_cache_hits (trace, budgets[i]) / trace->requests->len;
      double lru = 100.0 * count_lru_hits (trace, budgets[i]) / trace->requests->len;

      printf ("%10" G_GUINT64_FORMAT " %8.2f %8.2f %+8.2f\n", budgets[i], cache, lru, cache - lru);
    }
}

static int
run (const char *path, char **arguments, int n_budgets)
{
  g_autofree guint64 *budgets = g_new (guint64, n_budgets);
  g_autoptr (GError) error = NULL;

  for (int i = 0; i < n_budgets; i++)
    if (!g_ascii_string_to_unsigned (arguments[i], 10, 0, G_MAXUINT64, &budgets[i], NULL))
      {
        g_autofree char *shown = g_filename_display_name (arguments[i]);

        g_printerr ("replay: the budget '%s' is not a whole number from 0 to %" G_GUINT64_FORMAT
                    "\n",
                    shown, G_MAXUINT64);
        return EXIT_USAGE;
      }

  g_autoptr (Trace) trace = trace_load (path, &error);

  if (trace == NULL)
    {
      g_autofree char *shown = g_filename_display_name (path);

      g_printerr ("replay: %s: %s\n", shown, error->message);
      return EXIT_FAILURE;
    }

  report (trace, budgets, n_budgets);
  if (fflush (stdout) != 0 || ferror (stdout))
    {
      g_printerr ("replay: cannot write the results\n");
      return EXIT_FAILURE;
    }

  return EXIT_SUCCESS;
}

int
main (int argc, char **argv)
{
  /* For the names of files. The numbers stay the same in every locale. */
  (void) setlocale (LC_CTYPE, "");

  if (argc > 1 && (g_str_equal (argv[1], "--help") || g_str_equal (argv[1], "-h")))
    {
      g_print ("%s", usage);
      return EXIT_SUCCESS;
    }

  if (argc < 3)
    {
      g_printerr ("replay: missing %s\n%s", argc < 2 ? "FILE" : "BUDGET", usage);
      return EXIT_USAGE;
    }

  return run (argv[1], argv + 2, argc - 2);
}
