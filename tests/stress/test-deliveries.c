/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Each reference that is held arrives exactly once, and each cleaning action runs exactly once. */

#include "harness.h"
#include "test-cases.h"

#define N_SHELVES 8
#define N_RECORDS 12000

typedef struct
{
  guint n_makers;
  LapseReferenceQueue *queue;
  LapseSoftPool *pool;
  GCancellable *all_delivered;

  Shelf items[N_SHELVES];
  Shelf references[N_SHELVES];

  Counter n_made;
  Counter n_finished;
  Counter n_delivered;
  LapseReference *made[N_RECORDS];
  LapseReference *delivered[N_RECORDS];
} Depot;

typedef struct
{
  Counter runs;
  Counter frees;
  Counter own_finalizations;
  Counter *finalizations; /* of its object; the first of the object's actions owns it */
} Action;

typedef struct
{
  Shelf items[N_SHELVES];
  Shelf handles[N_SHELVES];
  LapseCleaner *cleaner;
  Counter n_registered;
  Action actions[N_RECORDS];
} Laundry;

typedef struct
{
  guint n_threads;
  LapseReferenceQueue *queues[MAX_THREADS];
} Ring;

static _Thread_local gboolean is_cleaning_by_hand;

static gboolean
receive (LapseReference *reference, gpointer data)
{
  Depot *self = data;
  guint64 index = count (&self->n_delivered);

  g_assert_cmpuint (index, <, N_RECORDS);
  g_assert_null (lapse_reference_get (reference));
  g_assert_true (lapse_reference_refers_to (reference, NULL));

  self->delivered[index] = reference;
  if (index == N_RECORDS - 1)
    g_cancellable_cancel (self->all_delivered);

  return G_SOURCE_CONTINUE;
}

/* Takes a reference by any of the four means. A lost wake-up hangs those that wait. */
static void
take_delivery (Depot *self, GMainContext *context, gboolean waits)
{
  g_autoptr (LapseReference) reference = NULL;
  g_autoptr (GCancellable) impatience = g_cancellable_new ();
  GCancellable *cancellable = waits ? self->all_delivered : impatience;
  g_autoptr (GAsyncResult) result = NULL;
  g_autoptr (GSource) source = NULL;

  switch (roll (waits ? 2 : 4))
    {
    case 0:
      reference = lapse_reference_queue_remove (self->queue, waits ? -1 : 0, cancellable, NULL);
      break;
    case 1:
      lapse_reference_queue_remove_async (self->queue, cancellable, keep_result, &result);
      g_main_context_iteration (context, FALSE);
      g_cancellable_cancel (impatience);
      while (result == NULL)
        g_main_context_iteration (context, TRUE);
      reference = lapse_reference_queue_remove_finish (self->queue, result, NULL);
      break;
    case 2:
      source = lapse_reference_queue_create_source (self->queue, receive, self, NULL);
      g_source_attach (source, context);
      g_main_context_iteration (context, FALSE);
      g_source_destroy (source);
      break;
    default:
      reference = lapse_reference_queue_poll (self->queue);
    }

  if (reference != NULL)
    receive (reference, self);
}

static LapseReference *
make_reference (Depot *self)
{
  g_autoptr (Item) item = share_item (self->items, N_SHELVES);
  LapseReference *reference = reference_new_any (item, self->queue, self->pool);
  g_autoptr (LapseReference) other = shelf_take (&self->references[roll (N_SHELVES)]);

  shelf_put (&self->references[item->id], g_object_ref (reference));

  if (roll (16) == 0)
    g_object_run_dispose (G_OBJECT (item));
  if (other != NULL && roll (4) == 0)
    lapse_reference_enqueue (other);

  return reference;
}

/* Half of the threads only take. The last of the others kills what is still alive. */
static void
make_and_take (guint thread, gpointer data)
{
  Depot *self = data;
  g_autoptr (GMainContext) context = g_main_context_new ();
  guint64 index;

  g_main_context_push_thread_default (context);

  while (thread < self->n_makers && (index = count (&self->n_made)) < N_RECORDS)
    {
      self->made[index] = make_reference (self);
      if (roll (2) == 0)
        take_delivery (self, context, FALSE);
    }

  if (thread < self->n_makers && atomic_fetch_add (&self->n_finished, 1) + 1 == self->n_makers)
    {
      lapse_soft_pool_set_max_retained_cost (self->pool, 0);
      shelves_clear (self->items, N_SHELVES);
    }

  while (thread >= self->n_makers && !g_cancellable_is_cancelled (self->all_delivered))
    take_delivery (self, context, TRUE);

  g_main_context_pop_thread_default (context);
}

static void
test_references_arrive_once (guint n_threads, gconstpointer data)
{
  g_autofree Depot *self = g_new0 (Depot, 1);
  g_autoptr (GHashTable) missing = g_hash_table_new_full (NULL, NULL, g_object_unref, NULL);

  self->n_makers = n_threads / 2;
  self->queue = lapse_reference_queue_new ();
  self->all_delivered = g_cancellable_new ();
  self->pool = g_object_new (LAPSE_TYPE_SOFT_POOL, "max-retained-cost", (guint64) N_SHELVES,
                             "main-context", g_main_context_default (), NULL);

  race (n_threads, make_and_take, self);

  for (guint i = 0; i < N_RECORDS; i++)
    g_hash_table_add (missing, self->made[i]);
  for (guint i = 0; i < N_RECORDS; i++)
    g_assert_true (g_hash_table_remove (missing, self->delivered[i]));

  shelves_clear (self->references, N_SHELVES);
  g_assert_cmpuint (lapse_reference_queue_get_length (self->queue), ==, 0);
  g_assert_finalize_object (self->queue);
  g_assert_finalize_object (self->pool);
  g_object_unref (self->all_delivered);
}

/* One death at a time goes round the ring, so no later one can make up for a lost wake-up. */
static void
pass_on (guint thread, gpointer data)
{
  Ring *self = data;
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GPtrArray) sent = g_ptr_array_new_with_free_func (g_object_unref);
  LapseReferenceQueue *queue = self->queues[thread];

  g_main_context_push_thread_default (context);

  for (guint i = 0; i < N_RECORDS / 8 / self->n_threads; i++)
    {
      g_autoptr (GAsyncResult) result = NULL;
      g_autoptr (Item) item = item_new (0);

      g_ptr_array_add (
          sent, lapse_weak_reference_new (item, self->queues[(thread + 1) % self->n_threads]));
      if (thread == 0)
        g_clear_object (&item);

      if (roll (2) == 0)
        {
          g_object_unref (lapse_reference_queue_remove (queue, -1, NULL, NULL));
          continue;
        }

      lapse_reference_queue_remove_async (queue, NULL, keep_result, &result);
      while (result == NULL)
        g_main_context_iteration (context, TRUE);
      g_object_unref (lapse_reference_queue_remove_finish (queue, result, NULL));
    }

  g_main_context_pop_thread_default (context);
}

static void
test_takers_are_woken (guint n_threads, gconstpointer data)
{
  Ring self = { .n_threads = n_threads };

  for (guint i = 0; i < n_threads; i++)
    self.queues[i] = lapse_reference_queue_new ();

  set_stumble_odds (8);
  race (n_threads, pass_on, &self);

  for (guint i = 0; i < n_threads; i++)
    {
      g_assert_cmpuint (lapse_reference_queue_get_length (self.queues[i]), ==, 0);
      g_assert_finalize_object (self.queues[i]);
    }
}

static void
run_action (gpointer data)
{
  Action *action = data;

  g_assert_cmpuint (count (&action->runs), ==, 0);

  if (!is_cleaning_by_hand)
    {
      g_assert_cmpuint (*action->finalizations, ==, 1);
      g_assert_true (g_main_context_is_owner (g_main_context_default ()));
    }
}

static void
free_action (gpointer data)
{
  Action *action = data;

  g_assert_cmpuint (action->runs, ==, 1);
  g_assert_cmpuint (count (&action->frees), ==, 0);
}

static void
register_action (Laundry *self, Action *action)
{
  g_autoptr (Item) item = share_item (self->items, N_SHELVES);

  if (atomic_compare_exchange_strong (&item->finalizations, &action->finalizations,
                                      &action->own_finalizations))
    action->finalizations = &action->own_finalizations;

  shelf_put (&self->handles[item->id],
             lapse_cleaner_register (self->cleaner, item, run_action, action, free_action));

  if (roll (16) == 0)
    g_object_run_dispose (G_OBJECT (item));
}

static void
register_and_clean (guint thread, gpointer data)
{
  Laundry *self = data;
  guint64 index;

  while ((index = count (&self->n_registered)) < N_RECORDS)
    {
      register_action (self, &self->actions[index]);

      Shelf *shelf = &self->handles[roll (N_SHELVES)];
      g_autoptr (LapseCleanable) handle = roll (2) == 0 ? shelf_take (shelf) : NULL;

      if (handle == NULL)
        continue;

      shelf_put (shelf, g_object_ref (handle));
      is_cleaning_by_hand = TRUE;
      lapse_cleanable_clean (handle);
      is_cleaning_by_hand = FALSE;
      lapse_cleaner_flush (self->cleaner);
    }
}

static void
test_actions_run_once (guint n_threads, gconstpointer data)
{
  g_autofree Laundry *self = g_new0 (Laundry, 1);

  self->cleaner = lapse_cleaner_new ();
  race (n_threads, register_and_clean, self);

  g_object_unref (self->cleaner);
  shelves_clear (self->handles, N_SHELVES);
  shelves_clear (self->items, N_SHELVES);
  harness_end ();

  for (guint i = 0; i < N_RECORDS; i++)
    ITERATE_UNTIL (g_main_context_default (), self->actions[i].frees == 1);
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_race ("/references-arrive-once", test_references_arrive_once, NULL);
  add_race ("/takers-are-woken", test_takers_are_woken, NULL);
  add_race ("/actions-run-once", test_actions_run_once, NULL);

  return g_test_run ();
}
