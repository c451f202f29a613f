/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseMemoryMonitor: shows the application the level of pressure, and Lapse's trims. */

#include "lapse-memory-monitor.h"

#include "lapse-account-private.h"
#include "lapse-clock-private.h"
#include "lapse-deferred-release-private.h"
#include "lapse-limit-private.h"
#include "lapse-room-private.h"

/**
 * LapseMemoryMonitor:
 *
 * Tells how short memory is, and when Lapse trims because of it.
 *
 * Lapse watches memory whenever it holds something, whether or not this object
 * exists. It takes the tightest of [property@Lapse.MemoryMonitor:limit] and the
 * system's limits: on Linux those are `MemAvailable`, the cgroup's, resource
 * limits, strict overcommit and a 32-bit address space. No daemon is needed.
 *
 * Use [func@Lapse.MemoryMonitor.get_default]; any other instance only mirrors it.
 * Its methods may be called from any thread. Its signals, `notify` included,
 * are emitted on the global default main context.
 */

#define SHELF_LIFE G_TIME_SPAN_SECOND

struct _LapseMemoryMonitor
{
  GObject parent_instance;
};

/* Every instance shares this. A constructor that returned the default one would be simpler, but
 * PyGObject would then give that object a second wrapper. */
static struct
{
  LapseHome *home; /* set before the observer is */

  GMutex lock; /* guards what follows */
  LapsePressure level;
  gint64 level_time;       /* 0 until there is a level */
  LapsePressure announced; /* the level at the last notify */
  LapsePressure trimmed;   /* the highest level of the trims that are yet to be signalled */
  gboolean has_new_limit;
  gboolean is_posted;
  GMemoryMonitor *source;
  gulong source_handler;
} state;

enum
{
  PROP_LEVEL = 1,
  PROP_LIMIT,
  N_PROPS
};

static GParamSpec *properties[N_PROPS];
static guint pressure_signal;
static _Thread_local gboolean is_making_default;

G_DEFINE_FINAL_TYPE (LapseMemoryMonitor, lapse_memory_monitor, G_TYPE_OBJECT)

static void
announce (gpointer data)
{
  LapseMemoryMonitor *self = lapse_memory_monitor_get_default ();

  g_mutex_lock (&state.lock);
  gboolean changed = state.announced != state.level;
  gboolean has_new_limit = state.has_new_limit;
  LapsePressure trimmed = state.trimmed;

  state.announced = state.level;
  state.trimmed = LAPSE_PRESSURE_NONE;
  state.has_new_limit = FALSE;
  state.is_posted = FALSE;
  g_mutex_unlock (&state.lock);

  if (has_new_limit)
    g_object_notify_by_pspec (G_OBJECT (self), properties[PROP_LIMIT]);
  if (changed)
    g_object_notify_by_pspec (G_OBJECT (self), properties[PROP_LEVEL]);
  if (trimmed != LAPSE_PRESSURE_NONE)
    g_signal_emit (self, pressure_signal, 0, trimmed);
}

/* At most one announcement waits, however long the context goes without running. */
static void
post_locked (void)
{
  if (!state.is_posted)
    lapse_home_post_callback (state.home, announce, NULL);
  state.is_posted = TRUE;
}

static void
observe (LapsePressure level, LapsePressure trimmed)
{
  g_mutex_lock (&state.lock);
  state.level = level;
  state.level_time = lapse_clock_now ();
  state.trimmed = MAX (state.trimmed, trimmed);
  if (trimmed != LAPSE_PRESSURE_NONE || level != state.announced)
    post_locked ();
  g_mutex_unlock (&state.lock);
}

static void
mirror_property (LapseMemoryMonitor *self, GParamSpec *pspec)
{
  g_object_notify_by_pspec (G_OBJECT (self), pspec);
}

static void
mirror_pressure (LapseMemoryMonitor *self, LapsePressure level)
{
  g_signal_emit (self, pressure_signal, 0, level);
}

static void
lapse_memory_monitor_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseMemoryMonitor *self = LAPSE_MEMORY_MONITOR (object);

  if (id == PROP_LEVEL)
    g_value_set_enum (value, (int) lapse_memory_monitor_get_level (self));
  else
    g_value_set_uint64 (value, lapse_memory_monitor_get_limit (self));
}

static void
lapse_memory_monitor_set_property (GObject *object,
                                   guint id,
                                   const GValue *value,
                                   GParamSpec *pspec)
{
  lapse_memory_monitor_set_limit (LAPSE_MEMORY_MONITOR (object), g_value_get_uint64 (value));
}

static void
lapse_memory_monitor_class_init (LapseMemoryMonitorClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->get_property = lapse_memory_monitor_get_property;
  object_class->set_property = lapse_memory_monitor_set_property;

  /**
   * LapseMemoryMonitor:level:
   *
   * How short memory is. Reading it gives a level at most a second old. While
   * Lapse holds nothing it does not poll, so changes then go unnoticed.
   */
  properties[PROP_LEVEL] =
      g_param_spec_enum ("level", NULL, NULL, LAPSE_TYPE_PRESSURE, LAPSE_PRESSURE_NONE,
                         G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);

  /**
   * LapseMemoryMonitor:limit:
   *
   * A limit on the process's resident size, in bytes, or 0 for none. Lapse
   * trims to stay under it, as it does under the system's limits. Nothing else
   * enforces it, so no allocation fails because of it.
   *
   * Set it where the real limit is out of sight, as in a Flatpak sandbox. It
   * starts as the value of `LAPSE_MEMORY_LIMIT`, such as `512M`.
   *
   * Since: 1.2
   */
  properties[PROP_LIMIT] =
      g_param_spec_uint64 ("limit", NULL, NULL, 0, G_MAXUINT64, 0,
                           G_PARAM_READWRITE | G_PARAM_EXPLICIT_NOTIFY | G_PARAM_STATIC_STRINGS);

  g_object_class_install_properties (object_class, N_PROPS, properties);

  /**
   * LapseMemoryMonitor::pressure:
   * @self: the monitor
   * @level: how short memory was
   *
   * Emitted when Lapse trims because memory is short, so that the application
   * can free memory of its own. Trims that come faster than the main context
   * runs are signalled once, with the highest level.
   */
  pressure_signal = g_signal_new ("pressure", G_TYPE_FROM_CLASS (klass), G_SIGNAL_RUN_LAST, 0, NULL,
                                  NULL, NULL, G_TYPE_NONE, 1, LAPSE_TYPE_PRESSURE);
}

static void
lapse_memory_monitor_init (LapseMemoryMonitor *self)
{
  if (is_making_default)
    return;

  LapseMemoryMonitor *original = lapse_memory_monitor_get_default ();

  g_signal_connect_object (original, "notify", G_CALLBACK (mirror_property), self,
                           G_CONNECT_SWAPPED);
  g_signal_connect_object (original, "pressure", G_CALLBACK (mirror_pressure), self,
                           G_CONNECT_SWAPPED);
}

/**
 * lapse_memory_monitor_get_default:
 *
 * Gets the process's memory monitor.
 *
 * Returns: (transfer none): the monitor
 */
LapseMemoryMonitor *
lapse_memory_monitor_get_default (void)
{
  static LapseMemoryMonitor *monitor;

  if (g_once_init_enter (&monitor))
    {
      state.home = lapse_home_new (g_main_context_default ());

      is_making_default = TRUE;
      LapseMemoryMonitor *made = g_object_new (LAPSE_TYPE_MEMORY_MONITOR, NULL);
      is_making_default = FALSE;

      lapse_room_set_observer (observe);
      g_once_init_leave (&monitor, made);
    }

  return monitor;
}

/**
 * lapse_memory_monitor_get_level:
 * @self: the monitor
 *
 * Gets [property@Lapse.MemoryMonitor:level]. Nothing is trimmed.
 *
 * Returns: how short memory is
 */
LapsePressure
lapse_memory_monitor_get_level (LapseMemoryMonitor *self)
{
  g_return_val_if_fail (LAPSE_IS_MEMORY_MONITOR (self), LAPSE_PRESSURE_NONE);

  g_mutex_lock (&state.lock);
  LapsePressure level = state.level;
  gboolean is_stale = state.level_time == 0 || lapse_clock_now () - state.level_time >= SHELF_LIFE;
  g_mutex_unlock (&state.lock);

  if (is_stale)
    {
      level = lapse_account_measure (FALSE).level;
      observe (level, LAPSE_PRESSURE_NONE);
    }

  return level;
}

/**
 * lapse_memory_monitor_get_limit:
 * @self: the monitor
 *
 * Gets [property@Lapse.MemoryMonitor:limit].
 *
 * Returns: the limit in bytes, or 0
 *
 * Since: 1.2
 */
guint64
lapse_memory_monitor_get_limit (LapseMemoryMonitor *self)
{
  g_return_val_if_fail (LAPSE_IS_MEMORY_MONITOR (self), 0);

  return lapse_limit_get ();
}

/**
 * lapse_memory_monitor_set_limit:
 * @self: the monitor
 * @limit: the limit in bytes, or 0 for none
 *
 * Sets [property@Lapse.MemoryMonitor:limit]. If the process is too large for
 * it, trims follow in the background, or in the next
 * [method@Lapse.MemoryMonitor.check].
 *
 * Since: 1.2
 */
void
lapse_memory_monitor_set_limit (LapseMemoryMonitor *self, guint64 limit)
{
  g_return_if_fail (LAPSE_IS_MEMORY_MONITOR (self));

  if (!lapse_limit_set (limit))
    return;

  lapse_room_reconsider ();

  g_mutex_lock (&state.lock);
  state.level_time = 0;
  state.has_new_limit = TRUE;
  post_locked ();
  g_mutex_unlock (&state.lock);

  /* On the context's own thread, this notifies at once, as any setter does. */
  if (lapse_is_main_thread () && !lapse_is_running_home_work ())
    lapse_home_flush (state.home);
}

/**
 * lapse_memory_monitor_check:
 * @self: the monitor
 *
 * Measures memory now, without waiting for the next poll, and trims if it is
 * short. It also releases what earlier trims left for the calling thread.
 *
 * Call it from a loop that allocates fast and neither adds to Lapse nor returns
 * to a main loop.
 *
 * Returns: how short memory was before the trim
 */
LapsePressure
lapse_memory_monitor_check (LapseMemoryMonitor *self)
{
  g_return_val_if_fail (LAPSE_IS_MEMORY_MONITOR (self), LAPSE_PRESSURE_NONE);

  LapsePressure level = lapse_room_check ();

  lapse_home_help (state.home);
  return level;
}

static void
on_low_memory_warning (GMemoryMonitor *source, GMemoryMonitorWarningLevel warning, gpointer data)
{
  LapsePressure level = LAPSE_PRESSURE_LOW;

  if (warning >= G_MEMORY_MONITOR_WARNING_LEVEL_CRITICAL)
    level = LAPSE_PRESSURE_CRITICAL;
  else if (warning >= G_MEMORY_MONITOR_WARNING_LEVEL_MEDIUM)
    level = LAPSE_PRESSURE_MEDIUM;

  observe (level, level);
  lapse_run_deferred_releases (LAPSE_RELEASE_OWN | LAPSE_RELEASE_ONE_SLICE);
  lapse_room_trim (level, FALSE);
}

/**
 * lapse_memory_monitor_follow:
 * @self: the monitor
 * @source: (nullable): the monitor to follow in place of any earlier one, or
 *   `NULL` for none
 *
 * Also treats the warnings of a `GMemoryMonitor` as pressure.
 *
 * Lapse never creates one itself, because that connects to the system bus, and
 * the process then ends if the bus goes away.
 */
void
lapse_memory_monitor_follow (LapseMemoryMonitor *self, GMemoryMonitor *source)
{
  g_return_if_fail (LAPSE_IS_MEMORY_MONITOR (self));
  g_return_if_fail (source == NULL || G_IS_MEMORY_MONITOR (source));

  gulong handler = 0;

  if (source != NULL)
    handler = g_signal_connect (g_object_ref (source), "low-memory-warning",
                                G_CALLBACK (on_low_memory_warning), NULL);

  g_mutex_lock (&state.lock);
  g_autoptr (GObject) old_source = G_OBJECT (state.source);
  gulong old_handler = state.source_handler;

  state.source = source;
  state.source_handler = handler;
  g_mutex_unlock (&state.lock);

  if (old_source != NULL)
    g_signal_handler_disconnect (old_source, old_handler);
}
