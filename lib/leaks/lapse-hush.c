/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps a dissection from ending a test. Correct code removes its handlers and sources by their ids
 * when it is disposed, and GLib warns of each that has already been cut. */

#include "lapse-hush-private.h"

#include <string.h>

/* A domain of GLib's, and the words of its complaint. */
static struct
{
  const char *domain;
  const char *words;
  guint handler; /* guarded by the lock */
} complaints[] = {
  { "GLib-GObject", "has no handler with id", 0 },
  { "GLib", "was not found when attempting to remove it", 0 },
};

G_LOCK_DEFINE_STATIC (hush);
static guint depth;                 /* guarded by the lock */
static GLogLevelFlags fatal_levels; /* guarded by the lock */

static void
filter (const char *domain, GLogLevelFlags level, const char *message, gpointer words)
{
  if (strstr (message, words) == NULL)
    g_log_default_handler (domain, level, message, NULL);
}

void
lapse_hush_begin (void)
{
  G_LOCK (hush);
  if (depth++ == 0)
    {
      fatal_levels = g_log_set_always_fatal (G_LOG_FATAL_MASK);
      for (gsize i = 0; i < G_N_ELEMENTS (complaints); i++)
        complaints[i].handler =
            g_log_set_handler (complaints[i].domain, G_LOG_LEVEL_WARNING | G_LOG_LEVEL_CRITICAL,
                               filter, (gpointer) complaints[i].words);
    }
  G_UNLOCK (hush);
}

void
lapse_hush_end (void)
{
  G_LOCK (hush);
  if (--depth == 0)
    {
      for (gsize i = 0; i < G_N_ELEMENTS (complaints); i++)
        g_log_remove_handler (complaints[i].domain, complaints[i].handler);
      g_log_set_always_fatal (fatal_levels);
    }
  G_UNLOCK (hush);
}
