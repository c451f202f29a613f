/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps a watcher's suspects in order of age, and wakes up when the oldest has had its grace. */

#include "lapse-watchlist-private.h"

#include "lapse-clock-private.h"
#include "lapse-settling-private.h"

/* A loop that was blocked for the whole grace has not yet run the idle or the frame that lets an
 * object go. So the timer first yields for this part of the grace, which also gathers a stream of
 * suspects into batches that share their collections. */
#define YIELDS_PER_GRACE 50

/* The timer yields between collections too, so that the program stays responsive. */
#define LEAST_YIELD G_TIME_SPAN_MILLISECOND

/* A block from g_atomic_rc_box_alloc(). Its lock is never held together with an anchor's. */
struct _LapseWatchlist
{
  LapseAnchor *watcher;
  GMainContext *context;
  LapseOverdueFunc overdue;

  GMutex lock;
  GHashTable *suspects; /* guarded by lock; by anchor; it owns them */
  GQueue pending;       /* guarded by lock; the oldest first */
  GQueue reported;      /* guarded by lock */
  GTimeSpan grace;      /* guarded by lock */
  guint pauses;         /* guarded by lock */
  GSource *timer;       /* guarded by lock; there only while any are pending */
};

typedef struct
{
  GSource source;
  LapseWatchlist *watchlist;
  guint turns;   /* that it has spent on this batch */
  gint64 cutoff; /* the batch is of the suspects from this time or before */
} Timer;

static gboolean timer_dispatch (GSource *source, GSourceFunc callback, gpointer user_data);

static void
timer_finalize (GSource *source)
{
  lapse_watchlist_unref (((Timer *) source)->watchlist);
}

static gboolean
has_pending_locked (LapseWatchlist *self, gint64 cutoff)
{
  LapseSuspect *oldest = g_queue_peek_head (&self->pending);

  return oldest != NULL && oldest->since <= cutoff;
}

/* Destroying a source wakes nobody, where changing its time would. */
static void
stop_timer_locked (LapseWatchlist *self)
{
  if (self->timer != NULL)
    g_source_destroy (self->timer);
  g_clear_pointer (&self->timer, g_source_unref);
}

static void
update_timer_locked (LapseWatchlist *self)
{
  static GSourceFuncs funcs = { .dispatch = timer_dispatch, .finalize = timer_finalize };
  LapseSuspect *oldest = g_queue_peek_head (&self->pending);
  gint64 due = oldest != NULL ? lapse_clock_add (oldest->since, self->grace) : LAPSE_NEVER;

  if (due == LAPSE_NEVER || self->pauses > 0)
    {
      stop_timer_locked (self);
    }
  else if (self->timer == NULL)
    {
      self->timer = g_source_new (&funcs, sizeof (Timer));
      ((Timer *) self->timer)->watchlist = g_atomic_rc_box_acquire (self);
      g_source_set_static_name (self->timer, "[lapse] leak watcher");
      g_source_set_ready_time (self->timer, due);
      g_source_attach (self->timer, self->context);
    }
}

static void
restart_timer_locked (LapseWatchlist *self)
{
  stop_timer_locked (self);
  update_timer_locked (self);
}

static void
mark_reported_locked (LapseWatchlist *self, LapseSuspect *suspect)
{
  suspect->is_reported = TRUE;
  g_queue_unlink (&self->pending, &suspect->link);
  g_queue_push_tail_link (&self->reported, &suspect->link);
}

static void
yield (Timer *timer, GTimeSpan span)
{
  g_source_set_ready_time (&timer->source, g_get_monotonic_time () + MAX (span, LEAST_YIELD));
}

/* Returns whether the batch has any left. If not, the timer gives way to one for the next. */
static gboolean
begin_turn (Timer *timer)
{
  LapseWatchlist *self = timer->watchlist;
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  if (self->timer != &timer->source)
    return FALSE;

  /* The batch is closed after the first yield, so that none of it misses a collection. */
  if (timer->turns <= 1)
    timer->cutoff = g_get_monotonic_time () - self->grace;

  if (has_pending_locked (self, timer->cutoff))
    return TRUE;

  restart_timer_locked (self);
  return FALSE;
}

static GPtrArray *
take_batch (Timer *timer)
{
  LapseWatchlist *self = timer->watchlist;
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);
  GPtrArray *batch = lapse_suspect_array_new ();

  if (self->timer != &timer->source)
    return batch;

  while (has_pending_locked (self, timer->cutoff))
    {
      LapseSuspect *suspect = g_queue_peek_head (&self->pending);

      mark_reported_locked (self, suspect);
      g_ptr_array_add (batch, lapse_suspect_ref (suspect));
    }

  restart_timer_locked (self);
  return batch;
}

static gboolean
timer_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  Timer *timer = (Timer *) source;
  LapseWatchlist *self = timer->watchlist;

  if (!begin_turn (timer))
    return G_SOURCE_REMOVE;

  guint turn = timer->turns++;

  if (turn == 0 || (lapse_settle_once () && turn < LAPSE_MAX_COLLECTIONS))
    {
      yield (timer, turn == 0 ? lapse_watchlist_get_grace (self) / YIELDS_PER_GRACE : 0);
      return G_SOURCE_CONTINUE;
    }

  g_autoptr (GPtrArray) batch = take_batch (timer);
  g_autoptr (GObject) watcher = lapse_anchor_upgrade (self->watcher);

  if (watcher != NULL)
    self->overdue (watcher, batch);

  return G_SOURCE_REMOVE;
}

LapseWatchlist *
lapse_watchlist_new (GObject *watcher, GMainContext *context, LapseOverdueFunc overdue)
{
  LapseWatchlist *self = g_atomic_rc_box_new0 (LapseWatchlist);

  self->watcher = lapse_anchor_obtain_armed (watcher);
  self->context = g_main_context_ref (context);
  self->overdue = overdue;
  self->suspects = g_hash_table_new (NULL, NULL);
  g_mutex_init (&self->lock);

  return self;
}

static void
watchlist_clear (gpointer data)
{
  LapseWatchlist *self = data;

  lapse_anchor_unref (self->watcher);
  g_main_context_unref (self->context);
  g_hash_table_unref (self->suspects);
  g_mutex_clear (&self->lock);
}

void
lapse_watchlist_unref (LapseWatchlist *self)
{
  g_atomic_rc_box_release_full (self, watchlist_clear);
}

static gboolean
contains_locked (LapseWatchlist *self, LapseSuspect *suspect)
{
  return g_hash_table_lookup (self->suspects, suspect->anchor) == suspect;
}

static void
remove_suspect (LapseSuspect *suspect, gpointer data)
{
  LapseWatchlist *self = data;

  g_mutex_lock (&self->lock);
  gboolean was_there = contains_locked (self, suspect);

  if (was_there)
    {
      g_hash_table_remove (self->suspects, suspect->anchor);
      g_queue_unlink (suspect->is_reported ? &self->reported : &self->pending, &suspect->link);
      update_timer_locked (self);
    }
  g_mutex_unlock (&self->lock);

  if (was_there)
    lapse_suspect_unref (suspect);
}

void
lapse_watchlist_add (LapseWatchlist *self, GObject *object, const char *description)
{
  static const LapseSuspectFuncs funcs = { remove_suspect, (GDestroyNotify) lapse_watchlist_unref };
  g_autoptr (LapseSuspect) suspect = lapse_suspect_new (object, description, &funcs, self);

  g_mutex_lock (&self->lock);
  if (!g_hash_table_contains (self->suspects, suspect->anchor))
    {
      g_hash_table_insert (self->suspects, suspect->anchor, lapse_suspect_ref (suspect));
      g_queue_push_tail_link (&self->pending, &suspect->link);
      update_timer_locked (self);
    }
  g_mutex_unlock (&self->lock);
}

void
lapse_watchlist_remove_all (LapseWatchlist *self)
{
  g_autoptr (GPtrArray) suspects = lapse_watchlist_list (self);

  for (guint i = 0; i < suspects->len; i++)
    remove_suspect (suspects->pdata[i], self);
}

gboolean
lapse_watchlist_is_empty (LapseWatchlist *self)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  return g_hash_table_size (self->suspects) == 0;
}

static void
add_to_array (gpointer suspect, gpointer array)
{
  g_ptr_array_add (array, lapse_suspect_ref (suspect));
}

GPtrArray *
lapse_watchlist_list (LapseWatchlist *self)
{
  GPtrArray *suspects = lapse_suspect_array_new ();

  g_mutex_lock (&self->lock);
  g_queue_foreach (&self->reported, add_to_array, suspects);
  g_queue_foreach (&self->pending, add_to_array, suspects);
  g_mutex_unlock (&self->lock);

  return suspects;
}

void
lapse_watchlist_mark_reported (LapseWatchlist *self, GPtrArray *suspects)
{
  g_mutex_lock (&self->lock);
  for (guint i = 0; i < suspects->len; i++)
    {
      LapseSuspect *suspect = suspects->pdata[i];

      if (contains_locked (self, suspect) && !suspect->is_reported)
        mark_reported_locked (self, suspect);
    }
  update_timer_locked (self);
  g_mutex_unlock (&self->lock);
}

static void
count_pause (LapseWatchlist *self, int change)
{
  g_mutex_lock (&self->lock);
  self->pauses += (guint) change;
  update_timer_locked (self);
  g_mutex_unlock (&self->lock);
}

void
lapse_watchlist_pause (LapseWatchlist *self)
{
  count_pause (self, 1);
}

void
lapse_watchlist_resume (LapseWatchlist *self)
{
  count_pause (self, -1);
}

GTimeSpan
lapse_watchlist_get_grace (LapseWatchlist *self)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  return self->grace;
}

gboolean
lapse_watchlist_set_grace (LapseWatchlist *self, GTimeSpan grace)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);

  if (self->grace == grace)
    return FALSE;

  self->grace = grace;
  restart_timer_locked (self);
  return TRUE;
}
