/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseSoftPool: the settings and statistics of a pool of holds. */

#include "lapse-soft-pool-private.h"

#include "lapse-deferred-release-private.h"
#include "lapse-glib-private.h"

/**
 * LapseSoftPool:
 *
 * Keeps the referents of soft references alive, for as long as there is room.
 *
 * A pool has one hold on each object, however many [class@Lapse.SoftReference]s
 * it has. It gives holds up, the longest idle first, under memory pressure, to
 * stay within [property@Lapse.SoftPool:max-retained-cost], and after
 * [property@Lapse.SoftPool:max-idle]. An object that somebody still uses
 * survives that, and the next [method@Lapse.Reference.get] holds it again.
 *
 * A hold belongs to the thread that made the object's first soft reference in
 * the pool, or to the container that did. Any other thread that gives it up
 * leaves the release to the owner's main context, or to the owner's next call.
 *
 * Every method may be called from any thread.
 */

enum
{
  PROP_MAX_RETAINED_COST = 1,
  PROP_MAX_IDLE,
  PROP_TRACK_USE,
  PROP_MAIN_CONTEXT,
  N_PROPS
};

static GParamSpec *properties[N_PROPS];

G_DEFINE_FINAL_TYPE (LapseSoftPool, lapse_soft_pool, G_TYPE_OBJECT)

static void
lapse_soft_pool_finalize (GObject *object)
{
  LapseSoftPool *self = LAPSE_SOFT_POOL (object);

  lapse_pool_holds_unref (self->holds);
  g_clear_pointer (&self->context, g_main_context_unref);

  G_OBJECT_CLASS (lapse_soft_pool_parent_class)->finalize (object);
}

static void
lapse_soft_pool_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseSoftPool *self = LAPSE_SOFT_POOL (object);

  if (id == PROP_MAX_RETAINED_COST)
    g_value_set_uint64 (value, lapse_soft_pool_get_max_retained_cost (self));
  else if (id == PROP_MAX_IDLE)
    g_value_set_int64 (value, lapse_soft_pool_get_max_idle (self));
  else if (id == PROP_TRACK_USE)
    g_value_set_boolean (value, lapse_soft_pool_get_track_use (self));
  else
    g_value_set_boxed (value, self->context);
}

static void
lapse_soft_pool_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseSoftPool *self = LAPSE_SOFT_POOL (object);

  if (id == PROP_MAX_RETAINED_COST)
    lapse_soft_pool_set_max_retained_cost (self, g_value_get_uint64 (value));
  else if (id == PROP_MAX_IDLE)
    lapse_soft_pool_set_max_idle (self, g_value_get_int64 (value));
  else if (id == PROP_TRACK_USE)
    lapse_soft_pool_set_track_use (self, g_value_get_boolean (value));
  else
    self->context = g_value_dup_boxed (value);
}

static void
lapse_soft_pool_class_init (LapseSoftPoolClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_EXPLICIT_NOTIFY | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->finalize = lapse_soft_pool_finalize;
  object_class->get_property = lapse_soft_pool_get_property;
  object_class->set_property = lapse_soft_pool_set_property;

  /**
   * LapseSoftPool:max-retained-cost:
   *
   * The most that the held objects may cost together; no limit by default. An
   * object that costs more by itself is not held, and displaces nothing.
   */
  properties[PROP_MAX_RETAINED_COST] =
      g_param_spec_uint64 ("max-retained-cost", NULL, NULL, 0, G_MAXUINT64, G_MAXUINT64, flags);

  /**
   * LapseSoftPool:max-idle:
   *
   * How long an object is held after its last use, in microseconds, or 0 for
   * no limit. See [property@Lapse.SoftPool:track-use] for what a use is.
   */
  properties[PROP_MAX_IDLE] = g_param_spec_int64 ("max-idle", NULL, NULL, 0, G_MAXINT64, 0, flags);

  /**
   * LapseSoftPool:track-use:
   *
   * Whether new holds are toggle references, which tell the pool when nobody
   * else uses an object. Such objects go first, and their idle time counts from
   * the last user's release. Without that word, as when a binding has a toggle
   * reference of its own, it counts from the last [method@Lapse.Reference.get].
   *
   * It is on by default with GLib 2.80 or newer. With older GLib, turn it on
   * only for objects that stay on one thread.
   */
  properties[PROP_TRACK_USE] =
      g_param_spec_boolean ("track-use", NULL, NULL, lapse_glib_is_current (), flags);

  /**
   * LapseSoftPool:main-context:
   *
   * Where a hold is released when another thread than its own gives it up. By
   * default it is `NULL`: the default context of the thread that made the hold.
   * A container's holds always go to the container's context.
   */
  properties[PROP_MAIN_CONTEXT] = lapse_home_param_spec ();

  g_object_class_install_properties (object_class, N_PROPS, properties);
}

static void
lapse_soft_pool_init (LapseSoftPool *self)
{
  self->holds = lapse_pool_holds_new ();
}

/**
 * lapse_soft_pool_new:
 *
 * Creates a pool that only memory pressure limits. Its soft references keep it
 * alive.
 *
 * Returns: (transfer full): the pool
 */
LapseSoftPool *
lapse_soft_pool_new (void)
{
  return g_object_new (LAPSE_TYPE_SOFT_POOL, NULL);
}

/**
 * lapse_soft_pool_get_default:
 *
 * Gets the pool of the soft references that name no other. The whole process
 * shares it, so a library should leave its properties to the application.
 *
 * Returns: (transfer none): the default pool
 */
LapseSoftPool *
lapse_soft_pool_get_default (void)
{
  static LapseSoftPool *pool;

  if (g_once_init_enter (&pool))
    g_once_init_leave (&pool, lapse_soft_pool_new ());

  return pool;
}

static void
get_setting (LapseSoftPool *self, gconstpointer setting, gpointer value, gsize size)
{
  lapse_pool_holds_lock ();
  memcpy (value, setting, size);
  lapse_pool_holds_unlock (self->holds);
}

static void
set_setting (LapseSoftPool *self, guint id, gpointer setting, gconstpointer value, gsize size)
{
  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);

  lapse_pool_holds_lock ();
  gboolean changed = memcmp (setting, value, size) != 0;
  memcpy (setting, value, size);
  lapse_pool_holds_unlock_thoroughly (self->holds);

  if (changed)
    g_object_notify_by_pspec (G_OBJECT (self), properties[id]);
}

/**
 * lapse_soft_pool_get_max_retained_cost:
 * @self: a pool
 *
 * Gets [property@Lapse.SoftPool:max-retained-cost].
 *
 * Returns: the budget
 */
guint64
lapse_soft_pool_get_max_retained_cost (LapseSoftPool *self)
{
  guint64 cost;

  g_return_val_if_fail (LAPSE_IS_SOFT_POOL (self), 0);

  get_setting (self, &self->holds->max_cost, &cost, sizeof cost);
  return cost;
}

/**
 * lapse_soft_pool_set_max_retained_cost:
 * @self: a pool
 * @cost: the budget, or `G_MAXUINT64` for none
 *
 * Sets [property@Lapse.SoftPool:max-retained-cost], and gives up the holds that
 * no longer fit.
 */
void
lapse_soft_pool_set_max_retained_cost (LapseSoftPool *self, guint64 cost)
{
  g_return_if_fail (LAPSE_IS_SOFT_POOL (self));

  set_setting (self, PROP_MAX_RETAINED_COST, &self->holds->max_cost, &cost, sizeof cost);
}

/**
 * lapse_soft_pool_get_max_idle:
 * @self: a pool
 *
 * Gets [property@Lapse.SoftPool:max-idle].
 *
 * Returns: the longest idle time, or 0
 */
GTimeSpan
lapse_soft_pool_get_max_idle (LapseSoftPool *self)
{
  GTimeSpan max_idle;

  g_return_val_if_fail (LAPSE_IS_SOFT_POOL (self), 0);

  get_setting (self, &self->holds->max_idle, &max_idle, sizeof max_idle);
  return max_idle;
}

/**
 * lapse_soft_pool_set_max_idle:
 * @self: a pool
 * @max_idle: the longest idle time, or 0 for none
 *
 * Sets [property@Lapse.SoftPool:max-idle], for the existing holds too.
 */
void
lapse_soft_pool_set_max_idle (LapseSoftPool *self, GTimeSpan max_idle)
{
  g_return_if_fail (LAPSE_IS_SOFT_POOL (self));
  g_return_if_fail (max_idle >= 0);

  set_setting (self, PROP_MAX_IDLE, &self->holds->max_idle, &max_idle, sizeof max_idle);
}

/**
 * lapse_soft_pool_get_track_use:
 * @self: a pool
 *
 * Gets [property@Lapse.SoftPool:track-use].
 *
 * Returns: whether new holds are toggle references
 */
gboolean
lapse_soft_pool_get_track_use (LapseSoftPool *self)
{
  gboolean track_use;

  g_return_val_if_fail (LAPSE_IS_SOFT_POOL (self), FALSE);

  get_setting (self, &self->holds->track_use, &track_use, sizeof track_use);
  return track_use;
}

/**
 * lapse_soft_pool_set_track_use:
 * @self: a pool
 * @track_use: whether new holds are toggle references
 *
 * Sets [property@Lapse.SoftPool:track-use]. Existing holds stay as they are.
 */
void
lapse_soft_pool_set_track_use (LapseSoftPool *self, gboolean track_use)
{
  g_return_if_fail (LAPSE_IS_SOFT_POOL (self));

  track_use = track_use != FALSE;
  set_setting (self, PROP_TRACK_USE, &self->holds->track_use, &track_use, sizeof track_use);
}

/**
 * lapse_soft_pool_trim:
 * @self: a pool
 * @level: how much to release
 *
 * Gives up a share of what the pool holds, by cost, as memory pressure does.
 *
 * The calling thread's holds are released before this returns; the rest, on
 * their own main contexts. [func@Lapse.trim_memory] trims every pool.
 */
void
lapse_soft_pool_trim (LapseSoftPool *self, LapsePressure level)
{
  g_return_if_fail (LAPSE_IS_SOFT_POOL (self));
  g_return_if_fail ((guint) level <= LAPSE_PRESSURE_CRITICAL);

  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);
  lapse_trim_target_trim (&self->holds->trim_target, lapse_pressure_get_share (level));
}

/**
 * lapse_soft_pool_get_statistics:
 * @self: a pool
 *
 * Takes a snapshot of the pool's counters. An entry is a live object with soft
 * references in the pool, and a lookup is a [method@Lapse.Reference.get].
 *
 * Returns: (transfer full): the snapshot
 */
LapseStatistics *
lapse_soft_pool_get_statistics (LapseSoftPool *self)
{
  g_return_val_if_fail (LAPSE_IS_SOFT_POOL (self), NULL);

  lapse_run_deferred_releases (LAPSE_RELEASE_OWN);

  lapse_pool_holds_lock ();
  LapseStatistics *statistics = lapse_statistics_copy (&self->holds->statistics);
  statistics->entries = g_hash_table_size (self->holds->members);
  lapse_pool_holds_unlock (self->holds);

  return statistics;
}
