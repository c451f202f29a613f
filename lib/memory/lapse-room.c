/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Trims when the account shows that room is lacking, and no further than it must. */

#include "lapse-room-private.h"

#include "lapse-account-private.h"
#include "lapse-chore-private.h"
#include "lapse-cleanup-private.h"
#include "lapse-collector-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-heap-private.h"
#include "lapse-stall-private.h"

/* The rate of allocation, in bytes a microsecond, that the background poll keeps up with. */
#define POLL_RATE 1024
#define MIN_POLL_INTERVAL (20 * G_TIME_SPAN_MILLISECOND)
#define MAX_POLL_INTERVAL (10 * G_TIME_SPAN_SECOND)

/* The poll takes no more than a level's share in this time, since memory may come back late. */
#define SETTLING_TIME G_TIME_SPAN_SECOND

/* How long a worker waits for other threads to release what has been trimmed, and how it looks. */
#define PATIENCE G_TIME_SPAN_SECOND
#define NAP 500

typedef enum
{
  NEED_MARGIN,
  NEED_PROMISES, /* and the margin */
  NEED_SIZE,     /* on top of the promises */
} Need;

typedef struct
{
  Need need;
  guint64 size;
  LapseTrimTarget *caller;
} Request;

static atomic_bool polling;
static atomic_bool is_unfinished;
static atomic_bool has_recovered; /* since the last poll */
static atomic_uint n_trimming;
static _Atomic LapseRoomObserver observer;

/* A finalizer that adds a hold must not start a trim inside the trim that runs it. */
static _Thread_local gboolean is_trimming;

static void poll_memory (void);
static void resume_in_background (void);

static LapseChore poll_chore = { .run = poll_memory };
static LapseChore resume_chore = { .run = resume_in_background };

void
lapse_room_set_observer (LapseRoomObserver func)
{
  atomic_store (&observer, func);
}

static void
report (LapsePressure level, LapsePressure trimmed)
{
  LapseRoomObserver func = atomic_load (&observer);

  if (func != NULL)
    func (level, trimmed);
}

static GTimeSpan
get_poll_interval (GTimeSpan longest)
{
  return (GTimeSpan) CLAMP (lapse_account_get_room () / POLL_RATE, MIN_POLL_INTERVAL,
                            (guint64) longest);
}

/* If the last hold goes in between, its own poll may already be over, and cannot cut this short. */
static void
plan_poll (GTimeSpan longest)
{
  if (!atomic_load (&polling))
    return;

  lapse_chore_plan (&poll_chore, get_poll_interval (longest));
  if (!atomic_load (&polling))
    lapse_chore_plan (&poll_chore, 0);
}

/* The last poll is brought forward, and finds nothing to do. Cancelling it would wake the cleanup
 * thread twice for each hold of a program that keeps making and dropping its only one. */
static void
set_polling (gboolean wanted)
{
  atomic_store (&polling, wanted);
  lapse_chore_plan (&poll_chore,
                    wanted ? get_poll_interval (MAX_POLL_INTERVAL) : MIN_POLL_INTERVAL);
}

void
lapse_room_set_holding (LapseTrimTarget *target, gboolean holding)
{
  lapse_trim_target_enlist (target, holding, set_polling);
}

void
lapse_room_reconsider (void)
{
  lapse_account_expire ();
  plan_poll (MIN_POLL_INTERVAL);
}

/* A share of 0 goes on with the trim that was left unfinished. */
static LapseTrimResult
trim (guint share, LapseTrimTarget *caller, gboolean finish)
{
  atomic_fetch_add (&n_trimming, 1);

  LapseTrimResult result =
      share > 0 ? lapse_trim_targets (share, caller, finish) : lapse_trim_targets_resume (caller);

  if (result == LAPSE_TRIM_UNFINISHED)
    {
      atomic_store (&is_unfinished, TRUE);
      lapse_chore_plan (&resume_chore, LAPSE_SLICE_PAUSE);
    }
  else
    {
      /* After many slices the heap is slow to walk, and that is left to the cleanup thread. */
      if (share > 0 && result == LAPSE_TRIM_FINISHED)
        lapse_account_give_back ();
      lapse_give_back_after_releases ();
      lapse_collector_note_pressure ();
    }

  atomic_fetch_sub (&n_trimming, 1);
  return result;
}

static void
resume_in_background (void)
{
  is_trimming = TRUE;
  if (trim (0, NULL, FALSE) != LAPSE_TRIM_UNFINISHED)
    {
      lapse_account_give_back ();
      atomic_store (&is_unfinished, FALSE);
    }
  is_trimming = FALSE;
}

void
lapse_room_trim (LapsePressure level, gboolean finish)
{
  gboolean was_trimming = is_trimming;

  is_trimming = TRUE;
  trim (lapse_pressure_get_share (level), NULL, finish);
  is_trimming = was_trimming;
}

static gboolean
are_others_releasing (void)
{
  return atomic_load (&n_trimming) > 0 || lapse_has_deferred_releases ();
}

/* What other threads have yet to release is no room to allocate in. But they may be waiting for
 * this one, so after a wait in vain nobody waits again until they have caught up. */
static gboolean
wait_for_others (void)
{
  static atomic_bool is_in_vain;
  gint64 deadline = g_get_monotonic_time () + PATIENCE;

  if (!are_others_releasing ())
    {
      atomic_store (&is_in_vain, FALSE);
      return FALSE;
    }

  if (atomic_load (&is_in_vain) || lapse_is_main_thread () || lapse_is_cleanup_thread () ||
      lapse_is_running_home_work ())
    return FALSE;

  while (are_others_releasing () && !atomic_load (&is_in_vain))
    {
      g_usleep (NAP);
      lapse_run_deferred_releases (LAPSE_RELEASE_IN_NEED);
      if (g_get_monotonic_time () > deadline)
        atomic_store (&is_in_vain, TRUE);
    }

  return TRUE;
}

static LapseBalance
measure (const Request *request)
{
  return request->need == NEED_SIZE ? lapse_account_ask (request->size)
                                    : lapse_account_measure (request->need == NEED_PROMISES);
}

/* Nobody knows how many bytes a hold keeps. So the first trim is the least that could be enough, and
 * each further one doubles what has been spent, up to the level's share. */
static guint
choose_share (LapsePressure level, guint least, guint spent)
{
  guint most = lapse_pressure_get_share (level);

  return MIN (MAX (least, spent), most == LAPSE_SHARE_ALL ? most : lapse_subtract (most, spent));
}

/* Threads that notice the same slight shortage trim once between them. */
static gboolean
is_in_hand (LapsePressure level)
{
  return level == LAPSE_PRESSURE_LOW && atomic_load (&n_trimming) > 0;
}

/* The margin can wait, so this stops after a slice, or when others have releases to do. */
static LapseBalance
restore_margin (const Request *request, LapseBalance balance)
{
  guint spent = 0;
  guint share;

  if (lapse_run_deferred_releases (LAPSE_RELEASE_IN_NEED | LAPSE_RELEASE_ONE_SLICE))
    balance = measure (request);

  while (balance.share > 0 && !balance.is_overdrawn && !is_in_hand (balance.level) &&
         (share = choose_share (balance.level, balance.share, spent)) > 0)
    {
      if (spent == 0)
        report (balance.level, balance.level);

      spent += share;
      if (trim (atomic_load (&is_unfinished) ? 0 : share, request->caller, FALSE) !=
              LAPSE_TRIM_FINISHED ||
          lapse_has_deferred_releases ())
        break;

      balance = measure (request);
    }

  return balance;
}

/* What is promised is about to be allocated, so this goes on, doubling its share, until that fits or
 * nothing is left. What earlier trims gave up may be enough, once it is released. */
static LapseBalance
cover_overdraft (const Request *request, LapseBalance balance, gboolean may_wait)
{
  guint share = 0;

  while (balance.is_overdrawn && !balance.is_hopeless)
    {
      lapse_heap_stop_hoarding ();

      gboolean has_released = lapse_run_deferred_releases (LAPSE_RELEASE_IN_NEED);

      if ((may_wait && wait_for_others ()) || has_released)
        {
          lapse_account_give_back ();
          balance = measure (request);
        }
      if (!balance.is_overdrawn || share == LAPSE_SHARE_ALL)
        break;

      if (share == 0 && request->need != NEED_SIZE)
        report (balance.level, MAX (balance.level, LAPSE_PRESSURE_LOW));

      share = MIN (MAX (balance.share, 2 * share), LAPSE_SHARE_ALL);
      if (trim (share, request->caller, TRUE) == LAPSE_TRIM_FINISHED)
        balance = measure (request);
    }

  return balance;
}

static void
respond (Need need, LapseTrimTarget *caller, LapseBalance balance)
{
  report (balance.level, LAPSE_PRESSURE_NONE);
  if (balance.share > 0 && !is_trimming)
    {
      const Request request = { .need = need, .caller = caller };

      is_trimming = TRUE;
      if (!balance.is_overdrawn)
        balance = restore_margin (&request, balance);
      balance = cover_overdraft (&request, balance, TRUE);
      is_trimming = FALSE;
    }
  if (balance.share == 0)
    atomic_store (&has_recovered, TRUE);

  /* A producer can use up the room that the pending poll was planned for, or come to stall. */
  plan_poll (LAPSE_STALL_WINDOW);
}

void
lapse_room_add_hold (LapseTrimTarget *target, guint64 cost)
{
  LapseBalance balance;

  if (lapse_account_add (target, cost, &balance))
    respond (NEED_PROMISES, target, balance);
}

void
lapse_room_keep_promises (LapseTrimTarget *target, gboolean in_call)
{
  if (lapse_account_is_in_doubt ())
    respond (NEED_PROMISES, in_call ? target : NULL, lapse_account_measure (TRUE));
}

LapsePressure
lapse_room_check (void)
{
  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);

  LapseBalance balance = lapse_account_measure (FALSE);

  respond (NEED_MARGIN, NULL, balance);
  return balance.level;
}

gboolean
lapse_room_make (guint64 size)
{
  const Request request = { .need = NEED_SIZE, .size = size };

  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);

  gboolean was_trimming = is_trimming;

  is_trimming = TRUE;
  LapseBalance balance = cover_overdraft (&request, measure (&request), !was_trimming);
  is_trimming = was_trimming;

  return !balance.is_overdrawn && !balance.is_hopeless;
}

/* What the poll gives up is mostly released elsewhere, so it trims once and measures next time. While
 * that release is awaited it counts as trimmed, so the least share takes only what is newly lacking. */
static guint
choose_poll_share (LapsePressure level, guint least)
{
  static gint64 since;
  static guint spent;
  gint64 now = lapse_clock_now ();

  if (atomic_exchange (&has_recovered, FALSE) || level == LAPSE_PRESSURE_NONE ||
      now - since >= SETTLING_TIME)
    {
      since = now;
      spent = 0;
    }

  if (level != LAPSE_PRESSURE_CRITICAL)
    {
      if (atomic_load (&is_unfinished) || is_in_hand (level))
        return 0;
      if (spent > 0 && are_others_releasing ())
        return choose_share (level, least, 0);
    }

  guint share = choose_share (level, least, spent);

  spent = MIN (spent + share, LAPSE_SHARE_ALL);
  return share;
}

static void
poll_memory (void)
{
  if (!atomic_load (&polling))
    return;

  LapseBalance balance = lapse_account_measure (FALSE);
  LapseStall stall = lapse_stall_measure (balance.level);

  if (stall.has_found_limit)
    balance = lapse_account_measure (FALSE);

  LapsePressure level = MAX (balance.level, stall.level);
  guint share =
      choose_poll_share (level, MAX (balance.share, lapse_pressure_get_share (stall.level)));

  report (level, share > 0 ? level : LAPSE_PRESSURE_NONE);
  if (share > 0)
    {
      is_trimming = TRUE;
      trim (share, NULL, FALSE);
      is_trimming = FALSE;
    }

  plan_poll (stall.is_suspect ? LAPSE_STALL_WINDOW : MAX_POLL_INTERVAL);
}
