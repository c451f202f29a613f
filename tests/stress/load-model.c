/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "load-model.h"

#include <gio/gio.h>

#define FOR_EACH_WAITER(waiter, model)                                                             \
  for (Waiter * (waiter) = (model)->waiters; (waiter) < (model)->waiters + N_CALLERS + N_SLOTS;    \
       (waiter)++)

/* That of the most urgent waiter, or G_MAXINT if there is none. */
static int
get_priority (LoadModel *self, Load *load)
{
  int priority = load->refresher.load != NULL ? load->refresher.priority : G_MAXINT;

  FOR_EACH_WAITER (waiter, self)
  priority = waiter->load == load ? MIN (priority, waiter->priority) : priority;

  return priority;
}

gboolean
load_model_is_awaited (LoadModel *self, Load *load)
{
  return get_priority (self, load) != G_MAXINT;
}

guint
load_model_count (LoadModel *self, gboolean is_running)
{
  guint count = 0;

  for (GList *link = self->loads.head; link != NULL; link = link->next)
    count +=
        !((Load *) link->data)->has_timed_out && ((Load *) link->data)->is_running == is_running;

  return count;
}

static void
give_turns (LoadModel *self)
{
  while (load_model_count (self, FALSE) > 0 &&
         (self->limit == 0 || load_model_count (self, TRUE) < self->limit))
    {
      Load *next = NULL;

      for (GList *link = self->loads.head; link != NULL; link = link->next)
        if (!((Load *) link->data)->is_running &&
            (next == NULL || get_priority (self, link->data) < get_priority (self, next)))
          next = link->data;

      g_assert_nonnull (next);
      next->is_running = TRUE;
      next->began = self->now;
      g_queue_push_tail (&self->starting, next);
    }
}

static void
untrack (LoadModel *self, Load *load)
{
  if (self->keys[load->key].load == load)
    self->keys[load->key].load = NULL;
}

static void
drop_if_abandoned (LoadModel *self, Load *load)
{
  if (load == NULL || load_model_is_awaited (self, load))
    return;

  untrack (self, load);
  if (!load->is_running)
    {
      g_queue_remove (&self->loads, load);
      g_free (load);
    }
}

static Load *
obtain_load (LoadModel *self, guint key)
{
  if (self->keys[key].load == NULL)
    {
      self->keys[key].load = g_memdup2 (&(Load){ .key = key }, sizeof (Load));
      g_queue_push_tail (&self->loads, self->keys[key].load);
    }

  return self->keys[key].load;
}

static void
wish_to_refresh (LoadModel *self, guint key, int priority)
{
  Load *load = obtain_load (self, key);

  load->refresher.priority =
      load->refresher.load != NULL ? MIN (load->refresher.priority, priority) : priority;
  load->refresher.load = load;
  give_turns (self);
}

void
load_model_refresh (LoadModel *self, guint key)
{
  self->keys[key].error = 0;
  wish_to_refresh (self, key, G_PRIORITY_DEFAULT);
}

static void
look (LoadModel *self, Waiter *waiter, guint key)
{
  Load *old = waiter->load;

  *waiter = (Waiter){ .key = key, .priority = waiter->priority };
  if (key != NO_KEY && self->keys[key].version > 0)
    waiter->version = self->keys[key].version;
  else if (key != NO_KEY && self->keys[key].error != 0)
    waiter->error = self->keys[key].error;
  else if (key != NO_KEY)
    waiter->load = obtain_load (self, key);

  drop_if_abandoned (self, old);
  give_turns (self);
}

void
load_model_ask (LoadModel *self, Waiter *waiter, guint key)
{
  look (self, waiter, key);

  if (waiter->version > 0 && self->refresh_age > 0 && self->keys[key].error == 0 &&
      self->now - self->keys[key].born >= self->refresh_age)
    wish_to_refresh (self, key, G_PRIORITY_LOW);
}

void
load_model_store (LoadModel *self, guint key, guint version)
{
  Load *beaten = self->keys[key].load;

  self->keys[key] = (KeyState){ .version = version, .born = self->now };
  if (beaten != NULL)
    beaten->refresher.load = NULL;
  drop_if_abandoned (self, beaten);

  for (Waiter *slot = self->waiters + N_CALLERS; slot < self->waiters + N_CALLERS + N_SLOTS; slot++)
    if (slot->key == key)
      look (self, slot, key);
}

static void
end_load (LoadModel *self, Load *load, guint version, int error)
{
  KeyState *state = &self->keys[load->key];
  gboolean is_tracked = state->load == load;

  untrack (self, load);
  load->refresher.load = NULL;
  FOR_EACH_WAITER (waiter, self)
  if (waiter->load == load)
    *waiter = (Waiter){ waiter->key, waiter->priority, NULL, version, error };

  if (is_tracked && version > 0)
    {
      load_model_store (self, load->key, version);
    }
  else if (is_tracked && self->failure_age > 0 && error != G_IO_ERROR_CANCELLED)
    {
      state->error = error;
      state->failed = self->now;
    }

  give_turns (self);
}

void
load_model_answer (LoadModel *self, Load *load, guint version, int error)
{
  g_queue_remove (&self->loads, load);
  if (!load->has_timed_out)
    end_load (self, load, version, error);
  g_free (load);
}

void
load_model_set_limit (LoadModel *self, guint limit)
{
  self->limit = limit;
  give_turns (self);
}

void
load_model_pass_an_hour (LoadModel *self)
{
  self->now++;

  for (KeyState *state = self->keys; state < self->keys + N_KEYS; state++)
    if (self->now - state->failed >= self->failure_age)
      state->error = 0;

  for (GList *link = self->loads.head; link != NULL && self->timeout > 0; link = link->next)
    {
      Load *load = link->data;

      if (load->is_running && !load->has_timed_out && self->now - load->began >= self->timeout)
        {
          load->has_timed_out = TRUE;
          end_load (self, load, 0, G_IO_ERROR_TIMED_OUT);
        }
    }
}
