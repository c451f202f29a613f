/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "measure.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static const char *filter = "";

void
set_filter (const char *text)
{
  filter = text;
}

gboolean
is_wanted (const char *row)
{
  return strstr (row, filter) != NULL;
}

void
print_heading (const char *title, const char *baseline)
{
  g_print ("\n| %-50s | %13s | %13s | %6s |\n|---|--:|--:|--:|\n", title, "Lapse", baseline,
           "Ratio");
}

static int
compare_doubles (const void *a, const void *b)
{
  return (*(const double *) a > *(const double *) b) - (*(const double *) a < *(const double *) b);
}

static double
get_median (double *figures, guint count)
{
  qsort (figures, count, sizeof *figures, compare_doubles);
  return figures[count / 2];
}

void
compare (const char *row, const char *unit, guint rounds, Side lapse, Side baseline)
{
  g_autofree double *ours = g_new (double, rounds);
  g_autofree double *theirs = g_new (double, rounds);
  g_autofree double *ratios = g_new (double, rounds);

  if (!is_wanted (row))
    return;

  for (guint i = 0; i < rounds; i++)
    {
      ours[i] = lapse.trial (lapse.data);
      theirs[i] = baseline.trial (baseline.data);
      ratios[i] = ours[i] / theirs[i];
    }

  /* Neighbouring turns see the same machine, so their ratios are steadier than the medians' own. */
  g_print ("| %-50s | %10.1f %-2s | %10.1f %-2s | %6.3f |\n", row, get_median (ours, rounds), unit,
           get_median (theirs, rounds), unit, get_median (ratios, rounds));
}

static double
read_clock (clockid_t id)
{
  struct timespec now;

  clock_gettime (id, &now);
  return (double) now.tv_sec * 1e9 + (double) now.tv_nsec;
}

double
get_nanoseconds (void)
{
  return read_clock (CLOCK_MONOTONIC);
}

double
get_thread_nanoseconds (void)
{
  return read_clock (CLOCK_THREAD_CPUTIME_ID);
}

static double
get_heap_size (void)
{
  struct mallinfo2 info = mallinfo2 ();

  return (double) (info.uordblks + info.hblkhd);
}

double
try_in_child (Side side)
{
  double figure;
  int ends[2];

  if (pipe (ends) != 0)
    g_error ("Cannot make a pipe");

  pid_t child = fork ();

  if (child == 0)
    {
      figure = side.trial (side.data);
      _exit (write (ends[1], &figure, sizeof figure) != sizeof figure);
    }

  close (ends[1]);
  if (child < 0 || read (ends[0], &figure, sizeof figure) != sizeof figure)
    g_error ("The child process measured nothing");
  close (ends[0]);
  waitpid (child, NULL, 0);

  return figure;
}

typedef struct
{
  void (*func) (gpointer data);
  gpointer data;
} Call;

static double
try_growth (gpointer data)
{
  Call *call = data;
  double before = get_heap_size ();

  call->func (call->data);
  return get_heap_size () - before;
}

double
measure_heap (void (*func) (gpointer data), gpointer data)
{
  return try_in_child ((Side){ try_growth, &(Call){ func, data } });
}
