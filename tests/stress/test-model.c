/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Random steps on one thread, each done to a container and to a model, which must then agree. */

#include "model.h"

#include "lapse-clock-private.h"
#include "lapse-container-private.h"
#include "lapse-upkeep-private.h"

#define N_STEPS 6000
#define MAX_BUDGET 8

typedef struct
{
  Model model;
  const Subject *subject;
  const Adapter *ops;
  gpointer container;
  guint signals[N_IDS][N_CAUSES];
  gboolean has_costs;
  gboolean must_flush; /* a release may be waiting, and must not come in the middle of a step */

  /* The operands of this step. */
  Thing *key_thing;
  Thing *value;
  Row *row;
  gpointer key;
} Run;

typedef struct
{
  Model *model;
  guint order;
  guint size;
} Walk;

static void
on_finalized (gpointer thing)
{
  ((Thing *) thing)->object = NULL;
}

static void
on_removed (LapseCache *cache, const GValue *key, LapseRemovalCause cause, Run *run)
{
  run->signals[key_get_id (key)][cause]++;
}

static Thing *
hold_any_thing (Run *run)
{
  Thing *thing = &run->model.things[roll (N_THINGS)];

  if (thing->object == NULL)
    {
      *thing = (Thing){ .id = roll (N_IDS), .held = TRUE };
      thing->object = has_weak_keys (run->subject) ? key_object_new (run->subject, thing->id)
                                                   : item_new (thing->id);
      object_on_finalize (thing->object, on_finalized, thing);
    }
  else if (!thing->held)
    {
      g_object_ref (thing->object);
      thing->held = TRUE;
    }

  return thing;
}

static void
let_go (Thing *thing)
{
  if (thing->held)
    {
      thing->held = FALSE;
      g_object_unref (thing->object);
    }
}

/* Takes over the result. */
static void
check_result (gpointer result, Thing *expected)
{
  g_assert_true ((result != NULL) == (expected != NULL));
  g_assert_true (expected == NULL || result == expected->object);
  g_clear_object (&result);
}

static guint64
get_cost (GObject *value, gpointer data)
{
  return id_of (value) % 4;
}

static void
note_insert (Run *run)
{
  guint cost = run->has_costs ? MAX (run->value->id % 4, 1) : 1;

  model_insert (&run->model, run->row, run->key_thing, run->value, cost);
}

static void
insert (Run *run)
{
  gboolean was_new = run->ops->insert (run->container, run->key, run->value->object);

  g_assert_cmpint (was_new, ==, run->row->mortal == NULL);
  note_insert (run);
}

static void
exchange (Run *run)
{
  if (run->ops->exchange == NULL)
    return;

  check_result (run->ops->exchange (run->container, run->key, run->value->object), run->row->value);
  note_insert (run);
}

static void
insert_if_absent (Run *run)
{
  gpointer winner = run->ops->insert_if_absent (run->container, run->key, run->value->object);

  if (run->row->mortal != NULL)
    model_use (&run->model, run->row);
  else
    note_insert (run);

  check_result (winner, run->row->value);
}

static void
look_up (Run *run)
{
  check_result (run->ops->lookup (run->container, run->key), run->row->value);
  model_look_up (&run->model, run->row);
}

static void
take_out (Run *run)
{
  if (run->ops->steal != NULL && roll (2) == 0)
    check_result (run->ops->steal (run->container, run->key), run->row->value);
  else
    g_assert_cmpint (run->ops->remove (run->container, run->key), ==, run->row->mortal != NULL);

  model_remove (&run->model, run->row, LAPSE_REMOVAL_CAUSE_REMOVED);
}

static guint
count_keys_of_value (Run *run)
{
  guint n_keys = 0;

  for (guint i = 0; i < N_THINGS; i++)
    n_keys += run->model.rows[i].value == run->value;

  return n_keys;
}

static void
ask (Run *run)
{
  gboolean has_value = FALSE;

  g_assert_cmpint (run->ops->contains (run->container, run->key), ==, run->row->mortal != NULL);

  /* Under weak keys, files and boxes are compared by content as values too. */
  for (Row *row = run->model.rows; row < run->model.rows + N_THINGS; row++)
    has_value |=
        row->value == run->value || (row->value != NULL && !STRESS_IS_ITEM (run->value->object) &&
                                     row->value->id == run->value->id);

  if (run->ops->contains_value != NULL)
    g_assert_cmpint (run->ops->contains_value (run->container, run->value->object), ==, has_value);
}

static void
drop (Run *run)
{
  for (guint i = 0; i < 4; i++)
    let_go (&run->model.things[roll (N_THINGS)]);
}

static void
run_dispose (Run *run)
{
  g_object_run_dispose (run->value->object);
  model_kill (&run->model, run->value);
  run->must_flush = TRUE;
}

static void
resurrect (Run *run)
{
  Item *item = (Item *) run->value->object;

  if (!STRESS_IS_ITEM (item))
    return;

  item->resurrects = TRUE;
  let_go (run->value);
  item->resurrects = FALSE;

  if (item_take_resurrected () != NULL)
    {
      g_assert_cmpint (model_keeps (&run->model, run->value), !=, YES);
      run->value->held = TRUE;
      model_kill (&run->model, run->value);
    }
}

static gboolean
has_id_in_set (const GValue *key, const GValue *value, gpointer ids)
{
  return GPOINTER_TO_UINT (ids) >> key_get_id (key) & 1;
}

/* Everything is held meanwhile, so that no removal causes a death before the next removal. */
static void
remove_many (Run *run)
{
  g_autoptr (GPtrArray) held = g_ptr_array_new_with_free_func (g_object_unref);
  gboolean all = roll (4) == 0;
  guint ids = all ? G_MAXUINT : roll (1 << N_IDS);
  guint size = model_get_size (&run->model);

  for (guint i = 0; i < N_THINGS; i++)
    {
      Row *row = &run->model.rows[i];

      if (run->model.things[i].object != NULL)
        g_ptr_array_add (held, g_object_ref (run->model.things[i].object));
      if (ids >> row->id & 1)
        model_remove (&run->model, row, LAPSE_REMOVAL_CAUSE_REMOVED);
    }

  if (all)
    run->ops->remove_all (run->container);
  else
    g_assert_cmpuint (
        subject_remove_if (run->subject, run->container, has_id_in_set, GUINT_TO_POINTER (ids)), ==,
        size - model_get_size (&run->model));
}

static void
insert_all (Run *run)
{
  g_autoptr (GObject) other = subject_create (run->subject);

  run->ops->insert (other, run->key, run->value->object);
  run->ops->insert_all (run->container, other);
  note_insert (run);
}

static void
set_budget (Run *run)
{
  if (!retains (run->subject))
    return;

  model_set_budget (&run->model, roll (MAX_BUDGET + 1));
  subject_set_budget (run->subject, run->container, run->model.budget);
}

static void
trim (Run *run)
{
  LapsePressure level = roll (LAPSE_PRESSURE_CRITICAL + 1);

  lapse_trim_memory (level);
  model_trim (&run->model, level);
}

static void
advance_clock (Run *run)
{
  lapse_clock_advance (G_TIME_SPAN_HOUR);
  run->model.now++;
  model_expire (&run->model);
  run->must_flush = TRUE;
}

/* The half hour keeps the real time that a run takes from mattering. */
static GTimeSpan
to_limit (guint hours)
{
  return hours > 0 ? hours * G_TIME_SPAN_HOUR + G_TIME_SPAN_HOUR / 2 : 0;
}

static void
set_limits (Run *run)
{
  Model *model = &run->model;

  if (roll (2) == 0)
    {
      model->max_age = roll (5);
      lapse_cache_set_max_age (run->container, to_limit (model->max_age));
    }
  else
    {
      for (guint i = 0; i < N_THINGS && model->max_idle == 0; i++)
        model->rows[i].used = model->now;

      model->max_idle = roll (3);
      lapse_cache_set_max_idle (run->container, to_limit (model->max_idle));
    }

  model_expire (model);
  run->must_flush = TRUE;
}

static GTimeSpan
get_age (GObject *value, gpointer data)
{
  return to_limit (OWN_AGE (id_of (value)));
}

static void
set_age_func (Run *run)
{
  run->model.has_ages = roll (2);
  lapse_cache_set_age_func (run->container, run->model.has_ages ? get_age : NULL, NULL, NULL);
}

static void
set_floor (Run *run)
{
  run->model.floor = roll (2) * roll (MAX_BUDGET);
  lapse_cache_set_min_retained_cost (run->container, run->model.floor);
}

static void
insert_with_cost (Run *run)
{
  guint cost = roll (MAX_BUDGET);

  g_assert_cmpint (
      lapse_cache_insert_with_cost (run->container, run->key, run->value->object, cost), ==,
      run->row->mortal == NULL);
  model_insert (&run->model, run->row, run->key_thing, run->value, MAX (cost, 1));

  run->has_costs = roll (2);
  lapse_cache_set_cost_func (run->container, run->has_costs ? get_cost : NULL, NULL, NULL);
}

static void
rekey (Run *run)
{
  Thing target = { .id = roll (N_IDS) };
  Row old = *run->row;
  g_auto (Key) key = { 0 };

  key_init (&key, run->subject, target.id);
  g_assert_cmpint (lapse_cache_rekey (run->container, run->key, key.pointer), ==,
                   old.mortal != NULL);

  if (old.mortal != NULL && target.id != old.id)
    {
      model_remove (&run->model, run->row, LAPSE_REMOVAL_CAUSE_REMOVED);
      model_insert (&run->model, model_get_row (&run->model, &target), &target, old.value,
                    old.cost);
    }
}

static void
remove_value (Run *run)
{
  g_autoptr (GArray) keys = lapse_cache_get_keys_for_value (run->container, run->value->object);

  g_assert_cmpuint (keys->len, ==, count_keys_of_value (run));
  g_assert_cmpuint (lapse_cache_remove_value (run->container, run->value->object), ==, keys->len);

  for (guint i = 0; i < keys->len; i++)
    {
      Row *row = &run->model.rows[key_get_id (&g_array_index (keys, GValue, i))];

      g_assert_true (row->value == run->value);
      model_remove (&run->model, row, LAPSE_REMOVAL_CAUSE_REMOVED);
    }
}

/* It fails, or is invalidated in one of two ways, or is stored. */
static GObject *
load_somehow (GCancellable *cancellable, gpointer data, GError **error)
{
  Run *run = data;
  guint choice = roll (6);

  g_assert_null (run->row->mortal);
  run->model.least.loads++;

  if (choice == 0)
    {
      run->model.least.failed_loads++;
      run->value = NULL;
      return NULL;
    }

  if (choice == 1)
    take_out (run);
  else if (choice == 2)
    remove_value (run);
  else
    note_insert (run);

  return g_object_ref (run->value->object);
}

static void
load (Run *run)
{
  g_autoptr (GError) error = NULL;
  Thing *present = run->row->value;

  model_look_up (&run->model, run->row);

  gpointer result =
      lapse_cache_lookup_or_load (run->container, run->key, load_somehow, run, NULL, &error);

  g_assert_true ((result == NULL) == g_error_matches (error, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE));
  check_result (result, present != NULL ? present : run->value);
}

static void
check_entry (guint key_id, GObject *value, gpointer data)
{
  Walk *walk = data;
  Row *next = NULL;

  for (Row *row = walk->model->rows; row < walk->model->rows + N_THINGS; row++)
    if (row->order > walk->order && (next == NULL || row->order < next->order))
      next = row;

  g_assert_nonnull (next);
  g_assert_cmpuint (key_id, ==, next->id);
  g_assert_true (value == next->value->object);
  walk->order = next->order;
  walk->size++;
}

/* Deaths are the one thing that the model learns from the real objects, so it checks each. */
static void
check_lives (Model *model)
{
  for (Thing *thing = model->things; thing < model->things + N_THINGS; thing++)
    for (Row *row = model->rows; row < model->rows + N_THINGS; row++)
      if (row->mortal == thing && thing->object == NULL)
        {
          g_assert_cmpint (row->retained, !=, YES);
          g_assert_cmpint (thing->pooled, !=, YES);
          model_remove (model, row, LAPSE_REMOVAL_CAUSE_DIED);
        }

  for (Thing *thing = model->things; thing < model->things + N_THINGS; thing++)
    g_assert_cmpint (model_keeps (model, thing), !=, thing->object != NULL ? NO : YES);
}

/* Without a flush, dead entries stay in the table for the next steps to meet. The second flush
 * announces the deaths that the first one's releases caused. */
static void
check (Run *run)
{
  Walk walk = { .model = &run->model };
  gboolean flushes = run->must_flush || roll (8) == 0;

  for (guint i = 0; i < 2 && flushes && !has_weak_keys (run->subject); i++)
    lapse_upkeep_flush (lapse_container_get_map (run->container));
  run->must_flush = FALSE;

  check_lives (&run->model);
  g_assert_cmpuint (run->ops->get_size (run->container), ==, model_get_size (&run->model));
  subject_foreach (run->subject, run->container, check_entry, &walk);
  g_assert_cmpuint (walk.size, ==, model_get_size (&run->model));

  if (retains (run->subject))
    {
      g_autoptr (LapseStatistics) statistics =
          subject_get_statistics (run->subject, run->container);

      model_check_statistics (&run->model, statistics);
    }

  if (flushes && run->subject->kind == CACHE)
    g_assert_cmpmem (run->signals, sizeof run->signals, run->model.removals, sizeof run->signals);
}

#define ACTION(func, weight, cache_only)                                                           \
  {                                                                                                \
#func, func, weight, cache_only                                                                \
  }

static const struct
{
  const char *name;
  void (*func) (Run *run);
  guint weight; /* out of 16 */
  gboolean cache_only;
} actions[] = {
  ACTION (insert, 16, FALSE),
  ACTION (exchange, 8, FALSE),
  ACTION (insert_if_absent, 8, FALSE),
  ACTION (look_up, 16, FALSE),
  ACTION (take_out, 6, FALSE),
  ACTION (ask, 6, FALSE),
  ACTION (drop, 16, FALSE),
  ACTION (run_dispose, 3, FALSE),
  ACTION (resurrect, 3, FALSE),
  ACTION (remove_many, 1, FALSE),
  ACTION (insert_all, 2, FALSE),
  ACTION (set_budget, 2, FALSE),
  ACTION (trim, 2, FALSE),
  ACTION (advance_clock, 4, FALSE),
  ACTION (set_limits, 2, TRUE),
  ACTION (set_age_func, 2, TRUE),
  ACTION (set_floor, 2, TRUE),
  ACTION (insert_with_cost, 4, TRUE),
  ACTION (rekey, 6, TRUE),
  ACTION (remove_value, 3, TRUE),
  ACTION (load, 10, TRUE),
};

static void
take_step (Run *run)
{
  g_auto (Key) key = { 0 };
  Thing plain_key = { .id = roll (N_IDS) };
  guint choice;

  do
    choice = roll (G_N_ELEMENTS (actions));
  while (roll (16) >= actions[choice].weight ||
         (actions[choice].cache_only && run->subject->kind != CACHE));

  run->value = hold_any_thing (run);
  run->key_thing = has_weak_keys (run->subject) ? hold_any_thing (run) : &plain_key;
  run->key = has_weak_keys (run->subject) ? run->key_thing->object
                                          : key_init (&key, run->subject, plain_key.id);
  run->row = model_get_row (&run->model, run->key_thing);

  if (g_test_verbose ())
    g_test_message ("%s: key %u, value %td", actions[choice].name, run->key_thing->id,
                    run->value - run->model.things);

  actions[choice].func (run);
  run->key_thing = NULL;
  run->key = NULL;
}

static void
test_model (gconstpointer data)
{
  const Subject *subject = data;
  Run run = { .model.subject = subject, .subject = subject, .ops = subject_get_adapter (subject) };

  harness_begin ();
  run.container = subject_create (subject);
  if (subject->kind == CACHE)
    g_signal_connect (run.container, "removed", G_CALLBACK (on_removed), &run);

  for (guint i = 0; i < N_STEPS; i++)
    {
      take_step (&run);
      check (&run);
    }

  g_assert_finalize_object (run.container);
  for (guint i = 0; i < N_THINGS; i++)
    let_go (&run.model.things[i]);
  harness_end ();
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  for (const Subject *subject = subjects; subject < subjects + n_subjects; subject++)
    {
      g_autofree char *path = g_strconcat ("/model/", subject->name, NULL);

      g_test_add_data_func (path, subject, test_model);
    }

  return g_test_run ();
}
