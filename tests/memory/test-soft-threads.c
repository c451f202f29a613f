/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "lapse-soft-reference-private.h"
#include "memory-support.h"

#define OWN 8
#define SHARED 16
#define ROUNDS 20000

typedef struct
{
  LapseSoftPool *pool;
  LapseHome *home;
  GMainContext *context;
  GPtrArray *references;
  Probe probe; /* of the worker's objects */
} Job;

static void
job_clear (Job *job)
{
  g_clear_pointer (&job->references, g_ptr_array_unref);
  g_clear_pointer (&job->home, lapse_home_unref);
  g_clear_pointer (&job->context, g_main_context_unref);
  g_clear_object (&job->pool);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Job, job_clear)

static void
add_many (guint index, gpointer data)
{
  Job *job = data;

  g_ptr_array_unref (soft_new_many (job->pool, 10 * OWN, &job->probe));
  g_assert_cmpuint (job->probe.count, ==, (guint64) 10 * OWN);
}

static void
test_worker_leaves_the_main_threads_objects_to_its_context (void)
{
  Probe probe = { 0 };
  g_auto (Job) job = { .pool = lapse_soft_pool_new () };

  lapse_soft_pool_set_max_retained_cost (job.pool, OWN);
  job.references = soft_new_many (job.pool, OWN, &probe);
  run_on_threads (1, add_many, &job);
  g_assert_cmpuint (probe.count, ==, 0);

  drain (NULL);
  g_assert_cmpuint (probe.count, ==, OWN);
  g_assert_true (probe.thread == g_thread_self ());
}

static void
trim_again_and_again (guint index, gpointer data)
{
  for (guint i = 0; i < 20; i++)
    lapse_trim_memory (LAPSE_PRESSURE_LOW);
}

static void
test_waiting_holds_count_as_trimmed_and_go_in_the_next_call (void)
{
  Probe probe = { 0 };
  g_autoptr (GPtrArray) references = soft_new_many (NULL, OWN, &probe);

  run_on_threads (1, trim_again_and_again, NULL);
  g_assert_cmpuint (probe.count, ==, 0);

  g_object_unref (lapse_reference_get (references->pdata[OWN - 1]));
  g_assert_cmpuint (probe.count, ==, OWN / 4);
}

static void
drop_references (guint index, gpointer data)
{
  g_ptr_array_set_size (((Job *) data)->references, 0);
}

static void
test_reference_dropped_by_a_worker_releases_at_home (void)
{
  Probe probe = { 0 };
  g_auto (Job) job = { .references = soft_new_many (NULL, 1, &probe) };

  run_on_threads (1, drop_references, &job);
  g_assert_cmpuint (probe.count, ==, 0);
  lapse_trim_memory (LAPSE_PRESSURE_NONE);
  g_assert_true (probe.thread == g_thread_self ());
}

static void
add_in_context (guint index, gpointer data)
{
  Job *job = data;

  g_main_context_push_thread_default (job->context);
  job->references = soft_new_many (job->pool, OWN, &job->probe);
  g_main_context_pop_thread_default (job->context);
}

static void
test_holds_go_to_their_threads_default_context (void)
{
  g_auto (Job) job = { .context = g_main_context_new () };

  run_on_threads (1, add_in_context, &job);
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
  drain (NULL);
  g_assert_cmpuint (job.probe.count, ==, 0);

  drain (job.context);
  g_assert_cmpuint (job.probe.count, ==, OWN);
}

static void
check_memory (guint index, gpointer data)
{
  lapse_memory_monitor_check (lapse_memory_monitor_get_default ());
}

static void
test_real_pressure_frees_what_an_exited_thread_left (void)
{
  g_auto (Job) job = { .context = g_main_context_new () };

  run_on_threads (1, add_in_context, &job);
  fixture_set_available (0);

  g_assert_true (g_main_context_acquire (job.context));
  run_on_threads (1, check_memory, NULL);
  g_main_context_release (job.context);
  g_assert_cmpuint (job.probe.count, ==, 0);

  check_memory (0, NULL);
  fixture_clear ();
  advance_clock (G_TIME_SPAN_MINUTE);
  g_assert_cmpuint (job.probe.count, ==, OWN);
}

static void
test_cleanup_context_releases_with_no_call (void)
{
  Probe probe = { 0 };
  g_autoptr (LapseSoftPool) pool =
      g_object_new (LAPSE_TYPE_SOFT_POOL, "main-context", lapse_get_cleanup_context (), "max-idle",
                    G_TIME_SPAN_HOUR, NULL);
  G_GNUC_UNUSED g_autoptr (LapseReference) reference = soft_new (pool, 1, &probe);

  advance_clock (2 * G_TIME_SPAN_HOUR);
  g_assert_cmpuint (probe.count, ==, 1);
  g_assert_true (probe.thread != g_thread_self ());
}

static void
add_to_container (guint index, gpointer data)
{
  Job *job = data;

  for (guint i = 0; i < OWN; i++)
    {
      g_autoptr (GObject) object = object_new (&job->probe);

      g_ptr_array_add (job->references,
                       lapse_soft_reference_new_for_container (object, job->pool, 1, job->home));
    }
}

static void
test_containers_caller_releases_only_the_containers_holds (void)
{
  Probe probe = { 0 };
  g_auto (Job) job = { .pool = lapse_soft_pool_new (), .home = lapse_home_new (NULL) };

  lapse_soft_pool_set_max_retained_cost (job.pool, OWN);
  job.references = soft_new_many (job.pool, OWN, &probe);
  run_on_threads (1, add_to_container, &job);
  run_on_threads (1, add_to_container, &job);
  g_assert_cmpuint (job.probe.count, ==, OWN);

  run_on_threads (1, trim_again_and_again, NULL);
  g_assert_cmpuint (job.probe.count, ==, OWN);

  run_on_threads (1, drop_references, &job);
  g_assert_cmpuint (job.probe.count, ==, (guint64) 2 * OWN);
  g_assert_cmpuint (probe.count, ==, 0);

  drain (NULL);
  g_assert_cmpuint (probe.count, ==, OWN);
}

static void
trim_everything (guint index, gpointer data)
{
  lapse_trim_memory (LAPSE_PRESSURE_CRITICAL);
}

static void
test_containers_waiting_holds_go_in_any_threads_next_call (void)
{
  g_auto (Job) job = { .home = lapse_home_new (NULL), .references = soft_new_many (NULL, 0, NULL) };

  add_to_container (0, &job);
  run_on_threads (1, trim_everything, NULL);
  g_assert_cmpuint (job.probe.count, ==, 0);

  run_on_threads (1, add_to_container, &job);
  g_assert_cmpuint (job.probe.count, ==, OWN);
}

static struct
{
  LapseSoftPool *pools[2];
  GMutex lock;
  LapseReference *references[SHARED];
  atomic_uint made;
  Probe probe;
} race;

static LapseReference *
swap (guint index, LapseReference *reference)
{
  G_GNUC_UNUSED g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&race.lock);
  LapseReference *old = race.references[index];

  if (reference == NULL)
    return g_object_ref (old);

  race.references[index] = reference;
  return old;
}

static void
do_random_things (guint index, gpointer data)
{
  g_autoptr (GRand) dice = g_rand_new_with_seed (GPOINTER_TO_UINT (data) + index);

  for (guint round = 0; round < ROUNDS; round++)
    {
      g_autoptr (LapseReference) reference = swap (g_rand_int (dice) % SHARED, NULL);
      g_autoptr (GObject) object = lapse_reference_get (reference);
      LapseSoftPool *pool = race.pools[g_rand_boolean (dice)];
      guint action = g_rand_int (dice) % 16;

      if (object == NULL)
        {
          object = object_new (&race.probe);
          race.made++;
          action = 3;
        }

      if (action == 0)
        lapse_soft_pool_trim (pool, LAPSE_PRESSURE_MEDIUM);
      else if (action == 1)
        lapse_reference_clear (reference);
      else if (action == 2 && index == 0)
        g_object_run_dispose (object);
      else if (action < 8)
        g_object_unref (swap (g_rand_int (dice) % SHARED,
                              lapse_soft_reference_new_full (object, NULL, pool, action % 3)));
    }
}

static void
test_racing_threads_leave_nothing_behind (void)
{
  race.pools[0] = g_object_new (LAPSE_TYPE_SOFT_POOL, "max-retained-cost", (guint64) 6, NULL);
  race.pools[1] = g_object_new (LAPSE_TYPE_SOFT_POOL, "max-idle", (GTimeSpan) 20, NULL);
  for (guint i = 0; i < SHARED; i++)
    race.references[i] = lapse_soft_reference_new (NULL, NULL);

  run_on_threads (4, do_random_things, GUINT_TO_POINTER (g_test_rand_int ()));

  for (guint i = 0; i < SHARED; i++)
    g_object_unref (race.references[i]);
  drain (NULL);
  g_assert_cmpuint (race.probe.count, ==, race.made);

  for (gsize i = 0; i < G_N_ELEMENTS (race.pools); i++)
    {
      g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (race.pools[i]);

      g_assert_cmpuint (statistics->entries, ==, 0);
      g_assert_cmpuint (statistics->retained_cost, ==, 0);
      g_assert_finalize_object (race.pools[i]);
    }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  g_test_add_func ("/soft-threads/worker-leaves-the-main-threads-objects-to-its-context",
                   test_worker_leaves_the_main_threads_objects_to_its_context);
  g_test_add_func ("/soft-threads/waiting-holds-count-as-trimmed-and-go-in-the-next-call",
                   test_waiting_holds_count_as_trimmed_and_go_in_the_next_call);
  g_test_add_func ("/soft-threads/reference-dropped-by-a-worker-releases-at-home",
                   test_reference_dropped_by_a_worker_releases_at_home);
  g_test_add_func ("/soft-threads/holds-go-to-their-threads-default-context",
                   test_holds_go_to_their_threads_default_context);
  g_test_add_func ("/soft-threads/real-pressure-frees-what-an-exited-thread-left",
                   test_real_pressure_frees_what_an_exited_thread_left);
  g_test_add_func ("/soft-threads/cleanup-context-releases-with-no-call",
                   test_cleanup_context_releases_with_no_call);
  g_test_add_func ("/soft-threads/containers-caller-releases-only-the-containers-holds",
                   test_containers_caller_releases_only_the_containers_holds);
  g_test_add_func ("/soft-threads/containers-waiting-holds-go-in-any-threads-next-call",
                   test_containers_waiting_holds_go_in_any_threads_next_call);
  g_test_add_func ("/soft-threads/racing-threads-leave-nothing-behind",
                   test_racing_threads_leave_nothing_behind);

  return fixture_run_tests ();
}
