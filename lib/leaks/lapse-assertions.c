/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the macros for GTest do. */

#include "lapse-assertions.h"

void
lapse_assertion_no_leaks (const char *domain,
                          const char *file,
                          int line,
                          const char *func,
                          LapseLeakWatcher *watcher)
{
  g_return_if_fail (LAPSE_IS_LEAK_WATCHER (watcher));

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_wait (watcher);

  if (leaks->len == 0)
    return;

  g_autoptr (GString) message = g_string_new ("assertion failed: leaked");

  for (guint i = 0; i < leaks->len; i++)
    {
      lapse_leak_dissect (leaks->pdata[i]);

      g_autofree char *text = lapse_leak_to_string (leaks->pdata[i]);

      g_string_append_printf (message, "\n%s", text);
    }

  g_assertion_message (domain, file, line, func, message->str);
}

void
lapse_assertion_finalize_object (const char *domain,
                                 const char *file,
                                 int line,
                                 const char *func,
                                 const char *expression,
                                 gpointer object)
{
  if (!G_IS_OBJECT (object))
    {
      g_autofree char *message = g_strdup_printf ("assertion failed: %s is no object", expression);

      g_assertion_message (domain, file, line, func, message);
      return;
    }

  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();

  lapse_leak_watcher_expect_death (watcher, object, expression);
  g_object_unref (object);
  lapse_assertion_no_leaks (domain, file, line, func, watcher);
}
