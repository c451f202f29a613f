/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Loads that need other loads finish, under any limit and at any size. */

#include "loading-support.h"

#define MANY 100000

/* A key's value is the sum of its children's, or 1 if it has none. */
typedef struct
{
  LapseCache *cache;
  int n_keys;
  int n_children; /* of each key, as in a heap */
  gboolean asks_later;
  guint limit;
} Tree;

typedef struct
{
  Tree *tree;
  LapseLoadRequest *request;
  int n_missing;
  int sum;
} Node;

static GObject *
number_new (int number)
{
  return G_OBJECT (lapse_box_new_gvalue (VALUE (G_TYPE_INT, number)));
}

static int
finish_number (gpointer cache, GAsyncResult *result)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (LapseBox) box = lapse_cache_load_finish (cache, result, &error);

  g_assert_no_error (error);
  return g_value_get_int (lapse_box_get_value (box));
}

static void
count_down (Node *node)
{
  if (--node->n_missing > 0)
    return;

  g_autoptr (GObject) value = number_new (MAX (node->sum, 1));

  lapse_load_request_return_value (node->request, value);
  g_object_unref (node->request);
  g_free (node);
}

static void
on_child_loaded (GObject *cache, GAsyncResult *result, gpointer node)
{
  ((Node *) node)->sum += finish_number (cache, result);
  count_down (node);
}

static gboolean
ask_for_children (gpointer data)
{
  Node *node = data;
  Tree *tree = node->tree;
  gint64 key = g_value_get_int (lapse_load_request_get_key (node->request));
  GCancellable *cancellable =
      tree->asks_later ? lapse_load_request_get_cancellable (node->request) : NULL;

  for (gint64 child = key * tree->n_children + 1;
       child < tree->n_keys && child <= (key + 1) * tree->n_children; child++)
    {
      node->n_missing++;
      lapse_cache_load_async (tree->cache, GINT_TO_POINTER ((int) child), cancellable,
                              on_child_loaded, node);
    }

  count_down (node);
  return G_SOURCE_REMOVE;
}

static void
load_node (LapseLoadRequest *request, gpointer tree)
{
  Node *node = g_new (Node, 1);

  *node = (Node){ tree, g_object_ref (request), .n_missing = 1 };
  if (node->tree->asks_later)
    {
      g_autoptr (GSource) idle = g_idle_source_new ();

      g_source_set_callback (idle, ask_for_children, node, NULL);
      g_source_attach (idle, g_main_context_get_thread_default ());
    }
  else
    {
      ask_for_children (node);
    }
}

static void
load_tree (gpointer data)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (GMainContextPusher) pusher = g_main_context_pusher_new (context);
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_INT);
  g_autoptr (GAsyncResult) result = NULL;
  Tree *tree = data;
  int n_parents = (tree->n_keys - 2) / tree->n_children + 1;

  tree->cache = cache;
  lapse_cache_set_max_running_loads (cache, tree->limit);
  lapse_cache_set_loader (cache, load_node, tree, NULL);
  lapse_cache_load_async (cache, GINT_TO_POINTER (0), NULL, keep_result, &result);
  settle ();

  g_assert_cmpint (finish_number (cache, result), ==, tree->n_keys - n_parents);
  ASSERT_COUNTER (cache, loads, (guint) tree->n_keys);
}

static void
test_tree_finishes_under_any_limit (void)
{
  for (guint limit = 0; limit < 4; limit++)
    for (int n_children = 1; n_children < 5; n_children++)
      {
        load_tree (&(Tree){ NULL, 200, n_children, FALSE, limit });
        load_tree (&(Tree){ NULL, 200, n_children, TRUE, limit });
      }
}

static void
test_one_load_needs_very_many (void)
{
  run_on_small_stack (load_tree, &(Tree){ NULL, MANY, MANY, FALSE, 0 });
  run_on_small_stack (load_tree, &(Tree){ NULL, MANY, MANY, TRUE, 1 });
}

static void
test_very_long_chain_fits_a_small_stack (void)
{
  run_on_small_stack (load_tree, &(Tree){ NULL, MANY, 1, FALSE, 1 });
}

static void
test_load_needs_one_that_was_waiting_already (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  g_autoptr (GAsyncResult) result = NULL;
  Caller a;
  Caller b;

  lapse_cache_set_max_running_loads (cache, 1);
  ask_async (&a, cache, "a");
  ask_async (&b, cache, "b");

  g_autoptr (LapseLoadRequest) request = take_request (cache, "a");

  lapse_cache_load_async (cache, "b", lapse_load_request_get_cancellable (request), keep_result,
                          &result);
  settle ();
  answer_request (cache, "b", value);
  lapse_load_request_return_value (request, value);

  ASSERT_GETS (&a, value);
  ASSERT_GETS (&b, value);
  ASSERT_OBJECT (lapse_cache_load_finish (cache, result, NULL), value);
}

/* Each of two caches has its one turn taken by a load that needs a key of the other. */
static void
test_limits_of_two_caches_do_not_deadlock (void)
{
  LapseCache *caches[] = { cache_new_with_requests (), cache_new_with_requests () };
  LapseLoadRequest *requests[2];

  for (guint i = 0; i < 2; i++)
    {
      lapse_cache_set_max_running_loads (caches[i], 1);
      lapse_cache_load_async (caches[i], "outer", NULL, NULL, NULL);
      requests[i] = take_request (caches[i], "outer");
    }

  GAsyncResult *results[2] = { NULL };

  for (guint i = 0; i < 2; i++)
    lapse_cache_load_async (caches[i], "inner", lapse_load_request_get_cancellable (requests[!i]),
                            keep_result, &results[i]);
  settle ();

  for (guint i = 0; i < 2; i++)
    {
      answer_request (caches[i], "inner", G_OBJECT (requests[i]));
      settle ();
      ASSERT_OBJECT (lapse_cache_load_finish (caches[i], results[i], NULL), requests[i]);
      g_object_unref (results[i]);
      g_object_unref (requests[i]);
      g_object_unref (caches[i]);
    }
  settle ();
}

static void
ask_again (GCancellable *cancellable, gpointer data)
{
  Caller *caller = data;
  g_autoptr (GError) error = NULL;

  g_assert_null (
      lapse_cache_lookup_or_load (caller->cache, "b", load_never, NULL, cancellable, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  lapse_cache_load_async (caller->cache, "b", cancellable, NULL, NULL);

  /* The wait is delivered while its cancellable is still emitting. */
  ITERATE_UNTIL (g_main_context_default (), caller->result != NULL);
}

static void
test_cancelled_handler_may_call_the_cache (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  Caller a;

  ask_async (&a, cache, "a");
  g_signal_connect (a.cancellable, "cancelled", G_CALLBACK (ask_again), &a);
  g_cancellable_cancel (a.cancellable);
  g_signal_handlers_disconnect_by_data (a.cancellable, &a);

  assert_fails (&a, G_IO_ERROR, G_IO_ERROR_CANCELLED);
  answer_request (cache, "a", NULL);
  take_request (cache, NULL);
}

static gpointer
prefetch_and_block (gpointer data)
{
  Caller *self = data;

  lapse_cache_load_async (self->cache, "a", NULL, NULL, NULL);

  GObject *value = lapse_cache_lookup_or_load (self->cache, "a", load_never, NULL,
                                               self->cancellable, &self->error);

  atomic_store (&self->returned, TRUE);
  return value;
}

/* The worker's load goes on on the global context, which the main thread has yet to run. */
static void
test_worker_may_prefetch_and_then_block (void)
{
  g_autoptr (LapseCache) cache = cache_new_with_requests ();
  g_autoptr (GObject) value = object_new (NULL);
  Caller worker = { .cache = cache, .cancellable = g_cancellable_new () };

  worker.thread = g_thread_new ("worker", prefetch_and_block, &worker);
  WAIT_UNTIL (is_awaited (worker.cancellable) || atomic_load (&worker.returned));
  answer_request (cache, "a", value);

  ASSERT_GETS (&worker, value);
  settle ();
}

static void
ignore_result (GObject *cache, GAsyncResult *result, gpointer data)
{
}

/* Starts a load of one cache, which needs a key of the other. */
static LapseLoadRequest *
start_needing (LapseCache *cache, const char *key, LapseCache *inner, const char *needed)
{
  lapse_cache_load_async (cache, key, NULL, NULL, NULL);

  LapseLoadRequest *request = take_request (cache, key);

  lapse_cache_load_async (inner, needed, lapse_load_request_get_cancellable (request),
                          ignore_result, NULL);
  settle ();
  return request;
}

static void
test_limit_holds_for_the_loads_of_another_cache (void)
{
  g_autoptr (LapseCache) thumbnails = cache_new_with_requests ();
  g_autoptr (LapseCache) pictures = cache_new_with_requests ();
  g_autoptr (GPtrArray) requests = g_ptr_array_new_with_free_func (g_object_unref);

  lapse_cache_set_max_running_loads (pictures, 2);
  for (char key[] = "a"; *key <= 'z'; ++*key)
    g_ptr_array_add (requests, start_needing (thumbnails, key, pictures, key));

  for (char key[] = "a"; *key <= 'z'; ++*key)
    {
      ASSERT_COUNTER (pictures, running_loads, *key < 'z' ? 2 : 1);
      answer_request (pictures, key, NULL);
      settle ();
    }

  g_ptr_array_set_size (requests, 0);
  settle ();
}

/* The load that has the turn joins the very one that is waiting behind it. */
static void
test_load_that_was_left_waiting_starts_once_it_must (void)
{
  g_autoptr (LapseCache) outer = cache_new_with_requests ();
  g_autoptr (LapseCache) limited = cache_new_with_requests ();

  lapse_cache_set_max_running_loads (limited, 1);
  lapse_cache_load_async (limited, "first", NULL, NULL, NULL);

  LapseLoadRequest *first = take_request (limited, "first");
  LapseLoadRequest *a = start_needing (outer, "a", limited, "second");

  take_request (limited, NULL);
  lapse_cache_load_async (outer, "a", lapse_load_request_get_cancellable (first), ignore_result,
                          NULL);
  settle ();
  answer_request (limited, "second", NULL);

  g_object_unref (a);
  g_object_unref (first);
  settle ();
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/nested-loads", test_tree_finishes_under_any_limit);
  ADD_TEST ("/nested-loads", test_one_load_needs_very_many);
  ADD_TEST ("/nested-loads", test_very_long_chain_fits_a_small_stack);
  ADD_TEST ("/nested-loads", test_load_needs_one_that_was_waiting_already);
  ADD_TEST ("/nested-loads", test_limits_of_two_caches_do_not_deadlock);
  ADD_TEST ("/nested-loads", test_cancelled_handler_may_call_the_cache);
  ADD_TEST ("/nested-loads", test_worker_may_prefetch_and_then_block);
  ADD_TEST ("/nested-loads", test_limit_holds_for_the_loads_of_another_cache);
  ADD_TEST ("/nested-loads", test_load_that_was_left_waiting_starts_once_it_must);

  return g_test_run ();
}
