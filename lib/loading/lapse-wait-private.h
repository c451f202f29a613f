/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Who waits for which load, to refuse a wait that could never end. The caller serializes every
 * call in the process, but for the two that clear. */

/* A load, as far as waiting is concerned. It starts zeroed. */
typedef struct
{
  GThread *thread;       /* that runs it from start to end, if one does */
  GMainContext *context; /* on which it goes on otherwise */
  GQueue needs;          /* the waits made on its behalf */
  GQueue needed_by;      /* the waits for it that have a parent */
  guint n_blocked;       /* the waits for it that block a thread */
  guint64 reached[2];    /* by which search, in each direction */
} LapseJob;

/* A job that cannot go on until a thread returns from the code that it is in. */
typedef struct LapseJobFrame
{
  LapseJob *job;
  const struct LapseJobFrame *outer;
} LapseJobFrame;

typedef struct
{
  LapseJob *awaited;
  LapseJob *parent;            /* on whose behalf, if any */
  GThread *blocked;            /* if the wait blocks one */
  const LapseJobFrame *frames; /* on that thread's stack */

  GPtrArray *contexts; /* that cannot run while that thread is blocked */
  GList in_needs;      /* the data of each link is set while it is linked */
  GList in_needed_by;
  GList in_blocked;
} LapseWait;

/* The job begins on this thread. It goes on here, or else on this thread's default context. */
void lapse_job_begin (LapseJob *self, gboolean on_context);
void lapse_job_end (LapseJob *self);
void lapse_job_clear (LapseJob *self);

/* Whether a job is waiting for another, however indirectly. */
gboolean lapse_job_needs (LapseJob *self, LapseJob *other);

/* For a wait that is zeroed but for its first four fields. It fails if it would close a cycle. */
gboolean lapse_wait_begin (LapseWait *self);
void lapse_wait_end (LapseWait *self);

/* For a wait that has ended. It can free a context, which runs foreign code: hold no lock. */
void lapse_wait_clear (LapseWait *self);

/* The list of the waits that block a thread. */
GList *lapse_waits_peek_blocked (void);

/* For a forked child, which has none of those threads. */
void lapse_waits_forget_blocked (void);
