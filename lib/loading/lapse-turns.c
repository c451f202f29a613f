/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The queue of loads: how many run at once, and which goes next.
 *
 * The queue holds waiters and not loads, so a load has the priority of its most urgent waiter with
 * no search.
 *
 * A limit cannot deadlock. A load that waits for others has one of them started over the limit,
 * unless that cache's queue is sure to move by itself, as it is if it does not rely on the first. */

#include "lapse-turns-private.h"

#include "lapse-account-private.h"
#include "lapse-reliance-private.h"

static GQueue active;
static GQueue returned;

static int
compare_waiters (gconstpointer a, gconstpointer b, gpointer data)
{
  const LapseWaiter *first = a;
  const LapseWaiter *second = b;

  if (first->priority != second->priority)
    return first->priority < second->priority ? -1 : 1;

  return (first->load->serial > second->load->serial) -
         (first->load->serial < second->load->serial);
}

static void
dequeue (LapseWaiter *waiter)
{
  g_clear_pointer (&waiter->place, g_sequence_remove);
  if (g_steal_pointer (&waiter->need_link.data) != NULL)
    g_queue_unlink (&waiter->parent->queued_needs, &waiter->need_link);
}

static void
count_as_started (LapseWaiter *waiter)
{
  dequeue (waiter);
  waiter->is_started_need = waiter->parent != NULL;
  if (waiter->is_started_need)
    waiter->parent->n_started_needs++;
}

static void
leave_state (LapseLoad *load)
{
  LapseLoader *loader = load->loader;

  switch (load->state)
    {
    case LAPSE_LOAD_WAITING:
      loader->n_waiting -= load->waiters.length > 0;
      for (GList *link = load->waiters.head; link != NULL; link = link->next)
        count_as_started (link->data);
      load->active_link.data = load;
      g_queue_push_tail_link (&active, &load->active_link);
      break;
    case LAPSE_LOAD_STARTING:
      loader->n_starting--;
      break;
    case LAPSE_LOAD_RUNNING:
      g_queue_unlink (&loader->running, &load->link);
      break;
    case LAPSE_LOAD_RETURNED:
      g_queue_unlink (&returned, &load->link);
      break;
    default:
      break;
    }
}

void
lapse_turns_give_back (LapseLoad *load)
{
  load->loader->n_turns -= load->has_turn;
  load->has_turn = FALSE;
}

static void
keep_account (LapseLoad *load)
{
  if (load->state == LAPSE_LOAD_RUNNING)
    load->promise = lapse_account_begin_load (&load->loader->map->retention.trim_target);
  else
    lapse_account_end_promise (&load->promise);

  if (load->state == LAPSE_LOAD_DONE)
    lapse_account_end_load ();
}

void
lapse_turns_set_state (LapseLoad *load, LapseLoadState state)
{
  leave_state (load);
  load->state = state;
  if (load->has_begun)
    keep_account (load);

  if (state == LAPSE_LOAD_STARTING)
    load->loader->n_starting++;
  else if (state == LAPSE_LOAD_RUNNING)
    g_queue_push_tail_link (&load->loader->running, &load->link);
  else
    lapse_turns_give_back (load);

  if (state == LAPSE_LOAD_RETURNED)
    g_queue_push_tail_link (&returned, &load->link);
  else if (state == LAPSE_LOAD_DONE)
    g_queue_unlink (&active, &load->active_link);
}

/* One waiter's context may be blocked, or may stop once that waiter has gone. */
void
lapse_turns_launch (LapseLoad *load)
{
  GMainContext *previous = NULL;

  for (GList *link = load->waiters.head; link != NULL && load->state == LAPSE_LOAD_STARTING;
       link = link->next)
    {
      LapseWaiter *waiter = link->data;

      if (waiter->context != previous)
        load->loader->funcs->launch (waiter);
      if (lapse_loader_is_threaded (load->loader))
        return;

      previous = waiter->context;
    }
}

/* A cancellable with many waiters withdraws them one by one, and none may get a turn meanwhile. */
static void
grant (LapseWaiter *waiter)
{
  LapseLoad *load = waiter->load;

  if (g_cancellable_is_cancelled (waiter->cancellable))
    {
      dequeue (waiter);
      return;
    }

  lapse_turns_set_state (load, LAPSE_LOAD_STARTING);
  load->priority = waiter->priority;
  load->has_turn = TRUE;
  load->loader->n_turns++;
  lapse_turns_launch (load);
}

static void
keep_moving (LapseLoad *parent)
{
  while (parent != NULL && parent->state != LAPSE_LOAD_DONE && parent->n_started_needs == 0 &&
         parent->queued_needs.head != NULL)
    {
      LapseWaiter *need = parent->queued_needs.head->data;

      if (!lapse_relies_on (need->load->loader, parent->loader))
        return;

      grant (need);
    }
}

static void
add_reliance (LapseWaiter *waiter)
{
  if (waiter->parent == NULL || !lapse_reliance_add (waiter->parent->loader, waiter->load->loader))
    return;

  for (GList *link = active.head; link != NULL; link = link->next)
    keep_moving (link->data);
}

void
lapse_turns_advance (LapseLoader *loader)
{
  guint limit = (guint) loader->settings[LAPSE_MAX_RUNNING];

  if (limit == 0)
    limit = lapse_loader_is_threaded (loader) ? loader->n_processors : G_MAXUINT;

  while (loader->n_turns < limit && !g_sequence_is_empty (loader->queue))
    grant (g_sequence_get (g_sequence_get_begin_iter (loader->queue)));
}

static void
join_started (LapseWaiter *waiter)
{
  LapseLoad *load = waiter->load;

  count_as_started (waiter);
  if (load->state == LAPSE_LOAD_STARTING && !lapse_loader_is_threaded (load->loader))
    load->loader->funcs->launch (waiter);
  else if (load->state == LAPSE_LOAD_RETURNED && waiter->parent != NULL)
    lapse_wake_blocked_locked ();
}

static void
enqueue (LapseWaiter *waiter)
{
  LapseLoad *load = waiter->load;
  LapseLoader *loader = load->loader;

  loader->n_waiting += load->waiters.length == 1;
  waiter->place = g_sequence_insert_sorted (loader->queue, waiter, compare_waiters, NULL);
  if (waiter->parent != NULL)
    {
      waiter->need_link.data = waiter;
      g_queue_push_tail_link (&waiter->parent->queued_needs, &waiter->need_link);
    }

  lapse_turns_advance (loader);
}

void
lapse_turns_add_waiter (LapseWaiter *waiter)
{
  if (waiter->load->state == LAPSE_LOAD_WAITING)
    enqueue (waiter);
  else
    join_started (waiter);

  add_reliance (waiter);
  keep_moving (waiter->parent);
}

void
lapse_turns_remove_waiter (LapseWaiter *waiter)
{
  LapseLoad *load = waiter->load;

  dequeue (waiter);
  if (load->state == LAPSE_LOAD_WAITING && load->waiters.length == 0)
    load->loader->n_waiting--;

  if (waiter->parent != NULL)
    {
      lapse_reliance_remove (waiter->parent->loader, load->loader);
      waiter->parent->n_started_needs -= waiter->is_started_need;
      keep_moving (waiter->parent);
    }
}

void
lapse_turns_set_priority (LapseWaiter *waiter, int priority)
{
  waiter->priority = priority;
  if (waiter->place != NULL)
    g_sequence_sort_changed (waiter->place, compare_waiters, NULL);
}

GList *
lapse_turns_peek_active (void)
{
  return active.head;
}

GList *
lapse_turns_peek_returned (void)
{
  return returned.head;
}
