/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps track of how much room memory has, and trims when that runs short. */

#include "lapse-room-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-clock-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-gauge-private.h"
#include "lapse-heap-private.h"

/* Touching memory takes time, so the clock can pace the checks. These are the rates, in bytes a
 * microsecond, that the background poll and the threads that add holds keep up with. */
#define POLL_RATE 1024
#define ADD_RATE 16384
#define MIN_POLL_INTERVAL (20 * G_TIME_SPAN_MILLISECOND)
#define MAX_POLL_INTERVAL (10 * G_TIME_SPAN_SECOND)
#define MIN_ADD_INTERVAL 200
#define MAX_ADD_INTERVAL G_TIME_SPAN_SECOND

/* Mapping memory takes no time, so adds are counted too, as if each could be this large. */
#define SUDDEN_SIZE (16 * LAPSE_MIB)
#define MAX_UNCHECKED_ADDS 32

/* The time that the poll gives a trim to work before it repeats it, and the window for stalls. */
#define SETTLING_TIME G_TIME_SPAN_SECOND

/* Trims of a quarter that making room tries before it takes the rest. */
#define GENTLE_TRIMS 12

typedef struct
{
  LapseReading reading;
  guint64 adds;     /* the count when it was read */
  guint64 base;     /* the most room that has been read at that count */
  guint64 stride;   /* the adds between the last two readings with adds between them */
  guint64 observed; /* bytes for each of those adds */
  guint64 largest;  /* of the recent observations, since a release can hide one */
  guint64 credible; /* the observation, up to the largest before it or the margin */
  guint64 expected; /* of the next add, if two observations in a row say that it is large */
} Gauge;

static struct
{
  GMutex lock; /* guards what follows; taken before no other but the alarms' */
  Gauge resident;
  Gauge mapped;
  guint64 mapped_room_after_trim;
  guint trimming[LAPSE_PRESSURE_CRITICAL + 1]; /* the threads that are at it, by level */
  LapsePressure trimmed_level;
  gint64 trimmed_time;
  guint64 stall_total;
  gint64 stall_time;
} state = { .mapped_room_after_trim = G_MAXUINT64 };

static _Atomic guint64 adds;
static _Atomic guint64 adds_due;
static _Atomic gint64 time_due;
static _Atomic GTimeSpan poll_interval = MIN_POLL_INTERVAL;
static atomic_bool polling;
static _Atomic LapseRoomObserver observer;

/* A finalizer that adds a hold must not start a trim inside the trim that runs it. */
static _Thread_local gboolean is_trimming;

static void plan_poll (void);

void
lapse_room_set_observer (LapseRoomObserver func)
{
  atomic_store (&observer, func);
}

static void
report (LapsePressure level, gboolean trimming)
{
  LapseRoomObserver func = atomic_load (&observer);

  if (func != NULL)
    func (level, trimming);
}

LapsePressure
lapse_reading_get_level (const LapseReading *self, guint64 extra)
{
  guint64 room = self->room - MIN (self->room, extra);

  if (room >= self->margin)
    return LAPSE_PRESSURE_NONE;
  if (room >= self->margin / 2)
    return LAPSE_PRESSURE_LOW;

  return room > self->margin / 4 ? LAPSE_PRESSURE_MEDIUM : LAPSE_PRESSURE_CRITICAL;
}

static void
gauge_update (Gauge *self, LapseReading (*read) (void))
{
  /* The count comes first, so that the reading has the memory of every add in it. */
  guint64 count = atomic_load (&adds);
  LapseReading reading = read ();

  if (count > self->adds)
    {
      self->stride = self->reading.limit == reading.limit ? count - self->adds : 0;

      gboolean grew = self->stride > 0 && reading.room < self->base;
      guint64 observed = grew ? (self->base - reading.room) / self->stride : 0;

      guint64 agreed = MIN (observed, self->observed);

      self->expected = agreed > reading.margin / 2 ? agreed : 0;
      self->observed = observed;
      self->credible = MIN (observed, MAX (self->largest, reading.margin));
      self->largest = MAX (observed, self->largest / 4 * 3);
    }

  /* A poll that comes between an allocation and its add must not hide that growth. */
  if (count > self->adds || reading.room > self->base || reading.limit != self->reading.limit)
    self->base = reading.room;
  self->adds = count;
  self->reading = reading;
}

/* What a trim frees often stays mapped, as holes in the heap. They count as room until the process
 * maps more, which shows that they do not fit what it allocates. They never excuse the last of the
 * real room going, as it would when the holes are in another thread's arena. */
static LapsePressure
get_mapped_level_locked (void)
{
  LapseReading reading = state.mapped.reading;
  LapsePressure level = lapse_reading_get_level (&reading, 0);

  if (level == LAPSE_PRESSURE_NONE || level == LAPSE_PRESSURE_CRITICAL ||
      reading.room + LAPSE_MIB < state.mapped_room_after_trim)
    return level;

  reading.room += lapse_heap_get_free (FALSE);
  return lapse_reading_get_level (&reading, 0);
}

static guint64
get_room_locked (void)
{
  return MIN (state.resident.reading.room, state.mapped.reading.room);
}

/* Reads the gauges, the dear one only if it is due or wanted, and plans the next readings. */
static void
read_locked (gboolean thorough)
{
  gint64 now = lapse_clock_now ();

  gauge_update (&state.mapped, lapse_gauge_read_mapped);
  if (thorough || now >= atomic_load (&time_due))
    {
      gauge_update (&state.resident, lapse_gauge_read_resident);
      atomic_store (&time_due, now + (GTimeSpan) CLAMP (get_room_locked () / ADD_RATE,
                                                        MIN_ADD_INTERVAL, MAX_ADD_INTERVAL));
    }

  const LapseReading *mapped = &state.mapped.reading;
  guint64 slack = mapped->room - MIN (mapped->room, mapped->margin / 2);
  guint64 unchecked = slack / MAX (SUDDEN_SIZE, 2 * state.mapped.largest);

  /* The stride starts short, until it is known how large the objects are. */
  unchecked = MIN (unchecked, MIN (2 * state.mapped.stride, MAX_UNCHECKED_ADDS));
  atomic_store (&adds_due, state.mapped.adds + unchecked);
  atomic_store (&poll_interval,
                CLAMP (get_room_locked () / POLL_RATE, MIN_POLL_INTERVAL, MAX_POLL_INTERVAL));
}

static LapsePressure
measure_locked (gboolean thorough)
{
  read_locked (thorough);

  LapsePressure mapped = get_mapped_level_locked ();
  LapsePressure resident = lapse_reading_get_level (&state.resident.reading, 0);

  return MAX (mapped, resident);
}

static void
count_holes_locked (void)
{
  if (state.mapped.reading.limit != G_MAXUINT64)
    lapse_heap_get_free (TRUE);
}

static gboolean
has_room_locked (guint64 size)
{
  return lapse_reading_get_level (&state.resident.reading, size) < LAPSE_PRESSURE_CRITICAL &&
         lapse_reading_get_level (&state.mapped.reading, size) < LAPSE_PRESSURE_CRITICAL;
}

gboolean
lapse_room_trim (LapsePressure level, LapseTrimTarget *caller, gboolean insist)
{
  gboolean found = lapse_trim_targets (level, caller);

  lapse_give_back_after_releases ();
  if (found)
    lapse_heap_give_back (insist);

  return found;
}

/* Returns whether there was anything to trim. */
static gboolean
trim (LapsePressure level, LapseTrimTarget *caller, gboolean in_call)
{
  gboolean was_trimming = is_trimming;

  is_trimming = TRUE;
  gboolean found = lapse_room_trim (level, caller, caller == NULL);
  if (lapse_run_deferred_releases (in_call))
    found = TRUE;
  is_trimming = was_trimming;

  g_mutex_lock (&state.lock);
  read_locked (TRUE);
  state.mapped_room_after_trim = state.mapped.reading.room;
  count_holes_locked ();
  state.trimmed_level = level;
  state.trimmed_time = lapse_clock_now ();
  g_mutex_unlock (&state.lock);

  return found;
}

static gboolean
is_being_trimmed_locked (LapsePressure level)
{
  for (LapsePressure other = level; other < LAPSE_PRESSURE_CRITICAL; other++)
    if (state.trimming[other] > 0)
      return TRUE;

  return FALSE;
}

/* Threads that notice the same pressure trim once between them. None waits for another, which may
 * be in a finalizer that waits for it; if the pressure mounts meanwhile, it trims as well. */
static gboolean
claim_trim_locked (LapsePressure level)
{
  if (level == LAPSE_PRESSURE_NONE || is_being_trimmed_locked (level))
    return FALSE;

  state.trimming[level]++;
  return TRUE;
}

static void
respond_and_unlock (LapsePressure level,
                    gboolean may_trim,
                    LapseTrimTarget *caller,
                    gboolean in_call)
{
  gboolean claimed = may_trim && claim_trim_locked (level);

  g_mutex_unlock (&state.lock);
  report (level, claimed);

  if (claimed)
    {
      trim (level, caller, in_call);

      g_mutex_lock (&state.lock);
      state.trimming[level]--;
      g_mutex_unlock (&state.lock);
    }
}

static gboolean
make_room (guint64 size, LapseTrimTarget *caller)
{
  gboolean found = TRUE;

  for (guint round = 0;; round++)
    {
      g_mutex_lock (&state.lock);
      read_locked (TRUE);
      gboolean has_room = has_room_locked (size);
      guint64 limit = MIN (state.resident.reading.limit, state.mapped.reading.limit);
      g_mutex_unlock (&state.lock);

      if (has_room || size >= limit || !found || round > GENTLE_TRIMS)
        return has_room;

      found =
          trim (round < GENTLE_TRIMS ? LAPSE_PRESSURE_LOW : LAPSE_PRESSURE_CRITICAL, caller, TRUE);
    }
}

static LapsePressure
check (LapseTrimTarget *caller)
{
  g_mutex_lock (&state.lock);
  LapsePressure level = measure_locked (caller == NULL);

  /* What an earlier trim left for this thread, or for another that has run since, may be enough. */
  if (level != LAPSE_PRESSURE_NONE && !is_trimming)
    {
      g_mutex_unlock (&state.lock);
      is_trimming = TRUE;
      lapse_run_deferred_releases (TRUE);
      is_trimming = FALSE;

      g_mutex_lock (&state.lock);
      count_holes_locked ();
      level = measure_locked (TRUE);
    }

  /* Large objects would step right over the margin. Another thread's trim may come too late for
   * the next one, and may have hidden the growth of the last, so then one observation will do.
   * It may include memory that went elsewhere, which must not cost everything that is held. */
  guint64 expected = is_being_trimmed_locked (level)
                         ? MAX (state.resident.credible, state.mapped.credible)
                         : MAX (state.resident.expected, state.mapped.expected);
  gboolean needs_room =
      caller != NULL && expected > 0 && !is_trimming && !has_room_locked (expected);

  respond_and_unlock (level, !is_trimming, caller, TRUE);
  if (needs_room)
    make_room (expected, caller);

  /* A fast producer can use up the room that the pending poll was planned for. */
  plan_poll ();

  return level;
}

void
lapse_room_count_hold (LapseTrimTarget *target)
{
  guint64 count = atomic_fetch_add_explicit (&adds, 1, memory_order_relaxed) + 1;

  if (count >= atomic_load_explicit (&adds_due, memory_order_relaxed) ||
      lapse_clock_now () >= atomic_load_explicit (&time_due, memory_order_relaxed))
    check (target);
}

LapsePressure
lapse_room_check (void)
{
  lapse_run_deferred_releases (FALSE);
  return check (NULL);
}

LapsePressure
lapse_room_measure (void)
{
  g_mutex_lock (&state.lock);
  LapsePressure level = measure_locked (TRUE);
  g_mutex_unlock (&state.lock);

  return level;
}

gboolean
lapse_room_make (guint64 size)
{
  lapse_run_deferred_releases (FALSE);
  return make_room (size, NULL);
}

/* The share of the time since the last look that tasks spent waiting for memory. The kernel's own
 * averages would go on showing pressure long after a trim has ended it. With half of the memory
 * free, whoever is waiting is not waiting for what this process holds. */
static LapsePressure
get_stall_level_locked (gint64 now)
{
  const LapseReading *reading = &state.resident.reading;
  gint64 since = state.stall_time;
  guint64 before = state.stall_total;

  if (now - since < SETTLING_TIME)
    return LAPSE_PRESSURE_NONE;

  state.stall_time = lapse_gauge_read_stall (&state.stall_total) ? now : 0;
  if (since == 0 || state.stall_time == 0 || state.stall_total < before ||
      reading->room > reading->limit / 2)
    return LAPSE_PRESSURE_NONE;

  guint64 percent = (state.stall_total - before) / ((now - since) / 100);

  if (percent < 10)
    return LAPSE_PRESSURE_NONE;

  return percent < 30 ? LAPSE_PRESSURE_LOW : LAPSE_PRESSURE_MEDIUM;
}

static void
poll_memory (gpointer owner)
{
  if (!atomic_load (&polling))
    return;

  g_mutex_lock (&state.lock);
  gint64 now = lapse_clock_now ();
  LapsePressure measured = measure_locked (TRUE);
  LapsePressure stalled = get_stall_level_locked (now);
  LapsePressure level = MAX (measured, stalled);
  gboolean has_settled = now - state.trimmed_time >= SETTLING_TIME;

  respond_and_unlock (
      level, has_settled || level > state.trimmed_level || level == LAPSE_PRESSURE_CRITICAL, NULL,
      FALSE);

  plan_poll ();
}

static void
set_alarm (GTimeSpan delay)
{
  static const LapseAlarmFuncs funcs = { poll_memory, g_atomic_rc_box_release };
  static LapseAlarm *alarm;

  if (g_once_init_enter (&alarm))
    g_once_init_leave (&alarm, g_atomic_rc_box_new0 (LapseAlarm));

  lapse_alarm_set (alarm, lapse_clock_now () + delay, &funcs, alarm);
}

/* If the last hold goes in between, its own poll may already be over, and cannot cut this short. */
static void
plan_poll (void)
{
  if (!atomic_load (&polling))
    return;

  set_alarm (atomic_load (&poll_interval));
  if (!atomic_load (&polling))
    set_alarm (0);
}

/* The last poll is brought forward, and finds nothing to do. Cancelling it would wake the cleanup
 * thread twice for each hold of a program that keeps making and dropping its only one. */
static void
set_polling (gboolean wanted)
{
  atomic_store (&polling, wanted);
  set_alarm (wanted ? atomic_load (&poll_interval) : MIN_POLL_INTERVAL);
}

void
lapse_room_set_holding (LapseTrimTarget *target, gboolean holding)
{
  lapse_trim_target_enlist (target, holding, set_polling);
}
