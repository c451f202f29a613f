/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Who waits for which load, in order to refuse a wait that could never end. */

#include "lapse-wait-private.h"

#include "lapse-home-private.h"

/* A context on which jobs are going on. */
typedef struct
{
  guint n_jobs;
  GThread *thread; /* that began the latest; only compared */
} Venue;

typedef enum
{
  DOWN, /* to what a job needs */
  UP,   /* to what needs it */
} Direction;

/* Looks for a way from the awaited job to one that the wait would hold up. It goes from both ends
 * in turn, and so costs no more than the smaller side: a load with many children does not slow
 * each of them down. */
typedef struct
{
  LapseWait *wait;
  guint64 id;
  GPtrArray *links[2];  /* of the waits that are yet to be followed, each with those after it */
  gboolean up_is_blind; /* it met a blocked thread, and cannot list what that holds up */
} Search;

static GHashTable *venues; /* by context */
static GQueue blocked_waits;

void
lapse_job_begin (LapseJob *self, gboolean on_context)
{
  if (!on_context)
    {
      self->thread = g_thread_ref (g_thread_self ());
      return;
    }

  if (venues == NULL)
    venues = g_hash_table_new_full (NULL, NULL, NULL, g_free);

  self->context = g_main_context_ref_thread_default ();

  Venue *venue = g_hash_table_lookup (venues, self->context);

  if (venue == NULL)
    g_hash_table_insert (venues, self->context, venue = g_new0 (Venue, 1));
  venue->n_jobs++;
  venue->thread = g_thread_self ();
}

void
lapse_job_end (LapseJob *self)
{
  if (self->context != NULL &&
      --((Venue *) g_hash_table_lookup (venues, self->context))->n_jobs == 0)
    g_hash_table_remove (venues, self->context);
}

void
lapse_job_clear (LapseJob *self)
{
  g_clear_pointer (&self->thread, g_thread_unref);
  g_clear_pointer (&self->context, g_main_context_unref);
}

/* A context that nobody is running just now is taken to be this thread's if it is likely so. */
static void
add_if_served (LapseWait *self, GMainContext *context, gboolean likely)
{
  if ((likely || g_main_context_is_owner (context)) && g_main_context_acquire (context))
    {
      g_main_context_release (context);
      g_ptr_array_add (self->contexts, g_main_context_ref (context));
    }
}

/* Every worker without a context of its own begins its jobs on the global one. */
static void
add_venue (gpointer context, gpointer venue, gpointer self)
{
  if (context != g_main_context_default ())
    add_if_served (self, context, ((Venue *) venue)->thread == g_thread_self ());
}

/* While this thread is blocked, others can begin jobs on the global context, but on no other that
 * it owns. So those of the running jobs and that one are all that matter. */
static void
find_served_contexts (LapseWait *self)
{
  self->contexts = g_ptr_array_new_with_free_func ((GDestroyNotify) g_main_context_unref);
  add_if_served (self, g_main_context_default (), lapse_is_main_thread ());

  if (venues != NULL)
    g_hash_table_foreach (venues, add_venue, self);
}

static gboolean
blocks (LapseWait *self, LapseJob *job)
{
  if (self->blocked == NULL)
    return FALSE;

  for (const LapseJobFrame *frame = self->frames; frame != NULL; frame = frame->outer)
    if (frame->job == job)
      return TRUE;

  return job->context != NULL ? g_ptr_array_find (self->contexts, job->context, NULL)
                              : job->thread == self->blocked;
}

static void
follow_later (Search *self, Direction direction, GList *link)
{
  if (link != NULL)
    g_ptr_array_add (self->links[direction], link);
}

/* Returns whether that closes the cycle. It recurses once for each blocked thread at most. */
static gboolean
reach (Search *self, Direction direction, LapseJob *job)
{
  if (job->reached[direction] == self->id)
    return FALSE;

  job->reached[direction] = self->id;
  if (direction == UP)
    {
      self->up_is_blind |= job->n_blocked > 0;
      follow_later (self, UP, job->needed_by.head);
      return job == self->wait->awaited;
    }

  if (job == self->wait->parent || blocks (self->wait, job))
    return TRUE;

  follow_later (self, DOWN, job->needs.head);
  for (GList *link = blocked_waits.head; link != NULL; link = link->next)
    if (blocks (link->data, job) && reach (self, DOWN, ((LapseWait *) link->data)->awaited))
      return TRUE;

  return FALSE;
}

static gboolean
step (Search *self, Direction direction)
{
  GPtrArray *links = self->links[direction];

  if (links->len == 0)
    return FALSE;

  GList *link = g_ptr_array_steal_index_fast (links, links->len - 1);
  LapseWait *wait = link->data;

  follow_later (self, direction, link->next);
  return reach (self, direction, direction == DOWN ? wait->awaited : wait->parent);
}

static gboolean
closes_cycle (LapseWait *wait)
{
  static guint64 searches;
  g_autoptr (GPtrArray) down = g_ptr_array_new ();
  g_autoptr (GPtrArray) up = g_ptr_array_new ();
  Search search = { wait, ++searches, { down, up }, .up_is_blind = wait->blocked != NULL };
  gboolean found = reach (&search, DOWN, wait->awaited) ||
                   (wait->parent != NULL && reach (&search, UP, wait->parent));

  while (!found && down->len > 0 && (up->len > 0 || search.up_is_blind))
    found = step (&search, DOWN) || step (&search, UP);

  return found;
}

gboolean
lapse_job_needs (LapseJob *self, LapseJob *other)
{
  return closes_cycle (&(LapseWait){ .awaited = self, .parent = other });
}

static void
link_wait (LapseWait *self, GQueue *queue, GList *link)
{
  link->data = self;
  g_queue_push_tail_link (queue, link);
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

  if (self->parent != NULL)
    {
      link_wait (self, &self->parent->needs, &self->in_needs);
      link_wait (self, &self->awaited->needed_by, &self->in_needed_by);
    }
  if (self->blocked != NULL)
    {
      link_wait (self, &blocked_waits, &self->in_blocked);
      self->awaited->n_blocked++;
    }

  return TRUE;
}

static void
unblock (LapseWait *self)
{
  self->in_blocked.data = NULL;
  g_queue_unlink (&blocked_waits, &self->in_blocked);
  self->awaited->n_blocked--;
}

void
lapse_wait_end (LapseWait *self)
{
  if (g_steal_pointer (&self->in_needs.data) != NULL)
    g_queue_unlink (&self->parent->needs, &self->in_needs);
  if (g_steal_pointer (&self->in_needed_by.data) != NULL)
    g_queue_unlink (&self->awaited->needed_by, &self->in_needed_by);
  if (self->in_blocked.data != NULL)
    unblock (self);
}

void
lapse_wait_clear (LapseWait *self)
{
  g_clear_pointer (&self->contexts, g_ptr_array_unref);
}

GList *
lapse_waits_peek_blocked (void)
{
  return blocked_waits.head;
}

void
lapse_waits_forget_blocked (void)
{
  while (blocked_waits.head != NULL)
    unblock (blocked_waits.head->data);
}
