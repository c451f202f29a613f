/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Blocking and asynchronous loads that share keys, with cancellation, invalidation and cycles. */

#include "subject.h"

#define N_KEYS 4
#define N_STEPS 6000
#define MAX_PENDING 4

typedef enum
{
  CANCELS = 1 << 0,
  INVALIDATES = 1 << 1,
  NESTS = 1 << 2,
  OUTLIVES_CACHE = 1 << 3,
} Hazards;

typedef struct
{
  const Subject *subject;
  Hazards hazards;
} Scenario;

typedef struct
{
  const Subject *subject;
  Hazards hazards;
  guint n_threads;
  LapseCache *cache;

  Shelf values[N_KEYS];
  Shelf requests[N_KEYS];
  Shelf cancellables[MAX_THREADS];

  atomic_uint running[N_KEYS];
  atomic_uint versions[N_KEYS]; /* of the source that is loaded from */
  atomic_uint retired[N_KEYS];  /* older versions have been invalidated */
  Counter started;
  Counter failed;
} Fixture;

typedef struct
{
  Fixture *fixture;
  guint id;
  guint least_version;
  guint *pending;
  GCancellable *cancellable;
} Call;

static void load_blocking (Fixture *self, LapseCache *cache, guint id, GCancellable *cancellable);

static Item *
begin_load (Fixture *self, guint id)
{
  Item *item = item_new (id);
  guint others = atomic_fetch_add (&self->running[id], 1);

  if ((self->hazards & ~NESTS) == 0)
    g_assert_cmpuint (others, ==, 0);

  count (&self->started);
  item->version = atomic_load (&self->versions[id]);
  stumble ();
  return item;
}

/* Returns the item, or drops it to fail the load. */
static GObject *
end_load (Fixture *self, Item *item)
{
  atomic_fetch_sub (&self->running[item->id], 1);

  if (roll (8) == 0)
    {
      count (&self->failed);
      g_clear_object (&item);
    }

  return G_OBJECT (item);
}

static GError *
make_error (guint id)
{
  return g_error_new (G_FILE_ERROR, G_FILE_ERROR_NOENT, "%u", id);
}

/* Takes over the request. */
static void
answer (Fixture *self, LapseLoadRequest *request)
{
  if (request == NULL)
    return;

  guint id = key_get_id (lapse_load_request_get_key (request));
  g_autoptr (GObject) value = end_load (self, g_object_steal_data (G_OBJECT (request), "item"));
  g_autoptr (GError) error = make_error (id);

  if (value != NULL)
    lapse_load_request_return_value (request, value);
  else if (roll (2) == 0)
    lapse_load_request_return_error (request, error);

  g_object_unref (request);
}

static gboolean
answer_shelved (gpointer data)
{
  Fixture *self = data;

  for (guint id = 0; id < N_KEYS; id++)
    answer (self, shelf_take (&self->requests[id]));

  return G_SOURCE_CONTINUE;
}

/* It answers at once, or leaves that to whichever thread comes first. */
static void
start_request (LapseLoadRequest *request, gpointer data)
{
  Fixture *self = data;
  guint id = key_get_id (lapse_load_request_get_key (request));
  gpointer answerable = g_object_ref (request);

  g_object_set_data (answerable, "item", begin_load (self, id));

  if (roll (4) > 0)
    answerable = atomic_exchange (&self->requests[id], answerable);

  answer (self, answerable);
}

static GObject *
load_now (GCancellable *cancellable, gpointer data, GError **error)
{
  Call *call = data;
  Fixture *self = call->fixture;
  Item *item = begin_load (self, call->id);

  if (self->hazards & NESTS && roll (2) == 0)
    load_blocking (self, self->cache, roll (N_KEYS), roll (2) == 0 ? cancellable : NULL);

  GObject *value = end_load (self, item);

  if (value == NULL)
    g_propagate_error (error, make_error (call->id));

  return value;
}

static Call
make_call (Fixture *self, guint id, GCancellable *cancellable)
{
  return (Call){ self, id, atomic_load (&self->retired[id]), .cancellable = cancellable };
}

/* Takes over the item. */
static void
check_outcome (Call *call, Item *item, const GError *error)
{
  g_assert_true ((item == NULL) != (error == NULL));

  if (item != NULL)
    {
      g_assert_cmpuint (item->id, ==, call->id);
      g_assert_cmpuint (item->version, >=, call->least_version);
      shelf_put (&call->fixture->values[roll (2)], item);
    }
  else if (error->domain == G_FILE_ERROR)
    {
      g_assert_cmpuint (g_ascii_strtoull (error->message, NULL, 10), ==, call->id);
    }
  else if (g_error_matches (error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
    {
      g_assert_true (g_cancellable_is_cancelled (call->cancellable));
    }
  else if (g_error_matches (error, LAPSE_ERROR, LAPSE_ERROR_DEADLOCK))
    {
      /* A load that this thread began and gave up stays on its context while others wait for it. */
      g_assert_true (call->fixture->hazards & (NESTS | CANCELS));
    }
  else
    {
      g_assert_error (error, LAPSE_ERROR, LAPSE_ERROR_NO_VALUE);
    }
}

static void
load_blocking (Fixture *self, LapseCache *cache, guint id, GCancellable *cancellable)
{
  Call call = make_call (self, id, cancellable);
  g_autoptr (GError) error = NULL;
  g_auto (Key) key = { 0 };
  Item *item = lapse_cache_lookup_or_load (cache, key_init (&key, self->subject, id), load_now,
                                           &call, cancellable, &error);

  check_outcome (&call, item, error);
}

static void
on_loaded (GObject *cache, GAsyncResult *result, gpointer data)
{
  g_autofree Call *call = data;
  g_autoptr (GError) error = NULL;
  Item *item = lapse_cache_load_finish (LAPSE_CACHE (cache), result, &error);

  check_outcome (call, item, error);
  g_assert_cmpuint ((*call->pending)--, >, 0);
}

static void
load_async (Fixture *self, LapseCache *cache, guint id, GCancellable *cancellable, guint *pending)
{
  Call call = make_call (self, id, cancellable);
  g_auto (Key) key = { 0 };

  call.pending = pending;
  ++*pending;
  lapse_cache_load_async (cache, key_init (&key, self->subject, id), cancellable, on_loaded,
                          g_memdup2 (&call, sizeof call));
}

static gboolean
has_id (const GValue *key, const GValue *value, gpointer id)
{
  return key_get_id (key) == GPOINTER_TO_UINT (id);
}

/* No call that starts after this may get what was loaded before it. */
static void
invalidate (Fixture *self, guint id)
{
  guint version = atomic_fetch_add (&self->versions[id], 1) + 1;
  g_autoptr (Item) item = item_new (id);
  g_auto (Key) key = { 0 };

  item->version = version;

  switch (roll (4))
    {
    case 0:
      lapse_cache_remove_all (self->cache);
      break;
    case 1:
      lapse_cache_remove_if (self->cache, has_id, GUINT_TO_POINTER (id));
      break;
    case 2:
      lapse_cache_insert (self->cache, key_init (&key, self->subject, id), item);
      break;
    default:
      lapse_cache_remove (self->cache, key_init (&key, self->subject, id));
    }

  atomic_store (&self->retired[id], version);
}

static void
cancel_any (Fixture *self)
{
  g_autoptr (GCancellable) cancellable = shelf_take (&self->cancellables[roll (self->n_threads)]);

  g_cancellable_cancel (cancellable);
}

static LapseCache *
create_cache (Fixture *self)
{
  LapseCache *cache = subject_create (self->subject);

  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_set_loader (cache, start_request, self, NULL);
  return cache;
}

static void
run_until_pending (Fixture *self, GMainContext *context, const guint *pending, guint limit)
{
  while (*pending > limit)
    {
      answer_shelved (self);
      g_main_context_iteration (context, TRUE);
    }
}

static void
take_steps (guint thread, gpointer data)
{
  Fixture *self = data;
  g_autoptr (GMainContext) context = g_main_context_new ();
  guint pending = 0;

  g_main_context_push_thread_default (context);

  for (guint i = 0; i < N_STEPS / self->n_threads; i++)
    {
      guint id = roll (N_KEYS);
      g_autoptr (GCancellable) cancellable = self->hazards & CANCELS ? g_cancellable_new () : NULL;
      g_autoptr (LapseCache) cache =
          self->hazards & OUTLIVES_CACHE ? create_cache (self) : g_object_ref (self->cache);

      if (cancellable != NULL)
        shelf_put (&self->cancellables[thread], g_object_ref (cancellable));

      if (roll (2) == 0)
        {
          load_async (self, cache, id, cancellable, &pending);
        }
      else
        {
          /* Blocking with loads on this thread's context could rightly be refused. */
          if (!(self->hazards & NESTS))
            run_until_pending (self, context, &pending, 0);
          load_blocking (self, cache, id, cancellable);
        }

      if (self->hazards & CANCELS && roll (2) == 0)
        cancel_any (self);
      if (self->hazards & INVALIDATES && id % self->n_threads == thread && roll (2) == 0)
        invalidate (self, id);

      g_clear_object (&cache);
      run_until_pending (self, context, &pending, roll (MAX_PENDING));
    }

  run_until_pending (self, context, &pending, 0);
  g_main_context_pop_thread_default (context);
}

static void
test_loads (guint n_threads, gconstpointer data)
{
  const Scenario *scenario = data;
  Fixture self = { .subject = scenario->subject,
                   .hazards = scenario->hazards,
                   .n_threads = n_threads };

  self.cache = create_cache (&self);

  /* The main thread answers what is left when all the others are blocked. */
  guint answering = g_timeout_add (1, answer_shelved, &self);

  race (n_threads, take_steps, &self);
  g_source_remove (answering);
  answer_shelved (&self);

  if (!(self.hazards & OUTLIVES_CACHE))
    {
      g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (self.cache);

      g_assert_cmpuint (statistics->loads, ==, self.started);
      g_assert_cmpuint (statistics->failed_loads, <=, self.failed);

      /* A load that nobody waits for any more does not count as failed. */
      if (!(self.hazards & CANCELS))
        g_assert_cmpuint (statistics->failed_loads, ==, self.failed);
    }

  g_assert_finalize_object (self.cache);
  shelves_clear (self.values, N_KEYS);
  shelves_clear (self.cancellables, n_threads);
}

int
main (int argc, char **argv)
{
  static const struct
  {
    const char *name;
    Hazards hazards;
  } mixes[] = {
    { "one-at-a-time", 0 },
    { "cancelled", CANCELS },
    { "invalidated", INVALIDATES },
    { "cycles", NESTS },
    { "everything", CANCELS | INVALIDATES | NESTS },
    { "cache-dropped", CANCELS | OUTLIVES_CACHE },
  };
  g_autoptr (GPtrArray) scenarios = g_ptr_array_new_with_free_func (g_free);

  harness_init (&argc, &argv);

  for (const Subject *subject = subjects; subject->kind == CACHE; subject++)
    for (gsize i = 0; i < G_N_ELEMENTS (mixes); i++)
      {
        g_autofree char *path = g_strdup_printf ("/%s/%s", mixes[i].name, subject->name);
        Scenario *scenario = g_new (Scenario, 1);

        *scenario = (Scenario){ subject, mixes[i].hazards };
        g_ptr_array_add (scenarios, scenario);
        if (subject->keys == KEYS_STRING || subject->keys == KEYS_CUSTOM)
          add_race (path, test_loads, scenario);
      }

  return g_test_run ();
}
