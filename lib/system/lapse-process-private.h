/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* A function or variable of the program or of a library that it has loaded globally, or NULL. */
gpointer lapse_find_symbol (const char *name);

/* Fills a buffer of at most 256 bytes with what nobody can guess. It needs no descriptor. */
void lapse_get_entropy (gpointer buffer, gsize size);
