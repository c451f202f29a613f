/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Who waits for which load, to refuse a wait that could never end. The caller serializes every
 * call in the process. */

/* What a load needs in order to finish, besides other loads. */
typedef struct
{
  GThread *thread;       /* that started it, and that runs it if it has no context */
  GMainContext *context; /* on which an asynchronous load goes on */
  GList link;
} LapseJob;

typedef struct
{
  LapseJob *awaited;
  LapseJob *parent; /* on whose behalf, if any */
  GThread *blocked; /* if the wait blocks one */

  GPtrArray *contexts; /* that cannot run while that thread is blocked */
  GList link;
  gboolean reached;
} LapseWait;

void lapse_job_begin (LapseJob *self, gboolean asynchronous);
void lapse_job_end (LapseJob *self);
void lapse_job_clear (LapseJob *self);

/* For a wait that is zeroed but for its first three fields. It fails if it would close a cycle. */
gboolean lapse_wait_begin (LapseWait *self);
void lapse_wait_end (LapseWait *self);
