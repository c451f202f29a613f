/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Starts a detached thread with every signal blocked, so that it takes none of the application's.
 * Fails if the system refuses, or if the thread's stack would leave next to no memory. */
gboolean lapse_thread_start (const char *name, GThreadFunc func, gpointer data);

/* A process inherits the signal mask of the thread that starts it, and not every way to start one
 * runs the fork handlers. So such a thread needs the application's mask while it runs its code. */

/* Takes the calling thread's mask for the application's. Once the main thread has called this,
 * other threads' calls do nothing. */
void lapse_signals_note_mask (void);

/* Both set the calling thread's mask. */
void lapse_signals_use_noted_mask (void);
void lapse_signals_block_all (void);
