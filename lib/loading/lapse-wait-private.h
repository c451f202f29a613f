/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Who waits for which load, to refuse a wait that could never end. The caller serializes every
 * call in the process, but for the two that clear. */

/* What a load needs in order to finish, besides other loads. */
typedef struct
{
  GThread *thread;       /* that started it, and that runs it if it has no context */
  GMainContext *context; /* on which an asynchronous load goes on */
  GList link;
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
  GList link;
  gboolean reached;
} LapseWait;

void lapse_job_begin (LapseJob *self, gboolean asynchronous);
void lapse_job_end (LapseJob *self);
void lapse_job_clear (LapseJob *self);

/* Whether a job is waiting for another, however indirectly. */
gboolean lapse_job_needs (LapseJob *self, LapseJob *other);

/* For a wait that is zeroed but for its first four fields. It fails if it would close a cycle. */
gboolean lapse_wait_begin (LapseWait *self);
void lapse_wait_end (LapseWait *self);

/* For a wait that has ended. It can free a context, which runs foreign code: hold no lock. */
void lapse_wait_clear (LapseWait *self);
