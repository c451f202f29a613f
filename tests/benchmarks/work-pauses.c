/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The longest that a large cache keeps the calling thread busy, in processor time. */

#include "work.h"

#define ROUNDS 3
#define KEY_SIZE 32
#define TURNS_PER_CHECK 10000

/* Reading processor time takes a system call, so steps are timed together until this many
 * nanoseconds have passed. A figure is too high by at most that. */
#define LAP 50000

typedef struct Run Run;
typedef void (*Step) (Run *run, const char *key);

struct Run
{
  guint n_keys;
  const Subject *subject;
  void (*play) (Run *run);
  gpointer table;
  GPtrArray *values; /* if the table does not hold them */
  double lap_start;
  double lap_thread_start;
  double longest;
};

static void
start_lap (Run *run)
{
  run->lap_thread_start = get_thread_nanoseconds ();
  run->lap_start = get_nanoseconds ();
}

/* Forgets the steps that came before. */
static void
start_timing (Run *run)
{
  run->longest = 0;
  start_lap (run);
}

static void
time_step (Run *run, Step step, guint index)
{
  char key[KEY_SIZE];

  g_snprintf (key, sizeof key, "thumbnail-%u", index);
  step (run, key);
  if (get_nanoseconds () - run->lap_start < LAP)
    return;

  double spent = get_thread_nanoseconds () - run->lap_thread_start;

  run->longest = MAX (run->longest, spent);
  start_lap (run);
}

static void
time_steps (Run *run, Step step, guint first)
{
  start_timing (run);
  for (guint i = 0; i < run->n_keys; i++)
    time_step (run, step, first + i);
}

static void
insert (Run *run, const char *key)
{
  g_autoptr (GObject) value = g_object_new (G_TYPE_OBJECT, NULL);

  run->subject->insert (run->table, key, value);
  if (run->values != NULL)
    g_ptr_array_add (run->values, g_steal_pointer (&value));
}

static void
look_up (Run *run, const char *key)
{
  GObject *value = run->subject->lookup (run->table, key);

  g_clear_object (&value);
}

static void
remove_key (Run *run, const char *key)
{
  lapse_cache_remove (run->table, key);
}

static void
iterate_and_look_up (Run *run, const char *key)
{
  g_main_context_iteration (NULL, FALSE);
  look_up (run, key);
}

static void
play_filling (Run *run)
{
  time_steps (run, insert, 0);
}

static void
play_evicting (Run *run)
{
  lapse_cache_set_max_retained_cost (run->table, run->n_keys);
  time_steps (run, insert, 0);
  time_steps (run, look_up, 0);
  time_steps (run, insert, run->n_keys);
}

static void
play_emptying (Run *run)
{
  lapse_cache_set_max_retained_cost (run->table, run->n_keys);
  time_steps (run, insert, run->n_keys);
  time_steps (run, insert, 0);
  time_steps (run, remove_key, 0);
}

/* Without the cleanup thread, all the work of the next three falls to the calls. */
static void
play_deaths (Run *run)
{
  time_steps (run, insert, 0);
  lapse_cache_stop (run->table);
  g_ptr_array_set_size (run->values, 0);
  time_steps (run, look_up, 0);
}

static void
play_expiry (Run *run)
{
  gint64 start = g_get_monotonic_time ();

  time_steps (run, insert, 0);
  lapse_cache_stop (run->table);

  GTimeSpan age = 2 * (g_get_monotonic_time () - start);

  lapse_cache_set_max_age (run->table, age);
  g_usleep (age);
  time_steps (run, look_up, 0);
}

static void
play_idleness (Run *run)
{
  time_steps (run, insert, 0);
  lapse_cache_stop (run->table);
  lapse_cache_set_max_idle (run->table, G_TIME_SPAN_SECOND);
  g_usleep (G_TIME_SPAN_SECOND);
  time_steps (run, look_up, run->n_keys);
}

static guint64
get_retained_cost (LapseCache *cache)
{
  g_autoptr (LapseStatistics) statistics = lapse_cache_get_statistics (cache);

  return statistics->retained_cost;
}

static void
warn (Run *run, const char *key)
{
  static const GInterfaceInfo no_methods = { 0 };
  static GType type;

  if (type == 0)
    {
      type = g_type_register_static_simple (G_TYPE_OBJECT, "Warner", sizeof (GObjectClass), NULL,
                                            sizeof (GObject), NULL, 0);
      g_type_add_interface_static (type, G_TYPE_INITABLE, &no_methods);
      g_type_add_interface_static (type, G_TYPE_MEMORY_MONITOR, &no_methods);
    }

  g_autoptr (GMemoryMonitor) source = g_object_new (type, NULL);

  lapse_memory_monitor_follow (lapse_memory_monitor_get_default (), source);
  g_signal_emit_by_name (source, "low-memory-warning", G_MEMORY_MONITOR_WARNING_LEVEL_LOW);
  lapse_memory_monitor_follow (lapse_memory_monitor_get_default (), NULL);
}

/* A light trim takes a quarter. The lookups miss, so that they retain nothing again. */
static void
play_trim (Run *run)
{
  time_steps (run, insert, 0);
  time_steps (run, look_up, 0);
  start_timing (run);
  time_step (run, warn, 0);

  while (get_retained_cost (run->table) > run->n_keys - run->n_keys / 4 ||
         g_main_context_pending (NULL))
    {
      start_lap (run);
      for (guint i = 0; i < TURNS_PER_CHECK; i++)
        time_step (run, iterate_and_look_up, run->n_keys + i);
    }
}

static double
play (gpointer data)
{
  Run *run = data;

  run->table = run->subject->create ();
  if (run->subject != &retaining_cache)
    run->values = g_ptr_array_new_full (run->n_keys, g_object_unref);

  run->play (run);
  return run->longest / 1e6;
}

static double
try_run (gpointer run)
{
  return try_in_child ((Side){ play, run });
}

/* The same for every row. */
static double
try_baseline (gpointer run)
{
  static double figure;

  if (figure == 0)
    figure = try_run (run);

  return figure;
}

void
compare_pauses (guint n_keys)
{
  static const struct
  {
    const char *name;
    const Subject *subject;
    void (*play) (Run *run);
  } rows[] = {
    { "insert while filling", &retaining_cache, play_filling },
    { "insert when full and all hit", &retaining_cache, play_evicting },
    { "remove while emptying", &retaining_cache, play_emptying },
    { "lookup after all died", &weak_cache, play_deaths },
    { "lookup after all expired", &retaining_cache, play_expiry },
    { "lookup after all idled", &retaining_cache, play_idleness },
    { "loop turn during a light trim", &retaining_cache, play_trim },
  };
  g_autofree char *title = g_strdup_printf ("Pauses at %u keys, beside an insert", n_keys);
  Run hand = { .n_keys = n_keys, .subject = &hand_written, .play = play_filling };

  print_heading (title, "Hand-written");
  for (gsize i = 0; i < G_N_ELEMENTS (rows); i++)
    {
      g_autofree char *row = g_strdup_printf ("Longest %s", rows[i].name);
      Run ours = { .n_keys = n_keys, .subject = rows[i].subject, .play = rows[i].play };

      compare (row, "ms", ROUNDS, (Side){ try_run, &ours }, (Side){ try_baseline, &hand });
    }
}
