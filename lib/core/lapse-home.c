/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Homes: the queues of releases and callbacks that wait for a main context, or for a call. */

#include "lapse-home-private.h"

typedef struct
{
  GList link;
  GDestroyNotify run;
} Work;

typedef struct Frame
{
  LapseHome *home;
  const struct Frame *outer;
} Frame;

/* The homes whose work this thread is running. Work that calls back in leaves the rest to the loop
 * that is already going, which keeps the order and the stack flat. */
static _Thread_local const Frame *running;

gboolean
lapse_is_running_home_work (void)
{
  return running != NULL;
}

static gboolean
can_run (LapseHome *self)
{
  for (const Frame *frame = running; frame != NULL; frame = frame->outer)
    {
      if (frame->home == self)
        return FALSE;
    }

  return lapse_home_has_work (self);
}

/* A worker that has pushed no context defaults to the global one, which is not its own. */
static GMainContext *
get_own_context (void)
{
  GMainContext *pushed = g_main_context_get_thread_default ();

  return pushed == NULL && lapse_is_main_thread () ? g_main_context_default () : pushed;
}

LapseHome *
lapse_home_new (GMainContext *context)
{
  LapseHome *self = g_atomic_rc_box_new0 (LapseHome);

  self->context =
      context != NULL ? g_main_context_ref (context) : g_main_context_ref_thread_default ();
  self->thread = g_thread_ref (g_thread_self ());
  self->is_default = context == NULL || context == get_own_context ();
  g_mutex_init (&self->lock);

  return self;
}

LapseHome *
lapse_home_ref (LapseHome *self)
{
  return g_atomic_rc_box_acquire (self);
}

static void
home_clear (gpointer data)
{
  LapseHome *self = data;

  g_main_context_unref (self->context);
  g_thread_unref (self->thread);
  g_mutex_clear (&self->lock);
}

void
lapse_home_unref (LapseHome *self)
{
  g_atomic_rc_box_release_full (self, home_clear);
}

GParamSpec *
lapse_home_param_spec (void)
{
  return g_param_spec_boxed ("main-context", NULL, NULL, G_TYPE_MAIN_CONTEXT,
                             G_PARAM_READWRITE | G_PARAM_CONSTRUCT_ONLY | G_PARAM_STATIC_STRINGS);
}

gboolean
lapse_home_is_here (LapseHome *self)
{
  return self->thread == g_thread_self () || g_main_context_is_owner (self->context);
}

static Work *
pop (LapseHome *self, GQueue *queue)
{
  GSource *finished = NULL;

  g_mutex_lock (&self->lock);
  Work *work = (Work *) g_queue_pop_head_link (queue);
  if (self->releases.length == 0 && self->callbacks.length == 0)
    {
      finished = g_steal_pointer (&self->source);
      atomic_store (&self->has_work, FALSE);
    }
  g_mutex_unlock (&self->lock);

  if (finished != NULL)
    {
      g_source_destroy (finished);
      g_source_unref (finished);
    }

  return work;
}

/* Stops at what was queued on entry, so that busy posters cannot keep this thread here. */
static gboolean
run_queue (LapseHome *self, GQueue *queue)
{
  Frame frame = { lapse_home_ref (self), running };
  Work *work;

  g_mutex_lock (&self->lock);
  guint left = queue->length;
  g_mutex_unlock (&self->lock);

  gboolean any = left > 0;

  running = &frame;
  while (left-- > 0 && (work = pop (self, queue)) != NULL)
    {
      work->run (work->link.data);
      g_free (work);
    }
  running = frame.outer;
  lapse_home_unref (self);

  return any;
}

gboolean
lapse_home_run_releases (LapseHome *self)
{
  return can_run (self) && run_queue (self, &self->releases);
}

void
lapse_home_run_callbacks (LapseHome *self)
{
  if (can_run (self))
    run_queue (self, &self->callbacks);
}

static gboolean
dispatch (gpointer data)
{
  LapseHome *self = data;

  run_queue (self, &self->releases);
  run_queue (self, &self->callbacks);

  /* Whoever takes the last piece of work destroys the source. */
  return G_SOURCE_CONTINUE;
}

static void
post (LapseHome *self, GQueue *queue, GDestroyNotify run, gpointer data)
{
  Work *work = g_new (Work, 1);

  *work = (Work){ .link.data = data, .run = run };

  g_mutex_lock (&self->lock);
  g_queue_push_tail_link (queue, &work->link);
  atomic_store (&self->has_work, TRUE);
  if (self->source == NULL)
    {
      /* Not at idle priority: a busy loop must still give memory back. */
      self->source = g_idle_source_new ();
      g_source_set_priority (self->source, G_PRIORITY_DEFAULT);
      /* A callback may run a nested loop, such as a dialog's, and the rest should not wait. */
      g_source_set_can_recurse (self->source, TRUE);
      g_source_set_static_name (self->source, "[lapse] pending work");
      g_source_set_callback (self->source, dispatch, lapse_home_ref (self),
                             (GDestroyNotify) lapse_home_unref);
      g_source_attach (self->source, self->context);
    }
  g_mutex_unlock (&self->lock);
}

void
lapse_home_post_release (LapseHome *self, GDestroyNotify release, gpointer data)
{
  post (self, &self->releases, release, data);
}

void
lapse_home_post_callback (LapseHome *self, GDestroyNotify callback, gpointer data)
{
  post (self, &self->callbacks, callback, data);
}

/* Any thread can acquire a context that nobody is running just now. But a script's callbacks are
 * safe only on the thread that they came from, and the global context is the main thread's. */
static void
run_callbacks_if_unattended (LapseHome *self)
{
  if (!can_run (self) || self->thread != g_thread_self () || g_main_depth () > 0)
    return;

  g_autoptr (GMainContext) context = g_main_context_ref (self->context);
  gboolean is_ours = g_main_context_is_owner (context) ||
                     (context == g_main_context_default () && lapse_is_main_thread ());

  if (is_ours && g_main_context_acquire (context))
    {
      lapse_home_run_callbacks (self);
      g_main_context_release (context);
    }
}

void
lapse_home_help (LapseHome *self)
{
  if (running != NULL)
    return;

  lapse_home_run_releases (self);
  run_callbacks_if_unattended (self);
}

void
lapse_home_flush (LapseHome *self)
{
  lapse_home_run_releases (self);

  if (g_main_context_is_owner (self->context))
    lapse_home_run_callbacks (self);
  else
    run_callbacks_if_unattended (self);
}
