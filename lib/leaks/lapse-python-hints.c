/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Asks the Python overrides for the paths by which Python holds objects. They register a type by a
 * known name for that, so the library needs neither Python's symbols nor any of its own. */

#include "lapse-hints-private.h"

#include "lapse-pygobject-private.h"

void
lapse_hint_at_python (GHashTable *hints)
{
  GType type = g_type_from_name ("LapsePythonTracer");

  if (type == G_TYPE_INVALID || lapse_python_is_stopping ())
    return;

  g_autoptr (GObject) tracer = g_object_new (type, NULL);
  g_autoptr (GString) addresses = g_string_new (NULL);
  g_autofree char *answer = NULL;
  GHashTableIter iter;
  gpointer address;

  for (g_hash_table_iter_init (&iter, hints); g_hash_table_iter_next (&iter, &address, NULL);)
    g_string_append_printf (addresses, "%" G_GSIZE_MODIFIER "x ", GPOINTER_TO_SIZE (address));

  g_signal_emit_by_name (tracer, "trace", addresses->str, &answer);

  /* Each line is an address, a space and a hint. */
  g_auto (GStrv) lines = g_strsplit (answer != NULL ? answer : "", "\n", -1);

  for (char **line = lines; *line != NULL; line++)
    {
      char *rest;
      GPtrArray *found =
          g_hash_table_lookup (hints, GSIZE_TO_POINTER (g_ascii_strtoull (*line, &rest, 16)));

      if (found != NULL && *rest == ' ')
        g_ptr_array_add (found, g_strdup (rest + 1));
    }
}
