/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Starts a script's collector from the main loop when much of what Lapse let go is waiting for it.
 * A collector sees a small wrapper where there may be a large picture, and is in no hurry. */

#include "lapse-collector-private.h"

#include "lapse-fork-private.h"
#include "lapse-heap-private.h"

#include <time.h>

/* Costs have no unit. So "much" is a whole budget, in more than a few objects. It is urgent once
 * the cost is so large that it must be in bytes. */
#define FEW_OBJECTS 16
#define URGENT_COST (32 << 20)

/* The latest releases stand for all in telling how many outlived their holds. */
#define SAMPLE_SIZE 32

/* Each collection that frees none of the sample doubles the pause, up to this many times over. */
#define MAX_BACKOFF 16

/* The time between collections: a least one, and so many times what the last collection took. */
typedef struct
{
  GTimeSpan least;
  guint times;
} Pause;

static const Pause usual_pause = { 250 * G_TIME_SPAN_MILLISECOND, 20 };
static const Pause urgent_pause = { 10 * G_TIME_SPAN_MILLISECOND, 4 };

/* What has been let go since the last collection. */
typedef struct
{
  double objects;
  double cost;
  double budgets;
} Debt;

static struct
{
  GMutex lock; /* guards what follows; taken before no other but an anchor's and a main context's */
  Debt debt;   /* that was seen to outlive its holds */
  Debt recent; /* that has not been looked at */
  LapseAnchor *sample[SAMPLE_SIZE];
  guint next_sample;
  gboolean is_short; /* of memory */
  GSource *source;
  gint64 ended; /* the last collection */
  GTimeSpan took;
  guint backoff;
} state = { .backoff = 1 };

gboolean
lapse_collector_run (void)
{
  gboolean ran_gjs = lapse_gjs_collect ();

  return lapse_pygobject_collect () || ran_gjs;
}

/* When to collect, or -1 for never, if this share of the recent releases is still alive. */
static gint64
get_due_time_locked (double share)
{
  double objects = state.debt.objects + share * state.recent.objects;
  double cost = state.debt.cost + share * state.recent.cost;
  double budgets = state.debt.budgets + share * state.recent.budgets;
  gboolean is_pressing = state.is_short && objects > 0;
  const Pause *pause = is_pressing || cost >= URGENT_COST ? &urgent_pause : &usual_pause;

  if (!state.is_short && cost < URGENT_COST && (budgets < 1 || objects < FEW_OBJECTS))
    return -1;

  return state.ended + MAX (pause->least, state.took * pause->times) * state.backoff;
}

/* Keeps in a sample what has not died, and returns how many that is. */
static guint
sift (LapseAnchor **sample)
{
  guint n_alive = 0;

  for (guint i = 0; i < SAMPLE_SIZE; i++)
    {
      if (sample[i] != NULL && lapse_anchor_has_died (sample[i]))
        g_clear_pointer (&sample[i], lapse_anchor_unref);
      n_alive += sample[i] != NULL;
    }

  return n_alive;
}

/* In Python most objects die with their hold, and are no reason to collect. */
static void
settle_recent_locked (void)
{
  guint n_sampled = (guint) MIN (state.recent.objects, SAMPLE_SIZE);
  double share = 0;

  for (guint back = 1; back <= n_sampled; back++)
    if (!lapse_anchor_has_died (state.sample[(state.next_sample - back) % SAMPLE_SIZE]))
      share++;
  share /= MAX (n_sampled, 1);

  state.debt.objects += share * state.recent.objects;
  state.debt.cost += share * state.recent.cost;
  state.debt.budgets += share * state.recent.budgets;
  state.recent = (Debt){ 0 };
}

static void
collect_and_unlock (void)
{
  LapseAnchor *sample[SAMPLE_SIZE];
  gboolean was_short = state.is_short;

  for (guint i = 0; i < SAMPLE_SIZE; i++)
    sample[i] = g_steal_pointer (&state.sample[i]);
  state.debt = (Debt){ 0 };
  state.is_short = FALSE;
  g_mutex_unlock (&state.lock);

  /* The collector may have come by itself. */
  guint n_waiting = sift (sample);
  if (n_waiting == 0 && !was_short)
    return;

  gint64 began = g_get_monotonic_time ();
  clock_t clock_began = clock ();

  lapse_collector_run ();
  if (was_short)
    lapse_heap_give_back ();

  /* Other processes inflate the one figure, and other threads the other. */
  double worked = (double) (clock () - clock_began) * G_TIME_SPAN_SECOND / CLOCKS_PER_SEC;
  gint64 ended = g_get_monotonic_time ();
  gboolean has_helped = sift (sample) < n_waiting;

  for (guint i = 0; i < SAMPLE_SIZE; i++)
    g_clear_pointer (&sample[i], lapse_anchor_unref);

  g_mutex_lock (&state.lock);
  state.ended = ended;
  state.took = (GTimeSpan) CLAMP (worked, 0, (double) (ended - began));
  state.backoff = has_helped ? 1 : MIN (2 * state.backoff, MAX_BACKOFF);
  g_mutex_unlock (&state.lock);
}

static gboolean
dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  g_mutex_lock (&state.lock);
  settle_recent_locked ();

  gint64 due = get_due_time_locked (0);
  gboolean is_due = due >= 0 && due <= g_get_monotonic_time ();

  g_source_set_ready_time (source, is_due ? -1 : due);
  if (is_due)
    collect_and_unlock ();
  else
    g_mutex_unlock (&state.lock);

  return G_SOURCE_CONTINUE;
}

/* The source has the default priority: a busy loop must still give memory back. */
static void
plan_locked (void)
{
  static GSourceFuncs funcs = { .dispatch = dispatch };
  gint64 due = get_due_time_locked (1);

  if (due < 0)
    return;

  if (state.source == NULL)
    {
      state.source = g_source_new (&funcs, sizeof (GSource));
      g_source_set_static_name (state.source, "[lapse] script's collector");
      g_source_attach (state.source, NULL);
    }

  g_source_set_ready_time (state.source, due);
}

static void
lock_across_forks (void)
{
  static LapseForkWatcher watcher = { .lock = &state.lock, .is_innermost = TRUE };

  lapse_fork_watch (&watcher);
  g_mutex_lock (&state.lock);
}

void
lapse_collector_count_release (LapseAnchor *anchor, guint64 cost, guint64 budget)
{
  lock_across_forks ();
  LapseAnchor **place = &state.sample[state.next_sample++ % SAMPLE_SIZE];

  g_clear_pointer (place, lapse_anchor_unref);
  *place = lapse_anchor_ref (anchor);
  state.recent.objects++;
  state.recent.cost += (double) cost;
  state.recent.budgets += (double) cost / (double) MAX (budget, 1);
  plan_locked ();
  g_mutex_unlock (&state.lock);
}

void
lapse_collector_note_pressure (void)
{
  if (!lapse_collector_is_present ())
    return;

  lock_across_forks ();
  state.is_short = TRUE;
  plan_locked ();
  g_mutex_unlock (&state.lock);
}
