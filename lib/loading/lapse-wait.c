/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Who waits for which load, in order to refuse a wait that could never end. */

#include "lapse-wait-private.h"

#include "lapse-home-private.h"

static GQueue asynchronous_jobs;

/* Only those that hold some load up: the others cannot be part of a cycle. */
static GQueue waits;

void
lapse_job_begin (LapseJob *self, gboolean asynchronous)
{
  self->thread = g_thread_ref (g_thread_self ());

  if (asynchronous)
    {
      self->context = g_main_context_ref_thread_default ();
      self->link.data = self;
      g_queue_push_tail_link (&asynchronous_jobs, &self->link);
    }
}

void
lapse_job_end (LapseJob *self)
{
  if (self->context != NULL)
    g_queue_unlink (&asynchronous_jobs, &self->link);
}

void
lapse_job_clear (LapseJob *self)
{
  g_thread_unref (self->thread);
  g_clear_pointer (&self->context, g_main_context_unref);
}

/* A context that nobody is running just now is taken to be this thread's if it is likely so. */
static void
add_if_served (LapseWait *self, GMainContext *context, gboolean likely)
{
  if (g_ptr_array_find (self->contexts, context, NULL))
    return;

  if ((likely || g_main_context_is_owner (context)) && g_main_context_acquire (context))
    {
      g_main_context_release (context);
      g_ptr_array_add (self->contexts, g_main_context_ref (context));
    }
}

/* While this thread is blocked, others can start loads on the global context, but on no other that
 * it owns. So those of the running loads and that one are all that matter. */
static void
find_served_contexts (LapseWait *self)
{
  self->contexts = g_ptr_array_new_with_free_func ((GDestroyNotify) g_main_context_unref);
  add_if_served (self, g_main_context_default (), lapse_is_main_thread ());

  for (GList *link = asynchronous_jobs.head; link != NULL; link = link->next)
    {
      LapseJob *job = link->data;

      add_if_served (self, job->context, job->thread == self->blocked);
    }
}

static gboolean
holds_up (LapseWait *self, LapseJob *job)
{
  if (self->parent == job)
    return TRUE;
  if (self->blocked == NULL)
    return FALSE;

  for (const LapseJobFrame *frame = self->frames; frame != NULL; frame = frame->outer)
    if (frame->job == job)
      return TRUE;

  return job->context != NULL ? g_ptr_array_find (self->contexts, job->context, NULL)
                              : job->thread == self->blocked;
}

static gboolean
closes_cycle (LapseWait *self)
{
  g_autoptr (GPtrArray) needed = g_ptr_array_new ();

  for (GList *link = waits.head; link != NULL; link = link->next)
    ((LapseWait *) link->data)->reached = FALSE;

  g_ptr_array_add (needed, self->awaited);
  for (guint i = 0; i < needed->len; i++)
    {
      if (holds_up (self, needed->pdata[i]))
        return TRUE;

      for (GList *link = waits.head; link != NULL; link = link->next)
        {
          LapseWait *wait = link->data;

          if (!wait->reached && holds_up (wait, needed->pdata[i]))
            {
              wait->reached = TRUE;
              g_ptr_array_add (needed, wait->awaited);
            }
        }
    }

  return FALSE;
}

gboolean
lapse_job_needs (LapseJob *self, LapseJob *other)
{
  return closes_cycle (&(LapseWait){ .awaited = self, .parent = other });
}

gboolean
lapse_wait_begin (LapseWait *self)
{
  if (self->parent == NULL && self->blocked == NULL)
    return TRUE;

  if (self->blocked != NULL)
    find_served_contexts (self);

  if (closes_cycle (self))
    {
      /* The running jobs still hold those contexts. */
      lapse_wait_clear (self);
      return FALSE;
    }

  self->link.data = self;
  g_queue_push_tail_link (&waits, &self->link);
  return TRUE;
}

void
lapse_wait_end (LapseWait *self)
{
  if (g_steal_pointer (&self->link.data) != NULL)
    g_queue_unlink (&waits, &self->link);
}

void
lapse_wait_clear (LapseWait *self)
{
  g_clear_pointer (&self->contexts, g_ptr_array_unref);
}
