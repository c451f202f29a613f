/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Starts a detached thread with every signal blocked, so that it takes none of the application's. */
void lapse_thread_start (const char *name, GThreadFunc func, gpointer data);
