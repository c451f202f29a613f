/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Random calls, answers and hours on one thread. After each, the loads that have started, and what
 * every caller and slot has got, must agree with a model. */

#include "harness.h"
#include "load-model.h"

#include "lapse-cache-private.h"
#include "lapse-clock-private.h"
#include "lapse-deadlines-private.h"

#define N_STEPS 20000

typedef struct
{
  GCancellable *cancellable; /* while it waits */
  guint version;
  int error;
} Caller;

typedef struct
{
  LoadModel model;
  LapseCache *cache;
  Caller callers[N_CALLERS];
  LapseCacheSlot *slots[N_SLOTS];
  guint last_version;
} Run;

static guint
get_version (Item *item)
{
  return item != NULL ? item->version : 0;
}

static int
get_code (const GError *error)
{
  return error != NULL ? error->code : 0;
}

static Item *
next_item (Run *run, guint key)
{
  Item *item = item_new (key);

  item->version = ++run->last_version;
  return item;
}

static void
on_request (LapseLoadRequest *request, gpointer model)
{
  Load *load = g_queue_pop_head (&((LoadModel *) model)->starting);

  g_assert_nonnull (load);
  g_assert_cmpuint (g_value_get_uint (lapse_load_request_get_key (request)), ==, load->key);
  load->request = g_object_ref (request);
}

static void
on_loaded (GObject *cache, GAsyncResult *result, gpointer caller)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (Item) item = lapse_cache_load_finish (LAPSE_CACHE (cache), result, &error);

  g_object_unref (((Caller *) caller)->cancellable);
  *(Caller *) caller = (Caller){ NULL, get_version (item), get_code (error) };
}

static void
cancel (Run *run, guint index)
{
  if (run->callers[index].cancellable == NULL)
    return;

  load_model_ask (&run->model, &run->model.waiters[index], NO_KEY);
  run->model.waiters[index].error = G_IO_ERROR_CANCELLED;
  g_cancellable_cancel (run->callers[index].cancellable);
}

static void
ask_or_cancel (Run *run, guint key)
{
  guint index = roll (N_CALLERS);
  Caller *caller = &run->callers[index];
  Waiter *waiter = &run->model.waiters[index];

  if (caller->cancellable != NULL)
    {
      cancel (run, index);
      return;
    }

  waiter->priority = (int) roll (3) - 1;
  load_model_ask (&run->model, waiter, key);
  *caller = (Caller){ .cancellable = g_cancellable_new () };
  lapse_cache_load_with_priority_async (run->cache, GUINT_TO_POINTER (key), waiter->priority,
                                        caller->cancellable, on_loaded, caller);
}

static void
renew_slot (Run *run, guint index)
{
  Waiter *waiter = &run->model.waiters[N_CALLERS + index];

  load_model_ask (&run->model, waiter, NO_KEY);
  waiter->priority = 0;
  g_clear_object (&run->slots[index]);
  run->slots[index] = lapse_cache_slot_new (run->cache);
}

static void
change_slot (Run *run, guint key)
{
  guint index = roll (N_SLOTS);
  Waiter *waiter = &run->model.waiters[N_CALLERS + index];
  guint choice = roll (6);

  if (choice == 0)
    {
      renew_slot (run, index);
    }
  else if (choice < 3)
    {
      waiter->priority = (int) roll (3) - 1;
      lapse_cache_slot_set_priority (run->slots[index], waiter->priority);
    }
  else
    {
      load_model_ask (&run->model, waiter, key);
      lapse_cache_slot_set_key (run->slots[index], GUINT_TO_POINTER (key));
    }
}

static void
answer (Run *run, guint key)
{
  static const int codes[] = { G_IO_ERROR_BUSY, G_IO_ERROR_NOT_FOUND, G_IO_ERROR_CANCELLED };
  Load *load = g_queue_peek_nth (&run->model.loads, roll (run->model.loads.length + 1));

  if (load == NULL || !load->is_running)
    return;

  g_autoptr (LapseLoadRequest) request = load->request;

  if (roll (2) == 0)
    {
      g_autoptr (Item) item = next_item (run, load->key);

      load_model_answer (&run->model, load, item->version, 0);
      lapse_load_request_return_value (request, item);
    }
  else
    {
      g_autoptr (GError) error = g_error_new_literal (G_IO_ERROR, codes[roll (3)], "Failed");

      load_model_answer (&run->model, load, 0, error->code);
      lapse_load_request_return_error (request, error);
    }
}

static void
store_or_remove (Run *run, guint key)
{
  g_autoptr (Item) item = roll (4) == 0 ? next_item (run, key) : NULL;

  load_model_store (&run->model, key, get_version (item));
  if (item != NULL)
    lapse_cache_insert (run->cache, GUINT_TO_POINTER (key), item);
  else
    lapse_cache_remove (run->cache, GUINT_TO_POINTER (key));
}

static void
refresh (Run *run, guint key)
{
  load_model_refresh (&run->model, key);
  lapse_cache_refresh (run->cache, GUINT_TO_POINTER (key));
}

static void
pass_an_hour_or_set_limit (Run *run, guint key)
{
  if (roll (4) == 0)
    {
      load_model_set_limit (&run->model, roll (4));
      lapse_cache_set_max_running_loads (run->cache, run->model.limit);
      return;
    }

  /* The cleanup thread would do the same in a moment. */
  load_model_pass_an_hour (&run->model);
  lapse_clock_advance (G_TIME_SPAN_HOUR);
  lapse_deadlines_ring (run->cache->container.map);
}

static void
check_waiter (Waiter *expected, gboolean is_waiting, guint version, int error)
{
  g_assert_cmpint (is_waiting, ==, expected->load != NULL);
  g_assert_cmpuint (version, ==, expected->version);
  g_assert_cmpint (error, ==, expected->error);
}

static void
check (Run *run)
{
  LoadModel *model = &run->model;

  while (g_main_context_iteration (NULL, FALSE))
    ;

  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (run->cache);

  g_assert_cmpuint (model->starting.length, ==, 0);
  g_assert_cmpuint (statistics->running_loads, ==, load_model_count (model, TRUE));
  g_assert_cmpuint (statistics->waiting_loads, ==, load_model_count (model, FALSE));

  for (guint i = 0; i < N_CALLERS; i++)
    check_waiter (&model->waiters[i], run->callers[i].cancellable != NULL, run->callers[i].version,
                  run->callers[i].error);
  for (guint i = 0; i < N_SLOTS; i++)
    check_waiter (&model->waiters[N_CALLERS + i], lapse_cache_slot_get_loading (run->slots[i]),
                  get_version (lapse_cache_slot_get_value (run->slots[i])),
                  get_code (lapse_cache_slot_get_error (run->slots[i])));
  for (guint key = 0; key < N_KEYS; key++)
    g_assert_cmpint (lapse_cache_contains (run->cache, GUINT_TO_POINTER (key)), ==,
                     model->keys[key].version > 0);

  for (GList *link = model->loads.head; link != NULL; link = link->next)
    if (((Load *) link->data)->is_running)
      g_assert_cmpint (g_cancellable_is_cancelled (
                           lapse_load_request_get_cancellable (((Load *) link->data)->request)),
                       !=, load_model_is_awaited (model, link->data));
}

static void
take_step (Run *run)
{
  static void (*const actions[]) (Run * run, guint key) = {
    ask_or_cancel,
    ask_or_cancel,
    change_slot,
    change_slot,
    answer,
    answer,
    answer,
    store_or_remove,
    store_or_remove,
    refresh,
    pass_an_hour_or_set_limit,
  };

  actions[roll (G_N_ELEMENTS (actions))](run, roll (N_KEYS));
  check (run);
}

/* The bits of the data turn on timeouts, remembered failures and refreshes by age. */
static void
test_load_model (gconstpointer data)
{
  guint bits = GPOINTER_TO_UINT (data);
  Run run = { .model = { .timeout = bits & 1 ? 3 : 0,
                         .failure_age = bits & 2,
                         .refresh_age = bits & 4 ? 1 : 0 } };

  harness_begin ();
  run.cache =
      g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_UINT, "max-retained-cost",
                    (guint64) N_KEYS + 1, "load-timeout", run.model.timeout * G_TIME_SPAN_HOUR,
                    "max-failure-age", run.model.failure_age * G_TIME_SPAN_HOUR, "refresh-age",
                    run.model.refresh_age * G_TIME_SPAN_HOUR, NULL);
  lapse_cache_set_loader (run.cache, on_request, &run.model, NULL);
  for (guint i = 0; i < N_SLOTS; i++)
    renew_slot (&run, i);

  for (guint i = 0; i < N_STEPS; i++)
    take_step (&run);

  while (run.model.loads.length > 0)
    {
      answer (&run, 0);
      check (&run);
    }

  for (guint i = 0; i < N_SLOTS; i++)
    g_object_unref (run.slots[i]);
  g_assert_finalize_object (run.cache);
  harness_end ();
}

int
main (int argc, char **argv)
{
  harness_init (&argc, &argv);

  for (guint bits = 0; bits < 8; bits++)
    {
      g_autofree char *path =
          g_strconcat ("/load-model/turns", bits & 1 ? "+timeouts" : "",
                       bits & 2 ? "+failures" : "", bits & 4 ? "+refresh-age" : "", NULL);

      g_test_add_data_func (path, GUINT_TO_POINTER (bits), test_load_model);
    }

  return g_test_run ();
}
