/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "chaos.h"

#include "lapse-clock-private.h"

#define MAX_BUDGET 8

/* A value belongs to the two keys whose ids, halved, give its own. That leaves room to rekey. */
#define FAMILY(id) ((id) / 2)

struct _Chaos
{
  const Subject *subject;
  guint n_keys;
  guint lifetime;
  Shelf *shelves; /* by key; the objects whose deaths end entries */

  GMutex lock;
  gpointer container; /* guarded by lock */

  Counter lookups;
};

/* One thread's state during one step. */
typedef struct
{
  Chaos *chaos;
  const Subject *subject;
  const Adapter *ops;
  gpointer container;

  guint id;
  gpointer key;
  gpointer value;
  gpointer mortal; /* the key or the value, whichever is weak */
  gboolean in_hook;
} Step;

static void
check_entry (guint key_id, GObject *value, gpointer data)
{
  g_assert_cmpuint (FAMILY (id_of (value)), ==, FAMILY (key_id));
}

/* Takes over the value, and may keep it alive for a while. */
static void
check_result (Step *step, gpointer value)
{
  if (value == NULL)
    return;

  check_entry (step->id, value, NULL);

  if (roll (4) == 0 && (!has_weak_keys (step->subject) || step->subject->kind == WEAK_SET))
    shelf_put (&step->chaos->shelves[step->id], value);
  else
    g_object_unref (value);
}

static void
on_removed (LapseCache *cache, const GValue *key, LapseRemovalCause cause, gpointer n_keys)
{
  assert_not_on_cleanup_thread ();
  g_assert_cmpuint (key_get_id (key), <, GPOINTER_TO_UINT (n_keys));
}

static guint64
get_cost (GObject *value, gpointer item)
{
  return 1 + (id_of (value) + id_of (item)) % 3;
}

static gpointer
create_container (Chaos *self)
{
  gpointer container = subject_create (self->subject);

  if (retains (self->subject))
    subject_set_budget (self->subject, container, roll (MAX_BUDGET + 1));
  if (self->subject->kind == CACHE && roll (4) > 0)
    g_signal_connect (container, "removed", G_CALLBACK (on_removed),
                      GUINT_TO_POINTER (self->n_keys));

  return container;
}

Chaos *
chaos_new (const Subject *subject, guint n_keys, guint lifetime)
{
  Chaos *self = g_new0 (Chaos, 1);

  self->subject = subject;
  self->n_keys = n_keys;
  self->lifetime = lifetime;
  self->shelves = g_new0 (Shelf, n_keys);
  self->container = create_container (self);
  g_mutex_init (&self->lock);
  return self;
}

static void
look_up (Step *step)
{
  count (&step->chaos->lookups);
  check_result (step, step->ops->lookup (step->container, step->key));
}

static void
store (Step *step)
{
  guint choice = roll (3);

  if (choice == 0)
    {
      gpointer winner = step->ops->insert_if_absent (step->container, step->key, step->value);

      g_assert_nonnull (winner);
      check_result (step, winner);
    }
  else if (choice == 1 && step->ops->exchange != NULL)
    {
      check_result (step, step->ops->exchange (step->container, step->key, step->value));
    }
  else
    {
      step->ops->insert (step->container, step->key, step->value);
    }
}

static void
take_out (Step *step)
{
  if (roll (2) == 0 && step->ops->steal != NULL)
    check_result (step, step->ops->steal (step->container, step->key));
  else
    step->ops->remove (step->container, step->key);
}

static void
ask (Step *step)
{
  step->ops->contains (step->container, step->key);
  g_assert_cmpuint (step->ops->get_size (step->container), <, G_MAXINT);

  if (step->ops->contains_value != NULL && roll (4) == 0)
    step->ops->contains_value (step->container, step->value);
}

static void
dispose_of_mortal (Step *step)
{
  g_object_run_dispose (step->mortal);
}

/* What is found here is often in use on another thread. */
static void
dispose_of_found (Step *step)
{
  count (&step->chaos->lookups);

  g_autoptr (GObject) found = step->ops->lookup (step->container, step->key);

  if (found != NULL)
    g_object_run_dispose (found);
}

static void
plan_resurrection (Step *step)
{
  if (STRESS_IS_ITEM (step->mortal))
    atomic_store_explicit (&((Item *) step->mortal)->resurrects, TRUE, memory_order_relaxed);

  store (step);
}

static gboolean
choose_some (const GValue *key, const GValue *value, gpointer data)
{
  check_entry (key_get_id (key), g_value_get_object (value), NULL);
  return roll (4) == 0;
}

static void
work_in_bulk (Step *step)
{
  switch (roll (8))
    {
    case 0:
      step->ops->remove_all (step->container);
      break;
    case 1:
      subject_remove_if (step->subject, step->container, choose_some, NULL);
      break;
    case 2:
      g_free (step->ops->to_string (step->container));
      break;
    case 3:
      {
        g_autoptr (GObject) copy = create_container (step->chaos);

        step->ops->insert_all (copy, step->container);
        step->ops->insert_all (step->container, copy);
        break;
      }
    default:
      subject_foreach (step->subject, step->container, check_entry, NULL);
    }
}

static void
press (Step *step)
{
  if (!retains (step->subject))
    return;

  if (roll (8) == 0)
    subject_set_budget (step->subject, step->container, roll (MAX_BUDGET + 1));
  else if (roll (16) == 0)
    lapse_trim_memory (roll (LAPSE_PRESSURE_CRITICAL + 1));
  else if (roll (4) == 0)
    lapse_clock_advance (G_TIME_SPAN_SECOND);

  g_autoptr (LapseStatistics) statistics = subject_get_statistics (step->subject, step->container);

  g_assert_cmpuint (statistics->retained_cost, <=, MAX_BUDGET);
}

static GObject *
load (GCancellable *cancellable, gpointer value, GError **error)
{
  return g_object_ref (value);
}

static void
check_keys (GArray *keys, Step *step)
{
  for (guint i = 0; i < keys->len; i++)
    check_entry (key_get_id (&g_array_index (keys, GValue, i)), step->value, NULL);

  g_array_unref (keys);
}

static void
tune_cache (LapseCache *cache)
{
  switch (roll (8))
    {
    case 0:
      lapse_cache_set_max_age (cache, roll (4) * G_TIME_SPAN_SECOND);
      break;
    case 1:
      lapse_cache_set_max_idle (cache, roll (4) * G_TIME_SPAN_SECOND);
      break;
    case 2:
      lapse_cache_set_cost_func (cache, get_cost, item_new (roll (3)), g_object_unref);
      break;
    default:
      lapse_cache_flush (cache);
    }
}

static void
use_cache (Step *step)
{
  g_autoptr (GError) error = NULL;
  g_auto (Key) sibling = { 0 };

  switch (roll (6))
    {
    case 0:
      lapse_cache_rekey (step->container, step->key,
                         key_init (&sibling, step->subject, step->id ^ 1));
      break;
    case 1:
      check_keys (lapse_cache_get_keys_for_value (step->container, step->value), step);
      break;
    case 2:
      lapse_cache_remove_value (step->container, step->value);
      break;
    case 3:
      lapse_cache_insert_with_cost (step->container, step->key, step->value, roll (MAX_BUDGET + 2));
      break;
    case 4:
      count (&step->chaos->lookups);
      check_result (step, lapse_cache_lookup_or_load (step->container, step->key, load, step->value,
                                                      NULL, &error));
      g_assert_no_error (error);
      break;
    default:
      tune_cache (step->container);
    }
}

/* The default pool is that of every soft map here. */
static void
use_soft_hash_map (Step *step)
{
  LapseSoftPool *pool = lapse_soft_pool_get_default ();

  switch (roll (16))
    {
    case 0:
      lapse_soft_pool_set_max_retained_cost (pool, roll (step->chaos->n_keys));
      break;
    case 1:
      lapse_soft_pool_set_max_idle (pool, roll (4) * G_TIME_SPAN_SECOND);
      break;
    case 2:
      lapse_soft_hash_map_set_cost_func (step->container, get_cost, item_new (0), g_object_unref);
      break;
    default:
      lapse_soft_hash_map_insert_with_cost (step->container, step->key, step->value, roll (4));
    }
}

static void
use_own_operations (Step *step)
{
  if (step->subject->kind == CACHE)
    use_cache (step);
  else if (step->subject->kind == SOFT_HASH_MAP)
    use_soft_hash_map (step);
  else
    store (step);
}

/* Calls back in from a dispose, which hangs if Lapse released the item under a lock. */
static void
on_dispose (Item *item, gboolean resurrected, gpointer data)
{
  Step *step = data;
  g_auto (Key) key = { 0 };

  if (step->in_hook || step->container == NULL || item->id >= step->chaos->n_keys)
    return;

  step->in_hook = TRUE;

  if (resurrected && has_weak_keys (step->subject))
    step->ops->insert (step->container, item, key_init (&key, step->subject, item->id));
  else if (resurrected)
    step->ops->insert (step->container, key_init (&key, step->subject, item->id), item);
  else if (roll (16) == 0)
    step->ops->remove (step->container, key_init (&key, step->subject, item->id));

  key_clear (&key);
  step->in_hook = FALSE;
}

static void
take_step (Step *step)
{
  static void (*const actions[]) (Step *) = {
    look_up,
    look_up,
    look_up,
    look_up,
    look_up,
    store,
    store,
    store,
    store,
    take_out,
    ask,
    press,
    use_own_operations,
    use_own_operations,
    plan_resurrection,
  };
  static void (*const rare_actions[]) (Step *) = { dispose_of_mortal, dispose_of_found };
  Chaos *chaos = step->chaos;
  g_autoptr (GObject) mortal = item_take_resurrected ();
  g_autoptr (GObject) value = NULL;
  g_auto (Key) key = { 0 };

  step->id = mortal != NULL ? id_of (mortal) : roll (chaos->n_keys);
  if (mortal == NULL && roll (4) > 0)
    mortal = shelf_take (&chaos->shelves[step->id]);

  if (has_weak_keys (step->subject))
    {
      step->key = mortal = mortal != NULL ? mortal : key_object_new (step->subject, step->id);
      value = item_new (step->id);
      step->value = value;
    }
  else
    {
      step->key = key_init (&key, step->subject, step->id);
      step->value = mortal = mortal != NULL ? mortal : item_new (step->id);
    }
  step->mortal = mortal;

  /* Others can use it during this step, and one of them may have the last reference. */
  if (roll (4) > 0)
    shelf_put (&chaos->shelves[step->id], g_object_ref (mortal));

  if (roll (chaos->n_keys * 2) == 0)
    work_in_bulk (step);
  else if (roll (12) == 0)
    rare_actions[roll (G_N_ELEMENTS (rare_actions))](step);
  else
    actions[roll (G_N_ELEMENTS (actions))](step);
}

/* The old container goes when its last user comes here, while the others kill what it has. */
static void
change_container (Step *step, gboolean renew)
{
  Chaos *chaos = step->chaos;
  g_autoptr (GObject) used = g_steal_pointer (&step->container);
  gpointer replaced = NULL;
  gpointer fresh = renew ? create_container (chaos) : NULL;

  if (renew && roll (4) == 0)
    g_object_run_dispose (used);
  if (renew && chaos->subject->kind == CACHE && roll (4) == 0)
    lapse_cache_stop (roll (2) == 0 ? LAPSE_CACHE (used) : fresh);

  g_mutex_lock (&chaos->lock);
  if (renew)
    {
      replaced = chaos->container;
      chaos->container = fresh;
    }
  step->container = g_object_ref (chaos->container);
  g_mutex_unlock (&chaos->lock);

  g_clear_object (&replaced);
}

void
chaos_run (Chaos *self, guint n_steps)
{
  Step step = { .chaos = self,
                .subject = self->subject,
                .ops = subject_get_adapter (self->subject) };

  change_container (&step, FALSE);
  item_set_dispose_hook (on_dispose, &step);

  for (guint i = 0; i < n_steps; i++)
    {
      take_step (&step);

      if (self->lifetime > 0 && roll (8) == 0)
        change_container (&step, roll (self->lifetime) < 8);
    }

  item_set_dispose_hook (NULL, NULL);
  g_object_unref (step.container);
  item_release_resurrected ();
}

static void
check_at_rest (Chaos *self)
{
  const Adapter *ops = subject_get_adapter (self->subject);

  ops->remove_all (self->container);
  g_assert_cmpuint (ops->get_size (self->container), ==, 0);

  /* A count that had drifted below zero would still read as zero. */
  g_auto (Key) key = { 0 };
  g_autoptr (GObject) value = item_new (0);

  if (self->subject->kind == CACHE)
    lapse_cache_set_max_age (self->container, 0);
  ops->insert (self->container, key_init (&key, self->subject, 0), value);
  g_assert_cmpuint (ops->get_size (self->container), ==, 1);

  if (retains (self->subject) && self->lifetime == 0)
    {
      g_autoptr (LapseStatistics) statistics =
          subject_get_statistics (self->subject, self->container);

      g_assert_cmpuint (statistics->retained_hits + statistics->weak_hits + statistics->misses, ==,
                        self->lookups);
    }
}

void
chaos_finish (Chaos *self)
{
  check_at_rest (self);

  g_object_unref (self->container);
  shelves_clear (self->shelves, self->n_keys);

  lapse_soft_pool_set_max_retained_cost (lapse_soft_pool_get_default (), G_MAXUINT64);
  lapse_soft_pool_set_max_idle (lapse_soft_pool_get_default (), 0);
  g_mutex_clear (&self->lock);
  g_free (self->shelves);
  g_free (self);
}
