/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The limit that the application sets on its own size, and the one that stalls have revealed. */

#include "lapse-limit-private.h"

#include "lapse-clock-private.h"
#include "lapse-gauge-private.h"

#include <stdatomic.h>

#define VARIABLE "LAPSE_MEMORY_LIMIT"

/* Nothing tells when a limit that cannot be seen is raised, or when a neighbour under it leaves. */
#define LEARNED_LIFE (5 * G_TIME_SPAN_MINUTE)

static _Atomic guint64 own;
static _Atomic guint64 learned;
static _Atomic gint64 learned_until;

static gboolean
parse_size (const char *text, guint64 *size)
{
  static const char units[] = "KMGT";
  gsize length = strspn (text, "0123456789");
  g_autofree char *digits = g_strndup (text, length);
  guint shift = 0;
  guint64 number;

  if (text[length] != '\0')
    {
      const char *unit = strchr (units, g_ascii_toupper (text[length]));

      if (unit == NULL || text[length + 1] != '\0')
        return FALSE;
      shift = 10 * (unit - units + 1);
    }

  if (!g_ascii_string_to_unsigned (digits, 10, 0, G_MAXUINT64 >> shift, &number, NULL))
    return FALSE;

  *size = number << shift;
  return TRUE;
}

guint64
lapse_limit_get (void)
{
  static gsize is_read;

  if (g_once_init_enter (&is_read))
    {
      const char *text = g_getenv (VARIABLE);
      guint64 size = 0;
      gboolean is_valid = text == NULL || *text == '\0' || parse_size (text, &size);

      atomic_store (&own, size);
      g_once_init_leave (&is_read, TRUE);

      /* Last, since a log handler may call Lapse. */
      if (!is_valid)
        g_warning ("Ignoring " VARIABLE "=%s: it is not a size such as 512M or 2G", text);
    }

  return atomic_load (&own);
}

gboolean
lapse_limit_set (guint64 limit)
{
  lapse_limit_get ();
  return atomic_exchange (&own, limit) != limit;
}

void
lapse_limit_learn (guint64 size)
{
  atomic_store (&learned, size);
  atomic_store (&learned_until, lapse_clock_now () + LEARNED_LIFE);
}

guint64
lapse_limit_get_tightest (void)
{
  guint64 limit = lapse_limit_get ();

  if (limit == 0)
    limit = LAPSE_NO_LIMIT;

  return lapse_clock_now () < atomic_load (&learned_until) ? MIN (limit, atomic_load (&learned))
                                                           : limit;
}
