/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* References of every kind, and their pools, among deaths of every kind. */

#include "harness.h"
#include "test-cases.h"

#include "lapse-clock-private.h"

#define N_SHELVES 8
#define N_STEPS 24000
#define MAX_BUDGET 6

#define MAX_READS 100000
#define HANDOVER_PATIENCE (100 * G_TIME_SPAN_MILLISECOND)

typedef struct
{
  guint n_threads;
  LapseSoftPool *pools[2];
  Shelf items[N_SHELVES];
  Shelf references[N_SHELVES];
} Fixture;

typedef struct
{
  GMutex lock;
  GCond changed;
  guint reads;      /* guarded by lock */
  gboolean is_over; /* guarded by lock */
  Item *victim;
  atomic_uint arrivals;
} Relay;

typedef struct
{
  guint n_threads;
  Item *item;
  LapseReferenceQueue *queue;
  GRWLock disposing;
  atomic_bool is_over;
} Phoenix;

static void
run_with_pools (guint n_threads, RaceFunc func)
{
  Fixture self = { .n_threads = n_threads };

  for (gsize i = 0; i < G_N_ELEMENTS (self.pools); i++)
    self.pools[i] = g_object_new (LAPSE_TYPE_SOFT_POOL, "max-retained-cost", (guint64) MAX_BUDGET,
                                  "max-idle", (gint64) G_TIME_SPAN_SECOND, NULL);

  race (n_threads, func, &self);
  shelves_clear (self.items, N_SHELVES);
  shelves_clear (self.references, N_SHELVES);
  harness_end ();

  for (gsize i = 0; i < G_N_ELEMENTS (self.pools); i++)
    {
      g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (self.pools[i]);

      g_assert_cmpuint (statistics->entries, ==, 0);
      g_assert_cmpuint (statistics->retained_cost, ==, 0);
      g_assert_finalize_object (self.pools[i]);
    }
}

static void
press_pool (LapseSoftPool *pool)
{
  switch (roll (8))
    {
    case 0:
      lapse_soft_pool_set_max_retained_cost (pool, roll (MAX_BUDGET + 1));
      break;
    case 1:
      lapse_soft_pool_trim (pool, roll (LAPSE_PRESSURE_CRITICAL + 1));
      break;
    case 2:
      lapse_clock_advance (G_TIME_SPAN_SECOND);
      break;
    case 3:
      /* Older GLib aborts when toggle references come and go under threads. */
      lapse_soft_pool_set_track_use (pool, roll (4) > 0 && glib_check_version (2, 80, 0) == NULL);
      break;
    case 4:
      if (roll (8) == 0)
        lapse_trim_memory (roll (LAPSE_PRESSURE_CRITICAL + 1));
      break;
    default:
      {
        g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (pool);

        g_assert_cmpuint (statistics->retained_cost, <=, MAX_BUDGET);
      }
    }
}

static void
use_reference (LapseReference *reference, guint id)
{
  gboolean was_cleared = lapse_reference_refers_to (reference, NULL);
  g_autoptr (Item) item = lapse_reference_get (reference);

  if (item != NULL)
    {
      g_assert_cmpuint (item->id, ==, id);
      g_assert_false (LAPSE_IS_PHANTOM_REFERENCE (reference));
      g_assert_false (was_cleared);

      if (roll (8) == 0)
        g_object_run_dispose (G_OBJECT (item));
    }
}

/* References are dropped, cleared and disposed while their referents die and their queues go. */
static void
use_and_drop (guint thread, gpointer data)
{
  Fixture *self = data;

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      g_autoptr (Item) item = share_item (self->items, N_SHELVES);
      guint id = item->id;
      g_autoptr (LapseReferenceQueue) queue = roll (2) == 0 ? lapse_reference_queue_new () : NULL;
      g_autoptr (LapseReference) reference =
          roll (2) == 0 ? shelf_take (&self->references[id]) : NULL;

      if (reference == NULL)
        reference = reference_new_any (item, queue, self->pools[roll (2)]);
      shelf_put (&self->references[id], g_object_ref (reference));

      if (roll (16) == 0)
        g_object_run_dispose (G_OBJECT (item));
      g_clear_object (&item);

      use_reference (reference, id);

      switch (roll (16))
        {
        case 0:
          lapse_reference_clear (reference);
          g_assert_null (lapse_reference_get (reference));
          break;
        case 1:
          lapse_reference_enqueue (reference);
          g_assert_false (lapse_reference_enqueue (reference));
          break;
        case 2:
          g_object_run_dispose (G_OBJECT (reference));
          break;
        case 3:
        case 4:
          press_pool (self->pools[roll (2)]);
          break;
        default:
          break;
        }
    }
}

static void
test_references_come_and_go (guint n_threads, gconstpointer data)
{
  run_with_pools (n_threads, use_and_drop);
}

/* With no dispose but the last, a reference must work for as long as its referent is held. */
static void
use_while_held (guint thread, gpointer data)
{
  Fixture *self = data;

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      guint id = roll (2);
      g_autoptr (LapseReference) shared = shelf_take (&self->references[id]);
      g_autoptr (Item) item = shared != NULL ? lapse_reference_get (shared) : NULL;

      if (item == NULL)
        item = item_new (id);

      g_clear_object (&shared);
      shelf_put (&self->references[id], lapse_weak_reference_new (item, NULL));

      g_autoptr (LapseReference) mine = reference_new_any (item, NULL, self->pools[roll (2)]);

      if (roll (8) == 0)
        press_pool (self->pools[roll (2)]);

      g_autoptr (Item) found = lapse_reference_get (mine);

      g_assert_true (found == (LAPSE_IS_PHANTOM_REFERENCE (mine) ? NULL : item));
      g_assert_true (lapse_reference_refers_to (mine, item));
      g_assert_cmpuint (atomic_load (&item->disposals), ==, 0);
    }
}

static void
test_held_referent_is_never_lost (guint n_threads, gconstpointer data)
{
  run_with_pools (n_threads, use_while_held);
}

/* A reference that is made in the middle of a dispose may or may not work. But it can leave the
 * anchor looking armed after GLib has emptied its GWeakRef, and later ones must work regardless. */
static void
dispose_and_refer (guint thread, gpointer data)
{
  Phoenix *self = data;

  for (guint i = 0; i < N_STEPS / 8 / self->n_threads; i++)
    {
      g_autoptr (LapseReference) early = lapse_weak_reference_new (self->item, self->queue);
      g_autoptr (LapseReference) arrived = lapse_reference_queue_poll (self->queue);

      if (thread == 0)
        {
          g_rw_lock_writer_lock (&self->disposing);
          g_object_run_dispose (G_OBJECT (self->item));
          g_rw_lock_writer_unlock (&self->disposing);
          g_assert_null (lapse_reference_get (early));
        }

      if (g_rw_lock_reader_trylock (&self->disposing))
        {
          g_autoptr (LapseReference) late = lapse_weak_reference_new (self->item, NULL);

          g_assert_true (lapse_reference_refers_to (late, self->item));
          g_rw_lock_reader_unlock (&self->disposing);
        }
    }
}

/* A soft reference that a dispose clears in the middle of its construction holds nothing. */
static void
dispose_or_refer_softly (guint thread, gpointer data)
{
  Phoenix *self = data;
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();

  while (thread == 0 && !atomic_load (&self->is_over))
    {
      g_rw_lock_writer_lock (&self->disposing);
      g_object_run_dispose (G_OBJECT (self->item));
      g_rw_lock_writer_unlock (&self->disposing);
      g_usleep (1);
    }

  for (guint i = 0; thread == 1 && i < N_STEPS / 24; i++)
    {
      g_autoptr (LapseReference) soft = lapse_soft_reference_new_full (self->item, NULL, pool, 1);

      g_rw_lock_reader_lock (&self->disposing);

      /* This notices a dispose that GLib did not report. */
      g_object_unref (lapse_weak_reference_new (self->item, NULL));

      g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (pool);

      if (lapse_reference_refers_to (soft, NULL))
        g_assert_cmpuint (statistics->retained_cost, ==, 0);
      g_rw_lock_reader_unlock (&self->disposing);
    }

  atomic_store (&self->is_over, TRUE);
}

static void
run_with_phoenix (guint n_threads, RaceFunc func)
{
  g_autoptr (Item) item = item_new (0);
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  Phoenix self = { .n_threads = n_threads, .item = item, .queue = queue };

  g_rw_lock_init (&self.disposing);
  set_stumble_odds (16);
  race (n_threads, func, &self);
  g_rw_lock_clear (&self.disposing);
}

static void
test_disposed_referent_can_be_used_again (guint n_threads, gconstpointer data)
{
  run_with_phoenix (n_threads, dispose_and_refer);
}

static void
test_cleared_reference_holds_nothing (void)
{
  harness_begin ();
  run_with_phoenix (2, dispose_or_refer_softly);
  harness_end ();
}

/* Older GLib calls this with the lock that every death needs held for reading. Each reader stays
 * until the next has come, so that lock is never free unless one of them gives way. */
static void
hand_over (gpointer data, GObject *object, gboolean is_last)
{
  Relay *self = data;
  gint64 deadline = g_get_monotonic_time () + HANDOVER_PATIENCE;

  if (is_last)
    return;

  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&self->lock);
  guint reads = ++self->reads;

  g_assert_cmpuint (reads, <, MAX_READS);
  g_cond_broadcast (&self->changed);
  while (self->reads == reads && !self->is_over &&
         g_cond_wait_until (&self->changed, &self->lock, deadline))
    continue;
}

static void
read_in_relay (Relay *self)
{
  GObject *item = item_new (0);
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (item, NULL);
  gboolean is_over = FALSE;

  g_object_add_toggle_ref (item, hand_over, self);
  g_object_unref (item);
  meet (&self->arrivals);

  while (!is_over)
    {
      g_object_unref (lapse_reference_get (reference));

      g_mutex_lock (&self->lock);
      is_over = self->is_over;
      g_mutex_unlock (&self->lock);
    }

  g_object_remove_toggle_ref (item, hand_over, self);
}

static void
read_or_kill (guint thread, gpointer data)
{
  Relay *self = data;

  if (thread > 0)
    {
      read_in_relay (self);
      return;
    }

  g_mutex_lock (&self->lock);
  while (self->reads < 2)
    g_cond_wait (&self->changed, &self->lock);
  g_mutex_unlock (&self->lock);

  g_assert_finalize_object (self->victim);

  g_mutex_lock (&self->lock);
  self->is_over = TRUE;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

static void
test_readers_let_an_object_die (void)
{
  Relay self = { .victim = item_new (0) };
  g_autoptr (LapseReference) reference = lapse_weak_reference_new (self.victim, NULL);

  harness_begin ();
  race (3, read_or_kill, &self);
  g_assert_true (lapse_reference_refers_to (reference, NULL));
  harness_end ();
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_race ("/references-come-and-go", test_references_come_and_go, NULL);
  add_race ("/held-referent-is-never-lost", test_held_referent_is_never_lost, NULL);
  add_race ("/disposed-referent-can-be-used-again", test_disposed_referent_can_be_used_again, NULL);
  g_test_add_func ("/cleared-reference-holds-nothing", test_cleared_reference_holds_nothing);
  g_test_add_func ("/readers-let-an-object-die", test_readers_let_an_object_die);

  return g_test_run ();
}
