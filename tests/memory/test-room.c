/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The account of room, on a machine that only counts. Going over its limit fails the test. */

#include "lapse-account-private.h"
#include "lapse-clock-private.h"
#include "lapse-room-private.h"
#include "memory-support.h"

#include <sys/wait.h>
#include <unistd.h>

#define MIB LAPSE_MIB
#define LIMIT (256 * MIB)
#define OWN_SIZE (8 * MIB)
#define ROUNDS 40

typedef enum
{
  BY_INSERT,
  BY_INSERT_WITHOUT_COST,
  BY_ASKING_FIRST,
  BY_BLOCKING_LOAD,
  BY_ASYNC_LOAD,
  BY_THREAD_LOAD,
  N_WAYS
} Way;

typedef struct
{
  Way way;
  guint width; /* how many values are made at once */
  guint size;  /* in MiB */

  LapseCache *cache;
  atomic_uint arrivals;
  GPtrArray *requests;
  guint n_pending;
} Work;

static _Atomic guint64 used = OWN_SIZE;

static LapseReading
read_machine (guint64 own_limit)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;

  reading.footprint = used;
  lapse_reading_tighten (&reading, LIMIT, reading.footprint);
  return reading;
}

static void
free_size (gpointer size)
{
  used -= GPOINTER_TO_SIZE (size);
}

static GObject *
value_new (gsize size)
{
  GObject *value = object_new (NULL);

  g_assert_cmpuint (atomic_fetch_add (&used, size) + size, <=, LIMIT);
  object_on_finalize (value, free_size, GSIZE_TO_POINTER (size));
  return value;
}

static LapseCache *
cache_new (void)
{
  return g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_UINT, "max-retained-cost", G_MAXUINT64,
                       NULL);
}

static void
fill (LapseCache *cache, guint count, gsize size)
{
  static guint key = G_MAXINT / 2;

  while (count-- > 0)
    {
      g_autoptr (GObject) value = value_new (size);

      lapse_cache_insert_with_cost (cache, GUINT_TO_POINTER (key++), value, size);
    }
}

/* Lets the promises of earlier tests run out. */
static void
start (void)
{
  drain (NULL);
  g_assert_cmpuint (used, ==, OWN_SIZE);
  lapse_account_set_gauge (read_machine);
  advance_clock (G_TIME_SPAN_MINUTE);
}

static void
meet (Work *self)
{
  guint all = (self->arrivals++ / self->width + 1) * self->width;

  WAIT_UNTIL (self->arrivals >= all);
}

/* The worst order: all allocate before any of them tells Lapse. */
static GObject *
make_in_step (GCancellable *cancellable, gpointer data, GError **error)
{
  Work *self = data;

  meet (self);
  GObject *value = value_new (self->size * MIB);
  meet (self);

  return value;
}

static void
produce (guint index, gpointer data)
{
  Work *self = data;

  for (guint round = 0; round < ROUNDS; round++)
    {
      gpointer key = GUINT_TO_POINTER (round * self->width + index);
      gboolean loads = self->way == BY_BLOCKING_LOAD;

      if (self->way == BY_ASKING_FIRST)
        lapse_make_room (self->size * MIB);

      GObject *value =
          loads ? lapse_cache_lookup_or_load (self->cache, key, make_in_step, self, NULL, NULL)
                : make_in_step (NULL, self, NULL);

      if (!loads)
        lapse_cache_insert_with_cost (self->cache, key, value,
                                      self->way == BY_INSERT_WITHOUT_COST ? 1 : self->size * MIB);
      g_object_unref (value);
    }
}

static void
keep_request (LapseLoadRequest *request, gpointer data)
{
  g_ptr_array_add (((Work *) data)->requests, g_object_ref (request));
}

static void
answer_requests (Work *self)
{
  g_autoptr (GPtrArray) values = g_ptr_array_new_with_free_func (g_object_unref);

  ITERATE_UNTIL (g_main_context_default (), self->requests->len == self->width);
  while (values->len < self->width)
    g_ptr_array_add (values, value_new (self->size * MIB));
  for (guint i = 0; i < self->width; i++)
    lapse_load_request_return_value (self->requests->pdata[i], values->pdata[i]);
  g_ptr_array_set_size (self->requests, 0);
}

static GObject *
load_on_thread (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  return make_in_step (cancellable, data, error);
}

static void
on_loaded (GObject *cache, GAsyncResult *result, gpointer data)
{
  g_autoptr (GObject) value = lapse_cache_load_finish (LAPSE_CACHE (cache), result, NULL);

  g_assert_nonnull (value);
  ((Work *) data)->n_pending--;
}

static void
load (Work *self)
{
  g_autoptr (GPtrArray) requests = g_ptr_array_new_with_free_func (g_object_unref);

  self->requests = requests;
  lapse_cache_set_max_running_loads (self->cache, self->width);
  if (self->way == BY_ASYNC_LOAD)
    lapse_cache_set_loader (self->cache, keep_request, self, NULL);
  else
    lapse_cache_set_thread_loader (self->cache, load_on_thread, self, NULL);

  for (guint key = 0; key < ROUNDS * self->width;)
    {
      for (; self->n_pending < self->width; self->n_pending++)
        lapse_cache_load_async (self->cache, GUINT_TO_POINTER (key++), NULL, on_loaded, self);
      if (self->way == BY_ASYNC_LOAD)
        answer_requests (self);
      ITERATE_UNTIL (g_main_context_default (), self->n_pending == 0);
    }
}

static void
test_values_made_at_once_fit (gconstpointer data)
{
  Work *self = (Work *) data;

  start ();
  self->cache = cache_new ();
  if (self->way >= BY_ASYNC_LOAD)
    load (self);
  else
    run_on_threads (self->width, produce, self);

  if (self->width * self->size <= 32)
    g_assert_cmpuint (used, >=, 100 * MIB);
  g_object_unref (self->cache);
  ITERATE_UNTIL (g_main_context_default (), used == OWN_SIZE);
}

static void
test_small_values_keep_using_the_room (void)
{
  start ();
  G_GNUC_UNUSED g_autoptr (Pause) pause = pause_cleanup_thread ();
  g_autoptr (LapseCache) cache = cache_new ();

  fill (cache, 200, MIB);
  for (guint i = 0; i < 1000; i++)
    {
      fill (cache, 1, MIB);
      g_assert_cmpuint (used, >=, 150 * MIB);
    }
}

/* The poll sees each of the application's own buffers come and go. */
static void
test_passing_allocations_are_not_taken_for_values (void)
{
  start ();
  g_autoptr (LapseCache) cache = cache_new ();

  fill (cache, 100, MIB);
  for (guint i = 0; i < 100; i++)
    {
      GObject *buffer = value_new (30 * MIB);

      lapse_room_check ();
      g_object_unref (buffer);
      lapse_room_check ();
      lapse_clock_shift (G_TIME_SPAN_SECOND);
      if (i % 10 == 0)
        fill (cache, 1, MIB);
    }

  drain (NULL);
  g_assert_cmpuint (used, ==, OWN_SIZE + 110 * MIB);
}

static void
test_pressure_leaves_the_floor (void)
{
  start ();
  g_autoptr (LapseCache) cache = cache_new ();

  lapse_cache_set_min_retained_cost (cache, 60 * MIB);
  fill (cache, 150, MIB);
  g_assert_false (lapse_make_room (220 * MIB));
  drain (NULL);
  g_assert_cmpuint (used, ==, OWN_SIZE + 60 * MIB);
}

static gpointer
ask (gpointer size)
{
  return GINT_TO_POINTER (lapse_make_room (GPOINTER_TO_SIZE (size)));
}

static gboolean
is_granted_to_another (gsize size)
{
  return g_thread_join (g_thread_new ("asker", ask, GSIZE_TO_POINTER (size))) != NULL;
}

static void
test_room_is_promised_once (void)
{
  start ();
  g_assert_true (lapse_make_room (150 * MIB));
  g_assert_true (lapse_make_room (150 * MIB));
  g_assert_false (is_granted_to_another (150 * MIB));
  g_assert_true (is_granted_to_another (50 * MIB));

  /* What has been allocated is not counted as a promise too. */
  GObject *value = value_new (150 * MIB);

  g_assert_true (is_granted_to_another (50 * MIB));
  g_object_unref (value);
  lapse_make_room (0);
}

static void
test_promise_ends (void)
{
  start ();
  g_autoptr (LapseCache) cache = cache_new ();

  g_assert_true (is_granted_to_another (150 * MIB));
  g_assert_true (lapse_make_room (150 * MIB));
  lapse_make_room (0);
  g_assert_true (is_granted_to_another (150 * MIB));

  g_assert_true (lapse_make_room (150 * MIB));
  fill (cache, 1, 1);
  g_assert_true (is_granted_to_another (150 * MIB));

  g_assert_true (lapse_make_room (150 * MIB));
  advance_clock (11 * G_TIME_SPAN_SECOND);
  g_assert_true (is_granted_to_another (150 * MIB));
}

static void
test_load_that_gives_no_value_ends_its_promise (void)
{
  start ();
  g_autoptr (LapseCache) cache = cache_new ();
  g_autoptr (GPtrArray) requests = g_ptr_array_new_with_free_func (g_object_unref);
  Work work = { .requests = requests };

  fill (cache, 1, 60 * MIB);
  lapse_cache_remove_all (cache);
  lapse_cache_set_loader (cache, keep_request, &work, NULL);
  lapse_cache_set_load_timeout (cache, G_TIME_SPAN_HOUR);
  lapse_cache_load_async (cache, GUINT_TO_POINTER (1), NULL, NULL, NULL);
  lapse_cache_load_async (cache, GUINT_TO_POINTER (2), NULL, NULL, NULL);
  ITERATE_UNTIL (g_main_context_default (), requests->len == 2);
  advance_clock (G_TIME_SPAN_MINUTE);
  g_assert_false (is_granted_to_another (150 * MIB));

  g_autoptr (GError) error = g_error_new_literal (G_IO_ERROR, G_IO_ERROR_FAILED, "No");

  lapse_load_request_return_error (requests->pdata[0], error);
  g_assert_true (is_granted_to_another (150 * MIB));
  g_assert_false (is_granted_to_another (200 * MIB));

  advance_clock (G_TIME_SPAN_HOUR);
  drain (NULL);
  g_assert_true (is_granted_to_another (200 * MIB));
}

static void
test_background_trim_goes_in_slices (void)
{
  start ();
  Pause *pause = pause_cleanup_thread ();
  Probe probe = { 0 };
  G_GNUC_UNUSED g_autoptr (GPtrArray) references =
      soft_new_many (NULL, 10 * LAPSE_TRIM_SLICE, &probe);

  lapse_room_trim (LAPSE_PRESSURE_MEDIUM, FALSE);
  g_assert_cmpuint (probe.count, ==, LAPSE_TRIM_SLICE);

  g_mutex_locker_free (pause);
  ITERATE_UNTIL (g_main_context_default (), probe.count >= 5 * LAPSE_TRIM_SLICE);
  advance_clock (G_TIME_SPAN_MINUTE);
  drain (NULL);
  g_assert_cmpuint (probe.count, ==, 5ULL * LAPSE_TRIM_SLICE);

  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  g_assert_cmpuint (probe.count, ==, 10ULL * LAPSE_TRIM_SLICE);
}

static void
test_idle_holds_go_in_slices (void)
{
  start ();
  Pause *pause = pause_cleanup_thread ();
  g_autoptr (LapseSoftPool) pool =
      g_object_new (LAPSE_TYPE_SOFT_POOL, "max-idle", G_TIME_SPAN_HOUR, NULL);
  Probe probe = { 0 };
  G_GNUC_UNUSED g_autoptr (GPtrArray) references =
      soft_new_many (pool, 10 * LAPSE_TRIM_SLICE, &probe);

  lapse_clock_shift (G_TIME_SPAN_DAY);
  lapse_soft_pool_get_max_idle (pool);
  g_assert_cmpuint (probe.count, ==, LAPSE_TRIM_SLICE);

  g_mutex_locker_free (pause);
  advance_clock (1);
  ITERATE_UNTIL (g_main_context_default (), probe.count == 10 * LAPSE_TRIM_SLICE);
}

static atomic_bool is_reading;

static LapseReading
read_slowly (guint64 own_limit)
{
  if (!atomic_exchange (&is_reading, TRUE))
    g_usleep (G_USEC_PER_SEC / 10);

  return read_machine (own_limit);
}

static gpointer
ask_for_room (gpointer data)
{
  return GINT_TO_POINTER (lapse_make_room (1));
}

static void
test_fork_during_a_reading (void)
{
  int status;

  lapse_account_set_gauge (read_slowly);

  GThread *thread = g_thread_new (NULL, ask_for_room, NULL);

  while (!atomic_load (&is_reading))
    g_thread_yield ();

  pid_t child = fork ();

  if (child == 0)
    {
      alarm (60);
      _exit (lapse_make_room (1) ? 0 : 1);
    }

  g_assert_cmpint (waitpid (child, &status, 0), ==, child);
  g_assert_cmpint (status, ==, 0);
  g_assert_nonnull (g_thread_join (thread));
  lapse_account_set_gauge (NULL);
}

int
main (int argc, char **argv)
{
  static const char *const ways[] = { "insert",        "insert-without-cost", "asking-first",
                                      "blocking-load", "async-load",          "thread-load" };
  static const guint shapes[][2] = { { 4, 4 }, { 12, 8 }, { 8, 14 }, { 4, 32 }, { 2, 60 } };
  static Work works[N_WAYS][G_N_ELEMENTS (shapes)];

  g_test_init (&argc, &argv, NULL);

  for (Way way = 0; way < N_WAYS; way++)
    for (gsize i = 0; i < G_N_ELEMENTS (shapes); i++)
      {
        g_autofree char *path = g_strdup_printf ("/room/values-made-at-once-fit/%s/%ux%uM",
                                                 ways[way], shapes[i][0], shapes[i][1]);

        works[way][i] = (Work){ .way = way, .width = shapes[i][0], .size = shapes[i][1] };
        g_test_add_data_func (path, &works[way][i], test_values_made_at_once_fit);
      }

  g_test_add_func ("/room/small-values-keep-using-the-room", test_small_values_keep_using_the_room);
  g_test_add_func ("/room/passing-allocations-are-not-taken-for-values",
                   test_passing_allocations_are_not_taken_for_values);
  g_test_add_func ("/room/pressure-leaves-the-floor", test_pressure_leaves_the_floor);
  g_test_add_func ("/room/is-promised-once", test_room_is_promised_once);
  g_test_add_func ("/room/promise-ends", test_promise_ends);
  g_test_add_func ("/room/load-that-gives-no-value-ends-its-promise",
                   test_load_that_gives_no_value_ends_its_promise);
  g_test_add_func ("/room/background-trim-goes-in-slices", test_background_trim_goes_in_slices);
  g_test_add_func ("/room/idle-holds-go-in-slices", test_idle_holds_go_in_slices);
  g_test_add_func ("/room/fork-during-a-reading", test_fork_during_a_reading);

  return fixture_run_tests ();
}
