/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>

/* A list of requests, each for a key. */
typedef struct
{
  char *text;          /* holds the keys */
  GPtrArray *requests; /* of strings */
} Trace;

/* Reads one key a line. The error does not repeat the path. */
Trace *trace_load (const char *path, GError **error);
void trace_free (Trace *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Trace, trace_free)
