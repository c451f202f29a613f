/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Homes: the queues of releases and callbacks that wait for a main context, or for a call. */

#include "lapse-home-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-gjs-private.h"

#define ALL G_MAXUINT

/* After a slice, how long the sources of lower priority, such as GTK's drawing, go first. */
#define REST (2 * G_TIME_SPAN_MILLISECOND)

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

static void
discard (GSource *source)
{
  if (source != NULL)
    {
      g_source_destroy (source);
      g_source_unref (source);
    }
}

static Work *
pop (LapseHome *self, GQueue *queue)
{
  GSource *source = NULL;
  GSource *filler = NULL;

  g_mutex_lock (&self->lock);
  Work *work = (Work *) g_queue_pop_head_link (queue);
  if (self->releases.length == 0 && self->callbacks.length == 0)
    {
      source = g_steal_pointer (&self->source);
      filler = g_steal_pointer (&self->filler);
      atomic_store (&self->has_work, FALSE);
    }
  g_mutex_unlock (&self->lock);

  discard (source);
  discard (filler);

  return work;
}

/* Stops at what was queued on entry, so that busy posters cannot keep this thread here.
 * Returns how much that was. */
static guint
run_queue (LapseHome *self, GQueue *queue, guint most)
{
  Frame frame = { lapse_home_ref (self), running };
  Work *work;

  g_mutex_lock (&self->lock);
  guint queued = queue->length;
  g_mutex_unlock (&self->lock);

  guint left = MIN (queued, most);

  running = &frame;
  while (left-- > 0 && (work = pop (self, queue)) != NULL)
    {
      if (queue == &self->callbacks)
        lapse_gjs_prepare_for_callback ();
      work->run (work->link.data);
      g_free (work);
    }
  running = frame.outer;
  lapse_home_unref (self);

  return queued;
}

gboolean
lapse_home_run_releases (LapseHome *self)
{
  return can_run (self) && run_queue (self, &self->releases, ALL) > 0;
}

gboolean
lapse_home_run_some_releases (LapseHome *self)
{
  return can_run (self) && run_queue (self, &self->releases, LAPSE_HOME_SLICE) > 0;
}

void
lapse_home_run_callbacks (LapseHome *self)
{
  if (can_run (self))
    run_queue (self, &self->callbacks, ALL);
}

static gboolean
call_back (GSource *source, GSourceFunc callback, gpointer user_data)
{
  return callback (user_data);
}

static gboolean run_slice (gpointer data);

static GSource *
attach_source (LapseHome *self, int priority)
{
  static GSourceFuncs funcs = { .dispatch = call_back };
  GSource *source = g_source_new (&funcs, sizeof (GSource));

  g_source_set_priority (source, priority);
  g_source_set_ready_time (source, 0);
  /* A callback may run a nested loop, such as a dialog's, and the rest should not wait. */
  g_source_set_can_recurse (source, TRUE);
  g_source_set_static_name (source, "[lapse] pending work");
  g_source_set_callback (source, run_slice, lapse_home_ref (self),
                         (GDestroyNotify) lapse_home_unref);
  g_source_attach (source, self->context);

  return source;
}

/* A source that is always ready starves those below it. So it rests, and meanwhile another carries
 * on whenever the loop has nothing else to do. */
static void
rest (LapseHome *self)
{
  g_mutex_lock (&self->lock);
  if (self->source != NULL)
    {
      g_source_set_ready_time (self->source, g_get_monotonic_time () + REST);
      if (self->filler == NULL)
        self->filler = attach_source (self, G_PRIORITY_DEFAULT_IDLE);
    }
  g_mutex_unlock (&self->lock);
}

static gboolean
run_slice (gpointer data)
{
  LapseHome *self = data;
  guint releases = run_queue (self, &self->releases, LAPSE_HOME_SLICE);
  guint callbacks = run_queue (self, &self->callbacks, LAPSE_HOME_SLICE);

  if (MAX (releases, callbacks) > LAPSE_HOME_SLICE)
    rest (self);

  /* Whoever takes the last piece of work destroys the sources. */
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
      if (self->context == lapse_peek_cleanup_context ())
        lapse_cleanup_expect_work ();

      /* Not at idle priority: a busy loop must still give memory back. */
      self->source = attach_source (self, G_PRIORITY_DEFAULT);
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
 * safe only on the thread that they came from, and the global context is the main thread's. Those
 * that were meant for the cleanup thread are safe anywhere. */
static gboolean
may_attend (LapseHome *self)
{
  if (self->context == lapse_peek_cleanup_context () && lapse_cleanup_is_stalled ())
    return TRUE;

  return self->thread == g_thread_self () && g_main_depth () == 0 &&
         (g_main_context_is_owner (self->context) ||
          (self->context == g_main_context_default () && lapse_is_main_thread ()));
}

/* A finalizer that GJS's collector runs may call us, and GJS would drop a script's callbacks. */
static gboolean
can_call_back (LapseHome *self)
{
  return can_run (self) && !lapse_gjs_is_collecting_here ();
}

static void
run_callbacks_if_unattended (LapseHome *self, guint most)
{
  if (!can_call_back (self) || !may_attend (self))
    return;

  g_autoptr (GMainContext) context = g_main_context_ref (self->context);

  if (g_main_context_acquire (context))
    {
      run_queue (self, &self->callbacks, most);
      g_main_context_release (context);
    }
}

void
lapse_home_help (LapseHome *self)
{
  if (running != NULL)
    return;

  lapse_cleanup_help ();
  lapse_home_run_some_releases (self);
  run_callbacks_if_unattended (self, LAPSE_HOME_SLICE);
}

void
lapse_home_flush (LapseHome *self)
{
  lapse_cleanup_help ();
  lapse_home_run_releases (self);

  if (!g_main_context_is_owner (self->context))
    run_callbacks_if_unattended (self, ALL);
  else if (can_call_back (self))
    run_queue (self, &self->callbacks, ALL);
}
