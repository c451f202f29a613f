/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Starts and runs the process's one cleanup thread, and stands in for it while it cannot start. */

#include "lapse-cleanup-private.h"

#include "lapse-fork-private.h"
#include "lapse-schedule-private.h"
#include "lapse-system-private.h"
#include "lapse-thread-private.h"

#include <errno.h>

/* Failed starts take no more than this share of a caller's time. */
#define REST_PER_ATTEMPT 16
#define LONGEST_REST (100 * G_TIME_SPAN_MILLISECOND)

typedef enum
{
  STATE_ABSENT,
  STATE_CLAIMED, /* by a caller that is starting the thread, or standing in for it */
  STATE_RUNNING,
  STATE_FORKED, /* for good: what the alarms would lock may be held by threads that are gone */
} State;

typedef struct
{
  int fd;
  GAsyncQueue *ready;
} Start;

atomic_bool lapse_cleanup_stalled;

static _Atomic State state;
static _Atomic gint64 next_attempt;
static GMainContext *cleanup_context; /* set once, atomically */
static _Thread_local gboolean is_cleanup_thread;
static _Thread_local gboolean is_standing_in;

static int
poll_asleep (GPollFD *fds, guint n_fds, int timeout)
{
  lapse_fork_allow ();
  int result = g_poll (fds, n_fds, timeout);
  int saved_errno = errno;

  lapse_fork_hold_off ();
  errno = saved_errno;
  return result;
}

static int
poll_without_signals (GPollFD *fds, guint n_fds, int timeout)
{
  if (!is_cleanup_thread)
    return g_poll (fds, n_fds, timeout);

  lapse_signals_block_all ();
  int result = poll_asleep (fds, n_fds, timeout);
  int saved_errno = errno;

  lapse_signals_use_noted_mask ();
  errno = saved_errno;
  return result;
}

static gboolean
alarms_prepare (GSource *source, int *timeout)
{
  *timeout = lapse_schedule_prepare ();
  return lapse_schedule_is_due ();
}

static gboolean
alarms_check (GSource *source)
{
  return lapse_schedule_is_due ();
}

static gboolean
alarms_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  lapse_schedule_ring ();
  return G_SOURCE_CONTINUE;
}

/* Returns FALSE if there is no context yet, or if another thread has it for the moment. */
static gboolean
adopt_context (int fd)
{
  static GSourceFuncs funcs = {
    .prepare = alarms_prepare,
    .check = alarms_check,
    .dispatch = alarms_dispatch,
  };
  GMainContext *context = lapse_peek_cleanup_context ();

  if (context == NULL || !g_main_context_acquire (context))
    return FALSE;

  g_autoptr (GSource) source = g_source_new (&funcs, sizeof (GSource));

  g_source_set_static_name (source, "[lapse] alarms");
  g_source_add_unix_fd (source, fd, G_IO_IN);
  g_source_attach (source, context);
  g_main_context_push_thread_default (context);
  lapse_signals_use_noted_mask ();

  return TRUE;
}

/* GLib aborts if it has no descriptor for a new main context. So the thread, which an unref can
 * start, does without one until the application asks for it. */
static void
run_without_context (int fd)
{
  for (;;)
    {
      GPollFD timer = { .fd = fd, .events = G_IO_IN };
      /* First, or the wake-up for a context that comes just now could be lost. */
      int timeout = lapse_schedule_prepare ();
      gboolean is_wanted = lapse_peek_cleanup_context () != NULL;

      if (adopt_context (fd))
        return;

      poll_asleep (&timer, 1, is_wanted ? 1 : timeout);
      lapse_schedule_ring ();
    }
}

static gpointer
run_cleanup_thread (gpointer data)
{
  g_autoptr (GAsyncQueue) ready = g_async_queue_ref (((Start *) data)->ready);
  int fd = ((Start *) data)->fd;
  gboolean has_context = adopt_context (fd);

  is_cleanup_thread = TRUE;
  g_async_queue_push (ready, data);
  g_clear_pointer (&ready, g_async_queue_unref);

  /* Only now, since a fork may be waiting for a lock that the starter holds. */
  lapse_fork_hold_off ();
  if (!has_context)
    run_without_context (fd);

  for (;;)
    g_main_context_iteration (lapse_peek_cleanup_context (), TRUE);

  return NULL;
}

/* The thread's first allocation makes glibc map an arena, which must not come as a surprise later
 * to a program that is near its RLIMIT_AS. So this waits for it. */
static gboolean
start_thread (void)
{
  int fd = lapse_schedule_open ();

  if (fd < 0)
    return FALSE;

  g_autoptr (GAsyncQueue) ready = g_async_queue_new ();
  Start start = { fd, ready };

  if (!lapse_thread_start ("lapse-cleanup", run_cleanup_thread, &start))
    {
      lapse_schedule_close ();
      return FALSE;
    }

  g_async_queue_pop (ready);
  return TRUE;
}

static void
forget_thread (void)
{
  if (atomic_load (&state) == STATE_ABSENT)
    return;

  atomic_store (&state, STATE_FORKED);
  atomic_store (&lapse_cleanup_stalled, TRUE);
}

static gboolean
claim (void)
{
  State absent = STATE_ABSENT;

  return atomic_compare_exchange_strong (&state, &absent, STATE_CLAIMED);
}

/* In a child that was forked meanwhile, the claim has lapsed. */
static void
end_claim (State outcome)
{
  State claimed = STATE_CLAIMED;

  atomic_compare_exchange_strong (&state, &claimed, outcome);
}

void
lapse_cleanup_start (void)
{
  static LapseForkWatcher watcher = { .in_child = forget_thread, .is_innermost = TRUE };

  if (G_LIKELY (atomic_load (&state) != STATE_ABSENT))
    return;

  gint64 began = lapse_system_get_time ();

  lapse_fork_watch (&watcher);
  if (began < atomic_load (&next_attempt) || !claim ())
    return;

  gboolean has_started = start_thread ();
  gint64 ended = lapse_system_get_time ();

  atomic_store (&next_attempt, ended + MIN ((ended - began) * REST_PER_ATTEMPT, LONGEST_REST));
  atomic_store (&lapse_cleanup_stalled, !has_started);
  end_claim (has_started ? STATE_RUNNING : STATE_ABSENT);
}

void
lapse_cleanup_help (void)
{
  if (G_LIKELY (!lapse_cleanup_is_stalled ()))
    return;

  lapse_cleanup_start ();
  if (!lapse_schedule_is_due () || !claim ())
    return;

  is_standing_in = TRUE;
  lapse_schedule_ring ();
  is_standing_in = FALSE;
  end_claim (STATE_ABSENT);
}

gboolean
lapse_is_cleanup_thread (void)
{
  return is_cleanup_thread || is_standing_in;
}

void
lapse_cleanup_expect_work (void)
{
  if (!is_cleanup_thread)
    lapse_signals_note_mask ();

  lapse_cleanup_start ();
}

/**
 * lapse_get_cleanup_context:
 *
 * Gets the main context that Lapse's cleanup thread runs, and starts that
 * thread if need be.
 *
 * A program with no main loop can give this context to a container, a pool or
 * a cleaner as its `main-context`. Its objects are then released, and its
 * callbacks run, on the cleanup thread, so they must be safe on any thread and
 * should not block. JavaScript code must never use it.
 *
 * There is one cleanup thread in a process. It sleeps when it has no work and
 * never delays exit. While it runs your code it has the main thread's signal
 * mask, for the processes that you start there. If it cannot start, for lack of
 * memory or descriptors, later calls try again.
 *
 * Returns: (transfer none): the cleanup thread's context
 */
GMainContext *
lapse_get_cleanup_context (void)
{
  static gsize made;

  if (g_once_init_enter (&made))
    {
      GMainContext *context = g_main_context_new ();

      g_main_context_set_poll_func (context, poll_without_signals);
      lapse_signals_note_mask ();
      g_atomic_pointer_set (&cleanup_context, context);
      lapse_schedule_wake ();
      g_once_init_leave (&made, TRUE);
    }

  lapse_cleanup_expect_work ();
  return lapse_peek_cleanup_context ();
}

GMainContext *
lapse_peek_cleanup_context (void)
{
  return g_atomic_pointer_get (&cleanup_context);
}
