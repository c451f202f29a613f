/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Slots on many threads race with workers, turns, timeouts, refreshes and invalidation. */

#include "harness.h"

#define N_KEYS 8
#define N_SLOTS 4
#define N_STEPS 4000
#define LIMIT 2

typedef enum
{
  THREADED = 1 << 0,
  TIMED = 1 << 1,
  NESTED = 1 << 2,
} Hazards;

typedef struct
{
  Hazards hazards;
  guint n_threads;
  LapseCache *cache;

  Shelf requests[N_KEYS];
  Shelf dropped; /* a slot that another thread will free */

  atomic_uint versions[N_KEYS]; /* of the source that is loaded from */
  atomic_uint retired[N_KEYS];  /* older versions have been invalidated */
  atomic_uint n_running;
  atomic_uint n_finished_threads;
  Probe loader_freed;
} Fixture;

static guint
get_slot_key (LapseCacheSlot *slot)
{
  return g_value_get_uint (lapse_cache_slot_get_key (slot));
}

static Item *
read_source (Fixture *self, guint key)
{
  Item *item = item_new (key);

  item->version = atomic_load (&self->versions[key]);
  return item;
}

/* A load that has timed out, or that another needs, is outside the limit. */
static void
count_start (Fixture *self)
{
  guint others = atomic_fetch_add (&self->n_running, 1);

  if (!(self->hazards & (TIMED | NESTED)))
    g_assert_cmpuint (others, <, LIMIT);
}

static GObject *
load_part (GCancellable *cancellable, gpointer item, GError **error)
{
  return g_object_ref (item);
}

/* The parts have keys of their own, which no slot follows. */
static GObject *
load_on_worker (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  Fixture *self = data;
  guint id = g_value_get_uint (key);
  Item *item = id < N_KEYS ? read_source (self, id) : item_new (id);

  count_start (self);
  if (self->hazards & NESTED && id < N_KEYS)
    {
      g_autoptr (Item) spare = item_new (id);
      g_autoptr (Item) part = lapse_cache_lookup_or_load (
          self->cache, GUINT_TO_POINTER (N_KEYS + id % 2), load_part, spare, cancellable, NULL);
    }

  /* Each worker is a new thread, on which roll() would start afresh. */
  g_usleep (g_random_int () % 200);
  if (g_random_int () % 8 == 0)
    g_clear_object (&item);
  atomic_fetch_sub (&self->n_running, 1);

  return G_OBJECT (item);
}

/* Takes over the request, and now and then drops it unanswered. */
static void
answer (Fixture *self, LapseLoadRequest *request)
{
  if (request == NULL)
    return;

  atomic_fetch_sub (&self->n_running, 1);
  if (roll (8) > 0)
    lapse_load_request_return_value (request, g_object_get_data (G_OBJECT (request), "item"));
  g_object_unref (request);
}

static void
start_request (LapseLoadRequest *request, gpointer data)
{
  Fixture *self = data;
  guint key = g_value_get_uint (lapse_load_request_get_key (request));

  count_start (self);
  g_object_set_data_full (G_OBJECT (request), "item", read_source (self, key), g_object_unref);
  g_object_ref (request);
  answer (self, roll (4) > 0 ? atomic_exchange (&self->requests[key], request) : request);
}

static gboolean
answer_one (gpointer data)
{
  Fixture *self = data;

  answer (self, shelf_take (&self->requests[roll (N_KEYS)]));
  return G_SOURCE_CONTINUE;
}

static void
check_value (LapseCacheSlot *slot, GParamSpec *pspec, gpointer thread)
{
  Item *item = lapse_cache_slot_get_value (slot);

  g_assert_true (g_thread_self () == thread);
  if (item != NULL)
    g_assert_cmpuint (item->id, ==, get_slot_key (slot));
}

static gboolean
is_up_to_date (LapseCacheSlot *slot, guint version)
{
  Item *item = lapse_cache_slot_get_value (slot);

  return item != NULL ? item->version >= version : !lapse_cache_slot_get_loading (slot);
}

static void
set_any_key (Fixture *self, LapseCacheSlot *slot)
{
  guint key = roll (N_KEYS);
  guint retired = atomic_load (&self->retired[key]);

  lapse_cache_slot_set_key (slot, GUINT_TO_POINTER (key));
  g_assert_true (lapse_cache_slot_get_loading (slot) || is_up_to_date (slot, retired));
}

static LapseCacheSlot *
slot_new (Fixture *self)
{
  LapseCacheSlot *slot = lapse_cache_slot_new (self->cache);

  g_signal_connect (slot, "notify::value", G_CALLBACK (check_value), g_thread_self ());
  set_any_key (self, slot);
  return slot;
}

/* One thread changes the source of each key. */
static void
invalidate (Fixture *self, guint key)
{
  guint version = atomic_fetch_add (&self->versions[key], 1) + 1;
  g_autoptr (Item) item = read_source (self, key);
  guint choice = roll (8);

  if (choice == 0)
    lapse_cache_remove_all (self->cache);
  else if (choice < 3)
    lapse_cache_insert (self->cache, GUINT_TO_POINTER (key), item);
  else
    lapse_cache_remove (self->cache, GUINT_TO_POINTER (key));

  atomic_store (&self->retired[key], version);
}

static void
take_step (Fixture *self, guint thread, LapseCacheSlot **slot)
{
  guint key = roll (N_KEYS);

  switch (roll (8))
    {
    case 0:
      shelf_put (&self->dropped, *slot);
      *slot = slot_new (self);
      break;
    case 1:
      lapse_cache_slot_set_priority (*slot, (int) roll (3));
      break;
    case 2:
      lapse_cache_refresh (self->cache, GUINT_TO_POINTER (key));
      break;
    case 3:
    case 4:
      invalidate (self, key - key % self->n_threads + thread);
      break;
    default:
      set_any_key (self, *slot);
    }
}

static gboolean
is_idle (Fixture *self)
{
  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (self->cache);

  return statistics->running_loads + statistics->waiting_loads == 0;
}

/* In the end each slot has caught up with its key, though nobody tells it to. */
static void
take_steps (guint thread, gpointer data)
{
  Fixture *self = data;
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GMainContextPusher) pusher = g_main_context_pusher_new (context);
  LapseCacheSlot *slots[N_SLOTS];

  for (guint i = 0; i < N_SLOTS; i++)
    slots[i] = slot_new (self);

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      take_step (self, thread, &slots[roll (N_SLOTS)]);
      answer_one (self);
      if (roll (2) == 0)
        g_main_context_iteration (context, FALSE);
    }

  atomic_fetch_add (&self->n_finished_threads, 1);
  ITERATE_UNTIL (context, self->n_finished_threads >= self->n_threads);
  for (guint i = 0; i < N_SLOTS; i++)
    {
      ITERATE_UNTIL (context, is_up_to_date (slots[i], self->retired[get_slot_key (slots[i])]));
      g_object_unref (slots[i]);
    }

  /* What was begun from this context needs it until its end. */
  shelf_put (&self->dropped, NULL);
  atomic_fetch_add (&self->n_finished_threads, 1);
  ITERATE_UNTIL (context, self->n_finished_threads >= 2 * self->n_threads && is_idle (self));
  lapse_cache_remove_all (self->cache);
  atomic_fetch_add (&self->n_finished_threads, 1);
  ITERATE_UNTIL (context, self->n_finished_threads == 3 * self->n_threads);
  while (g_main_context_iteration (context, FALSE))
    ;
}

static void
note_loader_freed (gpointer self)
{
  assert_not_on_cleanup_thread ();
  record_call (&((Fixture *) self)->loader_freed);
}

static void
test_slots (guint n_threads, gconstpointer hazards)
{
  Fixture self = { .hazards = GPOINTER_TO_UINT (hazards),
                   .n_threads = n_threads,
                   .cache = lapse_cache_new (G_TYPE_UINT) };

  g_object_set (self.cache, "max-retained-cost", (guint64) 2, "max-running-loads", LIMIT, NULL);
  if (self.hazards & TIMED)
    g_object_set (self.cache, "load-timeout", (GTimeSpan) 300, "max-failure-age", (GTimeSpan) 500,
                  "refresh-age", (GTimeSpan) 500, NULL);
  if (self.hazards & THREADED)
    lapse_cache_set_thread_loader (self.cache, load_on_worker, &self, note_loader_freed);
  else
    lapse_cache_set_loader (self.cache, start_request, &self, note_loader_freed);

  guint answering = g_timeout_add (1, answer_one, &self);

  race (n_threads, take_steps, &self);
  g_source_remove (answering);
  shelves_clear (self.requests, N_KEYS);

  /* A worker that has timed out may still be using the cache. */
  lapse_cache_set_loader (self.cache, NULL, NULL, NULL);
  ITERATE_UNTIL (g_main_context_default (), self.loader_freed.count == 1);
  g_assert_finalize_object (self.cache);
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_race ("/slots/requests", test_slots, NULL);
  add_race ("/slots/timed-requests", test_slots, GUINT_TO_POINTER (TIMED));
  add_race ("/slots/workers", test_slots, GUINT_TO_POINTER (THREADED));
  add_race ("/slots/nested-workers", test_slots, GUINT_TO_POINTER (THREADED | NESTED));
  add_race ("/slots/everything", test_slots, GUINT_TO_POINTER (THREADED | TIMED | NESTED));

  return g_test_run ();
}
