/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps the account of room: as the gauges show it and as it is promised. */

#include "lapse-account-private.h"

#include "lapse-clock-private.h"
#include "lapse-fork-private.h"
#include "lapse-heap-private.h"
#include "lapse-limit-private.h"
#include "lapse-sizing-private.h"

/* Touching memory takes time, so the clock can pace the readings. This is the rate, in bytes a
 * microsecond, that the threads that add values keep up with. */
#define ADD_RATE 16384
#define MIN_ADD_INTERVAL 200
#define MAX_ADD_INTERVAL G_TIME_SPAN_SECOND

/* Mapping memory takes no time, so adds are counted too, as if each could be this large. */
#define SUDDEN_SIZE (16 * LAPSE_MIB)
#define MAX_STRIDE 32

/* A thread that has not been heard of for this long is taken to have stopped. */
#define PROMISE_LIFE (10 * G_TIME_SPAN_SECOND)

/* Any margin covers values below this size, so they are not worth a reading. */
#define PETTY_SIZE (LAPSE_MIB / 16)

typedef struct
{
  LapseReading reading;
  guint64 adds;  /* the count when it was read */
  guint64 drawn; /* of what threads asked for, how much they seem to have allocated */
} Gauge;

/* A thread that has added a value or asked for room. Only that thread writes here. */
typedef struct
{
  /* Guarded by the lock. */
  GList link;
  guint64 expected; /* promised for its next value */
  guint64 asked;    /* promised on top of that */
  gint64 expiry;
  gboolean runs_loads;

  /* Its own. */
  LapseSizing sizing;
  guint64 usual_cost;
  guint stride; /* the adds between its readings */
  guint adds_left;
  gint64 time_due;
} Producer;

static struct
{
  GMutex lock; /* guards what follows; nothing is taken under it */
  Gauge gauges[LAPSE_N_GAUGES];
  GQueue producers;
  guint n_promised_loads;
  guint64 promised_to_loads;
  guint64 mapped_after_release;
  guint64 holes;
} state;

static _Atomic guint64 adds;
static _Atomic gint64 resident_due;
static _Atomic guint64 least_room;
static atomic_bool has_released;
static _Atomic (LapseReading (*) (guint64)) stand_in;
static _Thread_local gboolean runs_loads;

void
lapse_account_set_gauge (LapseReading (*read) (guint64 own_limit))
{
  atomic_store (&stand_in, read);
}

LapsePressure
lapse_reading_get_level (const LapseReading *self, guint64 room)
{
  if (room >= self->margin)
    return LAPSE_PRESSURE_NONE;
  if (room >= self->margin - self->margin / 2)
    return LAPSE_PRESSURE_LOW;

  return room > self->margin / 4 ? LAPSE_PRESSURE_MEDIUM : LAPSE_PRESSURE_CRITICAL;
}

static gboolean
is_due (void)
{
  return lapse_clock_now () >= atomic_load (&resident_due);
}

static guint64
add_up (guint64 a, guint64 b)
{
  return a + MIN (b, G_MAXUINT64 - a);
}

/* What a trim frees often stays mapped, as holes in the heap. They count towards the margin until
 * the process maps more, which shows that they do not fit what it allocates. */
static void
count_holes_locked (void)
{
  const LapseReading *mapped = &state.gauges[LAPSE_GAUGE_MAPPED].reading;
  gboolean is_fresh = atomic_exchange (&has_released, FALSE);

  if (is_fresh)
    state.mapped_after_release = mapped->footprint;

  if (mapped->room < mapped->margin && mapped->footprint <= state.mapped_after_release + LAPSE_MIB)
    state.holes = lapse_heap_get_free (is_fresh);
  else
    state.holes = 0;
}

static void
note_reading_locked (LapseGaugeKind kind, LapseReading reading, guint64 count)
{
  Gauge *self = &state.gauges[kind];
  guint64 rise = lapse_subtract (reading.footprint, self->reading.footprint);

  /* With adds in between, there is no telling whose memory that was. */
  *self = (Gauge){ reading, count, count == self->adds ? self->drawn + rise : 0 };
  lapse_sizing_note_reading (kind, &reading, count);
}

static void
lock_and_read (gboolean thorough)
{
  static LapseForkWatcher watcher = { .lock = &state.lock, .is_innermost = TRUE };
  guint64 own_limit = lapse_limit_get_tightest ();
  LapseReading (*read_resident) (guint64) = atomic_load (&stand_in);

  if (read_resident == NULL)
    read_resident = lapse_gauge_read_resident;

  lapse_fork_watch (&watcher);
  g_mutex_lock (&state.lock);

  /* The count comes first, so that the readings have the memory of every add in them. */
  guint64 count = atomic_load (&adds);
  gint64 now = lapse_clock_now ();

  thorough = thorough || now >= atomic_load (&resident_due);
  if (thorough)
    note_reading_locked (LAPSE_GAUGE_RESIDENT, read_resident (own_limit), count);
  note_reading_locked (LAPSE_GAUGE_MAPPED, lapse_gauge_read_mapped (), count);
  count_holes_locked ();

  guint64 room = MIN (state.gauges[LAPSE_GAUGE_RESIDENT].reading.room,
                      state.gauges[LAPSE_GAUGE_MAPPED].reading.room);

  atomic_store (&least_room, room);
  if (thorough)
    atomic_store (&resident_due,
                  now + (GTimeSpan) CLAMP (room / ADD_RATE, MIN_ADD_INTERVAL, MAX_ADD_INTERVAL));
}

/* A load and the thread that runs it make the same value, so only the larger sum counts. */
static guint64
get_promised_locked (const Gauge *gauge, const Producer *apart_from)
{
  guint64 to_loads = state.promised_to_loads / MAX (state.n_promised_loads, LAPSE_MAX_BUSY_LOADS) *
                     LAPSE_MAX_BUSY_LOADS;
  guint64 to_threads[2] = { 0 };
  guint64 asked = 0;
  gint64 now = lapse_clock_now ();

  for (GList *link = state.producers.head; link != NULL; link = link->next)
    {
      const Producer *producer = link->data;

      if (producer != apart_from && now < producer->expiry)
        {
          to_threads[producer->runs_loads] += producer->expected;
          asked = add_up (asked, producer->asked);
        }
    }

  return add_up (to_threads[FALSE] + MAX (to_threads[TRUE], to_loads),
                 lapse_subtract (asked, gauge->drawn));
}

/* What is held is part of the footprint, so this share of it frees at most what is lacking. */
static guint
get_share (const LapseReading *reading, guint64 lacking)
{
  guint64 part = reading->footprint / LAPSE_SHARE_ALL;

  /* A little more goes, so that the next add need not trim again. */
  lacking = add_up (lacking, reading->margin / 8);
  return lacking / LAPSE_SHARE_ALL >= part ? LAPSE_SHARE_ALL : lacking / part + 1;
}

/* Holes never back a promise, nor excuse the last of the real room going: they may be too small, or
 * in another thread's arena. */
static void
weigh_locked (LapseBalance *balance, LapseGaugeKind kind, guint64 promised)
{
  const LapseReading *reading = &state.gauges[kind].reading;
  guint64 room = reading->room;

  if (reading->limit == LAPSE_NO_LIMIT)
    return;

  if (kind == LAPSE_GAUGE_MAPPED && room > reading->margin / 4)
    room = add_up (room, state.holes);

  LapsePressure level = lapse_reading_get_level (reading, room);
  guint64 overdraft = lapse_subtract (add_up (promised, reading->margin / 4 + 1), reading->room);
  guint64 lacking = MAX (overdraft, lapse_subtract (reading->margin, room));
  guint share = lacking > 0 ? get_share (reading, lacking) : 0;

  balance->level = MAX (balance->level, level);
  balance->share = MAX (balance->share, share);
  balance->is_overdrawn |= overdraft > 0;
}

static LapseBalance
get_balance_and_unlock (gboolean with_promises)
{
  LapseBalance balance = { 0 };

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    weigh_locked (&balance, kind,
                  with_promises ? get_promised_locked (&state.gauges[kind], NULL) : 0);
  g_mutex_unlock (&state.lock);

  return balance;
}

LapseBalance
lapse_account_measure (gboolean with_promises)
{
  lock_and_read (TRUE);
  return get_balance_and_unlock (with_promises);
}

/* How many more times all the promises could be used and made anew, at twice their size, before
 * the room is CRITICAL. */
static guint64
count_safe_rounds_locked (void)
{
  guint64 rounds = G_MAXUINT64;

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    {
      const Gauge *gauge = &state.gauges[kind];
      guint64 promised = get_promised_locked (gauge, NULL);
      guint64 spare =
          lapse_subtract (gauge->reading.room, add_up (promised, gauge->reading.margin / 4));

      rounds = MIN (rounds,
                    spare / 2 / MAX (promised, kind == LAPSE_GAUGE_MAPPED ? SUDDEN_SIZE / 2 : 1));
    }

  return rounds;
}

/* Whatever the thread has allocated by now is in the gauges, and no longer promised. */
static void
settle_locked (Producer *self)
{
  guint64 asked = 0;
  gint64 now = lapse_clock_now ();

  for (GList *link = state.producers.head; link != NULL; link = link->next)
    {
      const Producer *producer = link->data;

      if (now < producer->expiry)
        asked = add_up (asked, producer->asked);
    }

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    state.gauges[kind].drawn = lapse_subtract (MIN (state.gauges[kind].drawn, asked), self->asked);

  self->asked = 0;
  self->expiry = now + PROMISE_LIFE;
  self->runs_loads = runs_loads;
}

static void
producer_free (gpointer data)
{
  g_autofree Producer *self = data;

  g_mutex_lock (&state.lock);
  settle_locked (self);
  g_queue_unlink (&state.producers, &self->link);
  g_mutex_unlock (&state.lock);
}

static Producer *
get_producer (void)
{
  static GPrivate key = G_PRIVATE_INIT (producer_free);
  Producer *self = g_private_get (&key);

  if (self == NULL)
    {
      self = g_new0 (Producer, 1);
      self->link.data = self;
      g_private_set (&key, self);

      g_mutex_lock (&state.lock);
      g_queue_push_tail_link (&state.producers, &self->link);
      g_mutex_unlock (&state.lock);
    }

  return self;
}

gboolean
lapse_account_add (LapseTrimTarget *target, guint64 cost, LapseBalance *balance)
{
  Producer *self = get_producer ();
  gint64 now = lapse_clock_now ();

  atomic_fetch_add_explicit (&adds, 1, memory_order_relaxed);

  gboolean is_surprise = cost / 2 > self->usual_cost || self->asked > 0;

  if (!is_surprise && self->adds_left > 1 && now < self->time_due &&
      now < atomic_load_explicit (&resident_due, memory_order_relaxed))
    {
      self->adds_left--;
      return FALSE;
    }

  /* The stride starts short, until it is known how large the values are. */
  lock_and_read (is_surprise || self->expected >= PETTY_SIZE || self->stride == 0);
  settle_locked (self);
  self->expected = lapse_sizing_expect (&self->sizing, target, cost, runs_loads);

  guint64 rounds = count_safe_rounds_locked ();

  self->stride = MAX (1, MIN (rounds, MIN (2 * self->stride, MAX_STRIDE)));
  self->adds_left = self->stride;
  self->time_due = atomic_load (&resident_due);
  self->usual_cost = MAX (MAX (cost, self->expected), PETTY_SIZE);
  *balance = get_balance_and_unlock (TRUE);
  self->sizing.has_overdrawn = balance->is_overdrawn;

  return TRUE;
}

LapseBalance
lapse_account_ask (guint64 size)
{
  Producer *self = get_producer ();
  LapseBalance balance = { 0 };

  lock_and_read (TRUE);
  settle_locked (self);

  for (LapseGaugeKind kind = 0; kind < LAPSE_N_GAUGES; kind++)
    {
      const Gauge *gauge = &state.gauges[kind];

      weigh_locked (&balance, kind, add_up (get_promised_locked (gauge, self), size));
      balance.is_hopeless |= size >= gauge->reading.limit;
    }

  if (!balance.is_overdrawn && !balance.is_hopeless)
    self->asked = lapse_subtract (size, self->expected);
  g_mutex_unlock (&state.lock);

  return balance;
}

guint64
lapse_account_begin_load (LapseTrimTarget *target)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&state.lock);
  guint64 promise = target->value_size >= PETTY_SIZE ? target->value_size : 0;

  lapse_sizing_begin_load (is_due ());
  state.n_promised_loads += promise > 0;
  state.promised_to_loads += promise;

  return promise;
}

void
lapse_account_end_promise (guint64 *promise)
{
  runs_loads = TRUE;
  if (*promise == 0)
    return;

  g_mutex_lock (&state.lock);
  state.n_promised_loads--;
  state.promised_to_loads -= *promise;
  g_mutex_unlock (&state.lock);
  *promise = 0;
}

void
lapse_account_end_load (void)
{
  g_mutex_lock (&state.lock);
  lapse_sizing_end_load ();
  g_mutex_unlock (&state.lock);
}

gboolean
lapse_account_is_in_doubt (void)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&state.lock);

  return is_due () || (state.promised_to_loads > 0 && count_safe_rounds_locked () == 0);
}

void
lapse_account_give_back (void)
{
  lapse_heap_give_back ();
  atomic_store (&has_released, TRUE);
}

void
lapse_account_expire (void)
{
  atomic_store (&resident_due, 0);
}

LapseReading
lapse_account_get_resident (void)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&state.lock);

  return state.gauges[LAPSE_GAUGE_RESIDENT].reading;
}

guint64
lapse_account_get_room (void)
{
  return atomic_load (&least_room);
}
