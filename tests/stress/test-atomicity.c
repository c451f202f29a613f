/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Races in which the right answer is known, however the threads interleave. */

#include "subject.h"

#define N_KEYS 8
#define N_STEPS 4000
#define BUDGET 3

#define MAPS (ALL_KINDS & ~(1U << WEAK_SET))
#define WEAK_VALUES (1U << CACHE | 1U << SOFT_HASH_MAP | 1U << WEAK_SET)

typedef struct
{
  const Subject *subject;
  const Adapter *ops;
  gpointer container;
  guint n_threads;
  Key keys[N_KEYS];

  Shelf values[N_KEYS];
  atomic_uint versions[N_KEYS];
  Counter tickets;
  Counter added;
  Counter replaced;
  Counter removed;
  guint signals[LAPSE_REMOVAL_CAUSE_EXPIRED + 1];

  GMutex lock;
  gpointer winners[N_KEYS]; /* guarded by lock */
  guint holders[N_KEYS];    /* guarded by lock */
} Fixture;

static void
fixture_init (Fixture *self, const Subject *subject, guint n_threads)
{
  *self =
      (Fixture){ .subject = subject, .ops = subject_get_adapter (subject), .n_threads = n_threads };
  self->container = subject_create (subject);

  if (retains (self->subject))
    subject_set_budget (self->subject, self->container, BUDGET);
  for (guint i = 0; i < N_KEYS; i++)
    key_init (&self->keys[i], subject, i);

  /* Soft values die only if their pool lets them. */
  lapse_soft_pool_set_max_retained_cost (lapse_soft_pool_get_default (), BUDGET);
}

static void
fixture_clear (Fixture *self)
{
  g_object_unref (self->container);

  for (guint i = 0; i < N_KEYS; i++)
    {
      key_clear (&self->keys[i]);
      shelf_put (&self->values[i], NULL);
    }
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Fixture, fixture_clear)

/* The old value dies just after it has been replaced. */
static void
store_next_version (Fixture *self, guint id)
{
  Item *item = item_new (id);
  guint version = item->version = atomic_load (&self->versions[id]) + 1;

  g_assert_cmpint (self->ops->insert (self->container, self->keys[id].pointer, item), ==,
                   version == 1);
  atomic_store (&self->versions[id], version);
  shelf_put (&self->values[id], item);
}

static void
read_and_replace (guint thread, gpointer data)
{
  Fixture *self = data;

  for (guint i = 0; i < N_STEPS * 2 / self->n_threads; i++)
    {
      /* Each key has one writer, and the first keys are the busiest. */
      guint id = roll (1 + roll (N_KEYS));
      guint version = atomic_load (&self->versions[id]);
      gpointer key = self->keys[id].pointer;
      g_autoptr (Item) loser = roll (4) == 0 ? item_new (id) : NULL;
      g_autoptr (Item) found = NULL;

      if (id % self->n_threads == thread)
        store_next_version (self, id);

      if (loser == NULL)
        found = self->ops->lookup (self->container, key);
      else
        found = self->ops->insert_if_absent (self->container, key, loser);

      g_assert_nonnull (found);
      g_assert_cmpuint (found->id, ==, id);
      g_assert_cmpuint (found->version, >=, version);
      g_clear_object (&found);

      g_assert_true (self->ops->contains (self->container, key));
      g_assert_cmpuint (self->ops->get_size (self->container), ==, N_KEYS);
    }
}

static void
test_replaced_key_never_misses (guint n_threads, gconstpointer subject)
{
  g_auto (Fixture) self;

  fixture_init (&self, subject, n_threads);
  for (guint id = 0; id < N_KEYS; id++)
    store_next_version (&self, id);

  race (n_threads, read_and_replace, &self);
}

typedef struct
{
  Fixture fixture;
  Key keys[N_STEPS / 2];
  gpointer winners[N_STEPS];
} Contest;

/* As many tickets in a row as there are threads are for one key, which starts out absent. */
static void
compete (guint thread, gpointer data)
{
  Contest *contest = data;
  Fixture *self = &contest->fixture;
  guint64 ticket;

  while ((ticket = count (&self->tickets)) < N_STEPS)
    {
      guint id = (guint) ticket / self->n_threads;
      gboolean interns = self->subject->kind == WEAK_SET && self->subject->keys != KEYS_IDENTITY;
      g_autoptr (GObject) mine = key_object_new (self->subject, id);

      contest->winners[ticket] = self->ops->insert_if_absent (
          self->container, interns ? mine : contest->keys[id].pointer, mine);
    }
}

static void
test_one_winner (guint n_threads, gconstpointer subject)
{
  g_autofree Contest *contest = g_new (Contest, 1);
  guint n_keys = N_STEPS / n_threads;

  fixture_init (&contest->fixture, subject, n_threads);
  for (guint id = 0; id < n_keys; id++)
    key_init (&contest->keys[id], subject, id);

  race (n_threads, compete, contest);

  g_assert_cmpuint (contest->fixture.ops->get_size (contest->fixture.container), ==, n_keys);
  for (guint ticket = 0; ticket < N_STEPS; ticket++)
    g_assert_true (contest->winners[ticket] == contest->winners[ticket - ticket % n_threads]);

  for (guint ticket = 0; ticket < N_STEPS; ticket++)
    g_object_unref (contest->winners[ticket]);
  for (guint id = 0; id < n_keys; id++)
    key_clear (&contest->keys[id]);
  fixture_clear (&contest->fixture);
}

static void
hold_winners (guint thread, gpointer data)
{
  Fixture *self = data;

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      guint id = roll (1 + roll (N_KEYS));
      g_autoptr (GObject) mine = key_object_new (self->subject, id);
      gpointer key = self->subject->kind == WEAK_SET ? mine : self->keys[id].pointer;
      g_autoptr (GObject) winner = self->ops->insert_if_absent (self->container, key, mine);

      g_mutex_lock (&self->lock);
      if (self->holders[id]++ == 0)
        self->winners[id] = winner;
      g_assert_true (winner == self->winners[id]);
      g_mutex_unlock (&self->lock);

      g_autoptr (GObject) found = self->ops->lookup (self->container, key);
      g_assert_true (found == winner);

      g_mutex_lock (&self->lock);
      self->holders[id]--;
      g_mutex_unlock (&self->lock);
    }
}

/* A winner dies with its last holder, but two are never held at once. */
static void
test_one_live_winner (guint n_threads, gconstpointer data)
{
  const Subject *subject = data;
  g_auto (Fixture) self;

  fixture_init (&self, subject, n_threads);
  race (n_threads, hold_winners, &self);
}

static void
add_and_remove (guint thread, gpointer data)
{
  Fixture *self = data;

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      guint id = roll (N_KEYS);
      gpointer key = self->keys[id].pointer;

      if (roll (3) == 0)
        {
          if (self->ops->remove (self->container, key))
            count (&self->removed);
          continue;
        }

      Item *item = item_new (id);

      count (self->ops->insert (self->container, key, item) ? &self->added : &self->replaced);
      shelf_put (&self->values[roll (N_KEYS)], item);
    }
}

static void
on_removed (LapseCache *cache, const GValue *key, LapseRemovalCause cause, Fixture *self)
{
  g_assert_true (g_main_context_is_owner (g_main_context_default ()));
  self->signals[cause]++;
}

/* Every key that was reported new has been reported removed, or has died, or is still there. */
static void
test_books_balance (guint n_threads, gconstpointer data)
{
  const Subject *subject = data;
  g_auto (Fixture) self;
  guint64 deaths = 0;

  fixture_init (&self, subject, n_threads);
  if (subject->kind == CACHE)
    g_signal_connect (self.container, "removed", G_CALLBACK (on_removed), &self);

  race (n_threads, add_and_remove, &self);

  for (guint id = 0; id < N_KEYS; id++)
    self.removed += self.ops->remove (self.container, self.keys[id].pointer);

  if (retains (self.subject))
    {
      g_autoptr (LapseStatistics) statistics =
          subject_get_statistics (self.subject, self.container);

      deaths = statistics->deaths;
    }

  g_assert_cmpuint (self.ops->get_size (self.container), ==, 0);
  g_assert_cmpuint (self.added, ==, self.removed + deaths);

  if (subject->kind == CACHE)
    {
      lapse_cache_flush (self.container);
      g_assert_cmpuint (self.signals[LAPSE_REMOVAL_CAUSE_DIED], ==, deaths);
      g_assert_cmpuint (self.signals[LAPSE_REMOVAL_CAUSE_REMOVED], ==, self.removed);
      g_assert_cmpuint (self.signals[LAPSE_REMOVAL_CAUSE_REPLACED], ==, self.replaced);
    }
}

/* One value moves between the first two keys, while it also stays under the third. */
static void
move_or_remove (guint thread, gpointer data)
{
  Fixture *self = data;
  gpointer value = self->values[0];

  for (guint i = 0; thread > 0 && atomic_load (&self->tickets) == 0; i++)
    {
      /* These lie between the old entry and the new in a search by value, and make it longer. */
      g_autoptr (GPtrArray) others = g_ptr_array_new_with_free_func (g_object_unref);

      for (guint n = roll (8) == 0 ? 16 : 0; n > 0; n--)
        g_ptr_array_add (others, lapse_weak_reference_new (value, NULL));

      lapse_cache_rekey (self->container, self->keys[i % 2].pointer, self->keys[1 - i % 2].pointer);
    }

  for (guint i = 0; thread == 0 && i < N_STEPS / 8; i++)
    {
      lapse_cache_insert (self->container, self->keys[0].pointer, value);
      g_assert_true (lapse_cache_contains_value (self->container, value));

      for (guint n = 0; n < 4; n++)
        {
          lapse_cache_insert (self->container, self->keys[2].pointer, value);

          g_autoptr (GArray) keys = lapse_cache_get_keys_for_value (self->container, value);

          g_assert_cmpuint (keys->len, >=, 2);
        }

      g_assert_cmpuint (lapse_cache_get_size (self->container), ==, 2);
      g_assert_cmpuint (lapse_cache_remove_value (self->container, value), ==, 2);
      g_assert_cmpuint (lapse_cache_get_size (self->container), ==, 0);
    }

  count (&self->tickets);
}

static void
test_moving_value_is_found (guint n_threads, gconstpointer subject)
{
  g_auto (Fixture) self;

  fixture_init (&self, subject, n_threads);
  self.values[0] = item_new (0);
  set_stumble_odds (16);
  race (n_threads, move_or_remove, &self);
}

static guint64
get_cost (GObject *value, gpointer item)
{
  g_assert_cmpuint (((Item *) item)->disposals, ==, 0);
  return 1;
}

static void
change_cost_func (guint thread, gpointer data)
{
  Fixture *self = data;
  g_autoptr (Item) value = item_new (0);

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      lapse_cache_set_cost_func (self->container, get_cost, item_new (0), g_object_unref);
      lapse_cache_insert (self->container, self->keys[thread].pointer, value);
    }
}

static void
test_callback_outlasts_its_calls (guint n_threads, gconstpointer subject)
{
  g_auto (Fixture) self;

  fixture_init (&self, subject, n_threads);
  race (n_threads, change_cost_func, &self);
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  add_subject_races ("/replaced-key-never-misses", MAPS, test_replaced_key_never_misses);
  add_subject_races ("/one-winner", ALL_KINDS, test_one_winner);
  add_subject_races ("/books-balance", ALL_KINDS, test_books_balance);
  add_race ("/callback-outlasts-its-calls", test_callback_outlasts_its_calls, &subjects[0]);
  add_race ("/moving-value-is-found", test_moving_value_is_found, &subjects[0]);

  for (const Subject *subject = subjects; subject < subjects + n_subjects; subject++)
    {
      g_autofree char *path = g_strconcat ("/one-live-winner/", subject->name, NULL);

      if (WEAK_VALUES & 1U << subject->kind && subject->keys != KEYS_IDENTITY)
        add_race (path, test_one_live_winner, subject);
    }

  return g_test_run ();
}
