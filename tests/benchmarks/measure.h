/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* One run of some work. Returns its figure. */
typedef double (*Trial) (gpointer data);

typedef struct
{
  Trial trial;
  gpointer data;
} Side;

/* Whether the command line asks for this row. */
gboolean is_wanted (const char *row);
void set_filter (const char *text);

void print_heading (const char *title, const char *baseline);

/* Runs the two sides by turns, and prints a row with their medians and the median ratio. */
void compare (const char *row, const char *unit, guint rounds, Side lapse, Side baseline);

double get_nanoseconds (void);
double get_thread_nanoseconds (void); /* of processor time */

/* Runs a trial in a child process, for a heap that no other trial has used. Call it before there is
 * a second thread. */
double try_in_child (Side side);

/* How much the heap grows while the function runs, in a child process that has freed nothing. */
double measure_heap (void (*func) (gpointer data), gpointer data);
