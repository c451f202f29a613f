/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseReferenceQueue, and the ways to wait for it: blocking, a source and a task. */

#include "lapse-clock-private.h"
#include "lapse-error-private.h"
#include "lapse-gjs-private.h"
#include "lapse-reference-private.h"

/**
 * LapseReferenceQueue:
 *
 * Where references arrive after their referents have died.
 *
 * Take them out by polling, by blocking, asynchronously or through a source.
 * Each reference goes to exactly one taker. The queue holds the references
 * that have arrived, but not those that are still waiting for a death.
 *
 * Every method may be called from any thread.
 */
struct _LapseReferenceQueue
{
  GObject parent_instance;

  GAsyncQueue *references;

  /* A GAsyncQueue can wake neither a main context nor a cancelled thread, so takers wait here. */
  atomic_uint n_listeners;
  GMutex lock;
  GCond changed;
  GQueue bells; /* guarded by lock */
};

/* How other threads wake a source: they make a child of it ready. They cannot do that to the source
 * itself, which may be losing its last reference. Reference-counted. */
typedef struct
{
  LapseReferenceQueue *queue; /* held until the child is destroyed */
  GList link;

  /* Held during a ring, which on old GLib must keep the context from being freed. New GLib holds the
   * context itself, and if that reference is the last, destroys the child inside the ring. */
  GRecMutex lock;
  GSource *child; /* guarded by lock; NULL once it is destroyed */
} Bell;

typedef struct
{
  GSource source;
  LapseReferenceQueue *queue;
  GSource *child;
  Bell *bell;
  GTask *task; /* if the source serves lapse_reference_queue_remove_async() */
  gulong cancelled_id;
} QueueSource;

G_DEFINE_FINAL_TYPE (LapseReferenceQueue, lapse_reference_queue, G_TYPE_OBJECT)

static void
lapse_reference_queue_finalize (GObject *object)
{
  LapseReferenceQueue *self = LAPSE_REFERENCE_QUEUE (object);

  g_async_queue_unref (self->references);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->changed);

  G_OBJECT_CLASS (lapse_reference_queue_parent_class)->finalize (object);
}

static void
lapse_reference_queue_class_init (LapseReferenceQueueClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = lapse_reference_queue_finalize;
}

static void
lapse_reference_queue_init (LapseReferenceQueue *self)
{
  self->references = g_async_queue_new_full (g_object_unref);
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
}

static void
bell_clear (gpointer data)
{
  Bell *self = data;

  g_rec_mutex_clear (&self->lock);
}

static void
bell_unref (gpointer bell)
{
  g_atomic_rc_box_release_full (bell, bell_clear);
}

/* Whoever has the lock is ringing too, or is about to look at the queue, or is ending the source.
 * Waiting for it would deadlock two rings that each free a context. */
static void
bell_ring (Bell *self)
{
  if (!g_rec_mutex_trylock (&self->lock))
    return;

  if (self->child != NULL)
    g_source_set_ready_time (self->child, 0);
  g_rec_mutex_unlock (&self->lock);
}

/* A ring can free a context, and so run the destroy notifies of all its sources. */
static void
wake_listeners (GCancellable *cancellable, LapseReferenceQueue *self)
{
  GSList *bells = NULL;

  g_mutex_lock (&self->lock);
  g_cond_broadcast (&self->changed);
  for (GList *link = self->bells.tail; link != NULL; link = link->prev)
    bells = g_slist_prepend (bells, g_atomic_rc_box_acquire (link->data));
  g_mutex_unlock (&self->lock);

  for (; bells != NULL; bells = g_slist_delete_link (bells, bells))
    {
      bell_ring (bells->data);
      bell_unref (bells->data);
    }
}

static void
unref_queue (gpointer queue, GClosure *closure)
{
  g_object_unref (queue);
}

/* g_cancellable_connect() and g_cancellable_disconnect() wait for the handlers that are running,
 * and one of those may be our caller. A plain handler waits for nothing: it holds the queue in case
 * it runs late, and a listener looks at the cancellable only after connecting. */
static gulong
wake_when_cancelled (LapseReferenceQueue *self, GCancellable *cancellable)
{
  if (cancellable == NULL)
    return 0;

  return g_signal_connect_data (cancellable, "cancelled", G_CALLBACK (wake_listeners),
                                g_object_ref (self), unref_queue, 0);
}

/* A listener counts itself before it looks at the queue, so one of the two sees the other. */
void
lapse_reference_queue_push (LapseReferenceQueue *self, LapseReference *reference)
{
  g_async_queue_push (self->references, reference);

  if (atomic_load (&self->n_listeners) > 0)
    wake_listeners (NULL, self);
}

/**
 * lapse_reference_queue_new:
 *
 * Creates an empty queue.
 *
 * Returns: (transfer full): the queue
 */
LapseReferenceQueue *
lapse_reference_queue_new (void)
{
  return g_object_new (LAPSE_TYPE_REFERENCE_QUEUE, NULL);
}

/**
 * lapse_reference_queue_get_length:
 * @self: a queue
 *
 * Counts the references that have arrived and have not been taken.
 *
 * Returns: their number
 */
guint
lapse_reference_queue_get_length (LapseReferenceQueue *self)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE_QUEUE (self), 0);

  return (guint) g_async_queue_length (self->references);
}

/**
 * lapse_reference_queue_poll:
 * @self: a queue
 *
 * Takes the oldest reference, without waiting.
 *
 * Returns: (transfer full) (nullable): the reference, or `NULL` if the queue
 *   is empty
 */
LapseReference *
lapse_reference_queue_poll (LapseReferenceQueue *self)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE_QUEUE (self), NULL);

  return g_async_queue_try_pop (self->references);
}

/**
 * lapse_reference_queue_remove:
 * @self: a queue
 * @timeout: how long to wait, in microseconds; negative to wait for ever
 * @cancellable: (nullable): a way to stop waiting
 * @error: where to put `G_IO_ERROR_TIMED_OUT` or `G_IO_ERROR_CANCELLED`
 *
 * Takes the oldest reference, and blocks until there is one.
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_reference_queue_remove (LapseReferenceQueue *self,
                              GTimeSpan timeout,
                              GCancellable *cancellable,
                              GError **error)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE_QUEUE (self), NULL);
  g_return_val_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable), NULL);
  g_return_val_if_fail (error == NULL || *error == NULL, NULL);

  gint64 deadline = timeout < 0 ? LAPSE_NEVER : lapse_clock_add (g_get_monotonic_time (), timeout);
  gulong cancelled_id = wake_when_cancelled (self, cancellable);
  LapseReference *reference = NULL;

  atomic_fetch_add (&self->n_listeners, 1);
  g_mutex_lock (&self->lock);
  while (!g_cancellable_is_cancelled (cancellable) &&
         (reference = lapse_reference_queue_poll (self)) == NULL)
    {
      gint64 now = g_get_monotonic_time ();

      if (now >= deadline)
        break;

      /* A far deadline would overflow a 32-bit time_t. */
      g_cond_wait_until (&self->changed, &self->lock, MIN (deadline, now + G_TIME_SPAN_DAY * 365));
    }
  g_mutex_unlock (&self->lock);
  atomic_fetch_sub (&self->n_listeners, 1);
  g_clear_signal_handler (&cancelled_id, cancellable);

  if (reference == NULL && !g_cancellable_set_error_if_cancelled (cancellable, error))
    g_propagate_error (error, lapse_error_new (G_IO_ERROR, G_IO_ERROR_TIMED_OUT,
                                               N_("No reference arrived in time")));

  return reference;
}

static gboolean
source_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  QueueSource *self = (QueueSource *) source;

  lapse_gjs_prepare_for_callback ();

  /* A ring that began before the source was attached wakes nobody, so it must not end after this. */
  g_rec_mutex_lock (&self->bell->lock);
  g_source_set_ready_time (self->child, -1);
  g_rec_mutex_unlock (&self->bell->lock);

  if (self->task != NULL && g_task_return_error_if_cancelled (self->task))
    return G_SOURCE_REMOVE;

  g_autoptr (LapseReference) reference = lapse_reference_queue_poll (self->queue);
  if (reference == NULL)
    return G_SOURCE_CONTINUE;

  if (self->task != NULL)
    {
      g_task_return_pointer (self->task, g_steal_pointer (&reference), g_object_unref);
      return G_SOURCE_REMOVE;
    }

  g_source_set_ready_time (self->child, 0);
  return ((LapseReferenceFunc) (GCallback) callback) (reference, user_data);
}

static gboolean
child_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  return G_SOURCE_CONTINUE;
}

/* Runs when the child is destroyed, which a context does before it frees what a ring would touch.
 * A dispatch of the child can put that off until the parent is freed. */
static void
bell_take_down (gpointer data)
{
  Bell *self = data;

  g_rec_mutex_lock (&self->lock);
  self->child = NULL;
  g_rec_mutex_unlock (&self->lock);

  g_mutex_lock (&self->queue->lock);
  g_queue_unlink (&self->queue->bells, &self->link);
  g_mutex_unlock (&self->queue->lock);

  g_object_unref (self->queue);
  bell_unref (self);
}

static Bell *
bell_new (LapseReferenceQueue *queue, GSource *child)
{
  Bell *self = g_atomic_rc_box_new0 (Bell);

  self->queue = g_object_ref (queue);
  self->link.data = self;
  self->child = child;
  g_rec_mutex_init (&self->lock);
  g_source_set_callback (child, NULL, g_atomic_rc_box_acquire (self), bell_take_down);

  g_mutex_lock (&queue->lock);
  g_queue_push_tail_link (&queue->bells, &self->link);
  g_mutex_unlock (&queue->lock);

  return self;
}

static void
source_finalize (GSource *source)
{
  QueueSource *self = (QueueSource *) source;

  g_source_set_callback (self->child, NULL, NULL, NULL);
  g_source_unref (self->child);
  bell_unref (self->bell);

  if (self->task != NULL)
    g_clear_signal_handler (&self->cancelled_id, g_task_get_cancellable (self->task));
  g_clear_object (&self->task);

  atomic_fetch_sub (&self->queue->n_listeners, 1);
  g_object_unref (self->queue);
}

/* The source starts out ready, to see what arrived before it listened. */
static QueueSource *
source_new (LapseReferenceQueue *queue)
{
  static GSourceFuncs funcs = { .dispatch = source_dispatch, .finalize = source_finalize };
  static GSourceFuncs child_funcs = { .dispatch = child_dispatch };
  QueueSource *self = (QueueSource *) g_source_new (&funcs, sizeof (QueueSource));

  self->queue = g_object_ref (queue);
  self->child = g_source_new (&child_funcs, sizeof (GSource));
  g_source_set_static_name (&self->source, "[lapse] reference queue");
  g_source_set_ready_time (self->child, 0);
  g_source_add_child_source (&self->source, self->child);

  atomic_fetch_add (&queue->n_listeners, 1);
  self->bell = bell_new (queue, self->child);

  return self;
}

/**
 * lapse_reference_queue_create_source:
 * @self: a queue
 * @func: (scope notified) (closure user_data) (destroy destroy): receives each reference
 * @user_data: data for @func
 * @destroy: (nullable): frees @user_data
 *
 * Creates a source that takes the references as they arrive, one in each
 * iteration of the main context that it is attached to. It holds the queue.
 *
 * Returns: (transfer full): the source, not yet attached
 */
GSource *
lapse_reference_queue_create_source (LapseReferenceQueue *self,
                                     LapseReferenceFunc func,
                                     gpointer user_data,
                                     GDestroyNotify destroy)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE_QUEUE (self), NULL);
  g_return_val_if_fail (func != NULL, NULL);

  GSource *source = &source_new (self)->source;

  g_source_set_callback (source, G_SOURCE_FUNC (func), user_data, destroy);
  return source;
}

/**
 * lapse_reference_queue_remove_async:
 * @self: a queue
 * @cancellable: (nullable): a way to stop waiting
 * @callback: (scope async): called on the thread-default main context
 * @user_data: data for @callback
 *
 * Takes the oldest reference once there is one.
 *
 * No reference is lost to cancellation: a call that fails has taken none.
 */
void
lapse_reference_queue_remove_async (LapseReferenceQueue *self,
                                    GCancellable *cancellable,
                                    GAsyncReadyCallback callback,
                                    gpointer user_data)
{
  g_return_if_fail (LAPSE_IS_REFERENCE_QUEUE (self));
  g_return_if_fail (cancellable == NULL || G_IS_CANCELLABLE (cancellable));

  QueueSource *source = source_new (self);

  source->task = g_task_new (self, cancellable, callback, user_data);
  g_task_set_source_tag (source->task, lapse_reference_queue_remove_async);
  g_task_set_check_cancellable (source->task, FALSE);
  source->cancelled_id = wake_when_cancelled (self, cancellable);

  g_source_attach (&source->source, g_task_get_context (source->task));
  g_source_unref (&source->source);
}

/**
 * lapse_reference_queue_remove_finish:
 * @self: a queue
 * @result: the result that the callback received
 * @error: where to put `G_IO_ERROR_CANCELLED`
 *
 * Finishes [method@Lapse.ReferenceQueue.remove_async].
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_reference_queue_remove_finish (LapseReferenceQueue *self,
                                     GAsyncResult *result,
                                     GError **error)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE_QUEUE (self), NULL);
  g_return_val_if_fail (g_task_is_valid (result, self), NULL);

  return g_task_propagate_pointer (G_TASK (result), error);
}
