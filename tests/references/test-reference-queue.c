/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

#define SHORT_WAIT (20 * G_TIME_SPAN_MILLISECOND)

typedef struct
{
  LapseReferenceQueue *queue;
  GTimeSpan timeout;
  GCancellable *cancellable;
  GThread *thread;
  LapseReference *taken;
  GError *error;
  GTimeSpan waited;
} Waiter;

/* The result is only good for comparing, once it has been taken and dropped. */
static LapseReference *
arrive (LapseReferenceQueue *queue)
{
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (object, queue);

  g_object_unref (object);
  return reference;
}

static gpointer
run_waiter (gpointer data)
{
  Waiter *self = data;
  gint64 start = g_get_monotonic_time ();

  self->taken =
      lapse_reference_queue_remove (self->queue, self->timeout, self->cancellable, &self->error);
  self->waited = g_get_monotonic_time () - start;
  return NULL;
}

static void
waiter_start (Waiter *self, LapseReferenceQueue *queue, GTimeSpan timeout)
{
  *self = (Waiter){ .queue = queue, .timeout = timeout, .cancellable = g_cancellable_new () };
  self->thread = g_thread_new ("waiter", run_waiter, self);
}

static void
waiter_join (Waiter *self)
{
  g_thread_join (self->thread);
  g_assert_false (is_awaited (self->cancellable));
  g_object_unref (self->cancellable);
}

static void
test_is_first_in_first_out (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  LapseReference *first = arrive (queue);
  LapseReference *second = arrive (queue);

  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 2);
  ASSERT_OBJECT (lapse_reference_queue_poll (queue), first);
  ASSERT_OBJECT (lapse_reference_queue_remove (queue, 0, NULL, NULL), second);
  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 0);
  g_assert_null (lapse_reference_queue_poll (queue));
}

static void
test_frees_what_nobody_took (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  atomic_uint freed = 0;

  object_on_finalize (G_OBJECT (arrive (queue)), count_call, &freed);
  g_assert_finalize_object (queue);
  g_assert_cmpuint (freed, ==, 1);
}

static void
test_remove_times_out (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();

  for (GTimeSpan timeout = 0; timeout <= SHORT_WAIT; timeout += SHORT_WAIT)
    {
      Waiter waiter = { .queue = queue, .timeout = timeout };

      run_waiter (&waiter);
      g_assert_null (waiter.taken);
      g_assert_error (waiter.error, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
      g_assert_cmpint (waiter.waited, >=, timeout);
      g_error_free (waiter.error);
    }
}

static void
test_remove_waits_for_a_death (void)
{
  static const GTimeSpan timeouts[] = { -1, G_MININT64, G_TIME_SPAN_HOUR, G_MAXINT64 };
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();

  for (guint i = 0; i < G_N_ELEMENTS (timeouts); i++)
    {
      Waiter waiter;

      waiter_start (&waiter, queue, timeouts[i]);
      WAIT_UNTIL (is_awaited (waiter.cancellable));
      g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 0);
      LapseReference *reference = arrive (queue);

      waiter_join (&waiter);
      g_assert_no_error (waiter.error);
      ASSERT_OBJECT (waiter.taken, reference);
    }
}

static void
test_cancelling_wakes_only_that_waiter (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  Waiter cancelled;
  Waiter patient;

  waiter_start (&cancelled, queue, -1);
  waiter_start (&patient, queue, -1);
  WAIT_UNTIL (is_awaited (cancelled.cancellable) && is_awaited (patient.cancellable));
  g_cancellable_cancel (cancelled.cancellable);
  waiter_join (&cancelled);
  g_assert_error (cancelled.error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_error_free (cancelled.error);

  LapseReference *reference = arrive (queue);

  waiter_join (&patient);
  ASSERT_OBJECT (patient.taken, reference);
}

static void
test_cancelled_calls_take_nothing (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  g_autoptr (GAsyncResult) result = NULL;
  g_autoptr (GError) error = NULL;

  lapse_reference_queue_remove_async (queue, cancellable, keep_result, &result);
  g_main_context_iteration (NULL, FALSE);
  g_cancellable_cancel (cancellable);
  arrive (queue);

  ITERATE_UNTIL (g_main_context_default (), result != NULL);
  g_assert_null (lapse_reference_queue_remove_finish (queue, result, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_clear_error (&error);

  g_assert_null (lapse_reference_queue_remove (queue, -1, cancellable, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 1);
}

/* On a busy machine both can time out before anything arrives, so the wait grows until one wins. */
static void
test_two_waiters (void)
{
  guint n_taken = 0;

  for (GTimeSpan timeout = 5 * SHORT_WAIT; n_taken == 0; timeout *= 2)
    {
      g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
      Waiter waiters[2];

      waiter_start (&waiters[0], queue, timeout);
      waiter_start (&waiters[1], queue, timeout);
      gint64 too_late = g_get_monotonic_time () + timeout;

      WAIT_UNTIL ((is_awaited (waiters[0].cancellable) && is_awaited (waiters[1].cancellable)) ||
                  g_get_monotonic_time () > too_late);
      arrive (queue);

      for (Waiter *waiter = waiters; waiter < waiters + 2; waiter++)
        {
          waiter_join (waiter);
          n_taken += waiter->taken != NULL;
          if (waiter->taken == NULL)
            {
              g_assert_error (waiter->error, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);
              g_assert_cmpint (waiter->waited, >=, timeout);
            }
          g_clear_object (&waiter->taken);
          g_clear_error (&waiter->error);
        }
      g_assert_cmpuint (n_taken + lapse_reference_queue_get_length (queue), ==, 1);
    }
}

static gpointer
kill_object (gpointer object)
{
  g_object_unref (object);
  return NULL;
}

static void
test_remove_async_answers_on_the_callers_context (void)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GAsyncResult) first = NULL;
  g_autoptr (GAsyncResult) second = NULL;
  GObject *object = object_new (NULL);
  g_autoptr (LapseReference) later = lapse_weak_reference_new (object, queue);
  LapseReference *earlier = arrive (queue);

  g_main_context_push_thread_default (context);
  lapse_reference_queue_remove_async (queue, NULL, keep_result, &first);
  lapse_reference_queue_remove_async (queue, NULL, keep_result, &second);
  g_main_context_pop_thread_default (context);
  g_assert_false (g_main_context_iteration (NULL, FALSE));
  g_assert_null (first);

  ITERATE_UNTIL (context, first != NULL && !g_main_context_pending (context));
  ASSERT_OBJECT (lapse_reference_queue_remove_finish (queue, first, NULL), earlier);
  g_assert_null (second);

  /* A loop that sleeps must be woken. */
  GThread *killer = g_thread_new ("killer", kill_object, object);

  while (second == NULL)
    g_main_context_iteration (context, TRUE);
  ASSERT_OBJECT (lapse_reference_queue_remove_finish (queue, second, NULL), later);
  g_thread_join (killer);
}

static void
test_cancelling_alone_ends_remove_async (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GCancellable) cancellable = g_cancellable_new ();
  g_autoptr (GAsyncResult) result = NULL;

  lapse_reference_queue_remove_async (queue, cancellable, keep_result, &result);
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
  g_cancellable_cancel (cancellable);
  g_assert_null (result);

  ITERATE_UNTIL (g_main_context_default (), result != NULL);
  g_assert_null (lapse_reference_queue_remove_finish (queue, result, NULL));
  g_assert_false (is_awaited (cancellable));
}

static void
call_while_cancelling (GCancellable *cancellable, LapseReferenceQueue *queue)
{
  g_autoptr (GAsyncResult) result = NULL;
  g_autoptr (GError) error = NULL;

  g_assert_null (lapse_reference_queue_remove (queue, -1, cancellable, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_clear_error (&error);

  lapse_reference_queue_remove_async (queue, cancellable, keep_result, &result);
  ITERATE_UNTIL (g_main_context_default (), result != NULL && !g_main_context_pending (NULL));
  g_assert_null (lapse_reference_queue_remove_finish (queue, result, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
}

static void
join_while_cancelling (GCancellable *cancellable, Waiter *waiter)
{
  g_thread_join (waiter->thread);
  g_assert_error (waiter->error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  g_clear_error (&waiter->error);
}

static void
test_calls_start_and_end_inside_a_cancelled_handler (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  GAsyncResult *earlier = NULL;
  Waiter waiter;

  waiter_start (&waiter, queue, -1);
  WAIT_UNTIL (is_awaited (waiter.cancellable));
  lapse_reference_queue_remove_async (queue, waiter.cancellable, keep_result, &earlier);
  g_signal_connect (waiter.cancellable, "cancelled", G_CALLBACK (call_while_cancelling), queue);
  g_signal_connect (waiter.cancellable, "cancelled", G_CALLBACK (join_while_cancelling), &waiter);
  g_cancellable_cancel (waiter.cancellable);

  g_assert_true (g_task_had_error (G_TASK (earlier)));
  g_object_unref (earlier);
  g_assert_finalize_object (queue);
  g_object_unref (waiter.cancellable);
}

static gboolean
take_three (LapseReference *reference, gpointer data)
{
  GPtrArray *taken = data;

  g_ptr_array_add (taken, g_object_ref (reference));
  return taken->len < 3;
}

static void
test_source_delivers_until_told_to_stop (void)
{
  g_autoptr (GPtrArray) taken = g_ptr_array_new_with_free_func (g_object_unref);
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  LapseReference *arrived[4] = { arrive (queue) };
  GSource *source = lapse_reference_queue_create_source (queue, take_three, g_ptr_array_ref (taken),
                                                         (GDestroyNotify) g_ptr_array_unref);

  g_source_attach (source, NULL);
  ITERATE_UNTIL (g_main_context_default (), !g_main_context_pending (NULL));
  g_assert_cmpuint (taken->len, ==, 1);

  for (guint i = 1; i < G_N_ELEMENTS (arrived); i++)
    arrived[i] = arrive (queue);
  g_assert_cmpuint (taken->len, ==, 1);
  ITERATE_UNTIL (g_main_context_default (), g_source_is_destroyed (source));
  g_assert_cmpmem (taken->pdata, taken->len * sizeof (gpointer), arrived, 3 * sizeof (gpointer));

  ASSERT_OBJECT (lapse_reference_queue_poll (queue), arrived[3]);
  g_source_unref (source);
  g_assert_finalize_object (queue);
}

static void
test_unattached_source_takes_nothing (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();
  atomic_uint destroyed = 0;
  GSource *source = lapse_reference_queue_create_source (queue, take_three, &destroyed, count_call);

  arrive (queue);
  g_source_unref (source);
  arrive (queue);
  g_assert_cmpuint (destroyed, ==, 1);
  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 2);
  g_assert_finalize_object (queue);
}

static void
test_wrong_arguments_change_nothing (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  gpointer stranger = arrive (queue);

  ASSERT_CRITICAL ("*IS_REFERENCE_QUEUE*", g_assert_null (lapse_reference_queue_poll (stranger)));
  ASSERT_CRITICAL ("*IS_REFERENCE_QUEUE*", lapse_reference_queue_get_length (stranger));
  ASSERT_CRITICAL ("*IS_REFERENCE_QUEUE*", lapse_reference_queue_remove (NULL, -1, NULL, NULL));
  ASSERT_CRITICAL ("*IS_CANCELLABLE*", lapse_reference_queue_remove (queue, -1, stranger, NULL));
  ASSERT_CRITICAL ("*IS_CANCELLABLE*",
                   lapse_reference_queue_remove_async (queue, stranger, NULL, NULL));
  ASSERT_CRITICAL ("*g_task_is_valid*",
                   lapse_reference_queue_remove_finish (queue, stranger, NULL));
  ASSERT_CRITICAL ("*func != NULL*", lapse_reference_queue_create_source (queue, NULL, NULL, NULL));
  g_assert_false (g_main_context_iteration (NULL, FALSE));
  g_assert_cmpuint (lapse_reference_queue_get_length (queue), ==, 1);
}

typedef struct
{
  LapseReferenceQueue *queue;
  atomic_bool done;
  atomic_uint enqueued;
  atomic_uint taken;
} Traffic;

static gboolean
count_taken (LapseReference *reference, gpointer taken)
{
  count_call (taken);
  return G_SOURCE_CONTINUE;
}

static void
enqueue_one (Traffic *traffic)
{
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (NULL, traffic->queue);

  traffic->enqueued += lapse_reference_enqueue (reference);
}

static gboolean
count_taken_from_traffic (LapseReference *reference, gpointer traffic)
{
  return count_taken (reference, &((Traffic *) traffic)->taken);
}

/* On new GLib, the thread that wakes a context may be the one that frees it and its sources. */
static void
listen_briefly_or_enqueue (guint index, gpointer data)
{
  Traffic *traffic = data;

  for (guint i = 0; index == 0 && i < 20000; i++)
    {
      g_autoptr (GMainContext) context = g_main_context_new ();
      g_autoptr (GSource) source = lapse_reference_queue_create_source (
          traffic->queue, count_taken_from_traffic, traffic, (GDestroyNotify) enqueue_one);

      g_source_attach (source, context);
      g_main_context_iteration (context, FALSE);
    }
  if (index == 0)
    traffic->done = TRUE;

  while (!traffic->done)
    {
      enqueue_one (traffic);

      g_autoptr (LapseReference) polled = lapse_reference_queue_poll (traffic->queue);
      traffic->taken += polled != NULL;
    }
}

static void
test_context_may_be_freed_while_references_arrive (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  Traffic traffic = { .queue = queue };

  run_on_threads (3, listen_briefly_or_enqueue, &traffic);
  g_assert_cmpuint (traffic.taken + lapse_reference_queue_get_length (queue), ==, traffic.enqueued);
}

static void
linger (gpointer data)
{
  g_usleep (20);
}

static void
test_source_may_be_destroyed_from_another_thread (void)
{
  LapseReferenceQueue *queue = lapse_reference_queue_new ();

  for (guint i = 0; i < 2000; i++)
    {
      g_autoptr (GSource) source =
          lapse_reference_queue_create_source (queue, count_taken, NULL, linger);

      g_source_attach (source, lapse_get_cleanup_context ());
      g_source_destroy (source);
    }

  wait_for_cleanup_thread ();
  g_assert_finalize_object (queue);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/reference-queue", test_is_first_in_first_out);
  ADD_TEST ("/reference-queue", test_frees_what_nobody_took);
  ADD_TEST ("/reference-queue", test_remove_times_out);
  ADD_TEST ("/reference-queue", test_remove_waits_for_a_death);
  ADD_TEST ("/reference-queue", test_cancelling_wakes_only_that_waiter);
  ADD_TEST ("/reference-queue", test_cancelled_calls_take_nothing);
  ADD_TEST ("/reference-queue", test_two_waiters);
  ADD_TEST ("/reference-queue", test_remove_async_answers_on_the_callers_context);
  ADD_TEST ("/reference-queue", test_cancelling_alone_ends_remove_async);
  ADD_TEST ("/reference-queue", test_calls_start_and_end_inside_a_cancelled_handler);
  ADD_TEST ("/reference-queue", test_source_delivers_until_told_to_stop);
  ADD_TEST ("/reference-queue", test_unattached_source_takes_nothing);
  ADD_TEST ("/reference-queue", test_wrong_arguments_change_nothing);
  ADD_TEST ("/reference-queue", test_context_may_be_freed_while_references_arrive);
  ADD_TEST ("/reference-queue", test_source_may_be_destroyed_from_another_thread);

  return g_test_run ();
}
