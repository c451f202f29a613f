/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseLeakWatcher: reports the objects that were expected to die, and did not. */

#include "lapse-leak-watcher.h"

#include "lapse-home-private.h"
#include "lapse-leak-private.h"
#include "lapse-settling-private.h"
#include "lapse-watchlist-private.h"

#define DEFAULT_GRACE (5 * G_TIME_SPAN_SECOND)

/**
 * LapseLeakWatcher:
 *
 * Reports objects that should have been finalized, with hints at what holds
 * them.
 *
 * Call [method@Lapse.LeakWatcher.expect_death] where the program is done with
 * an object. If that is still there after the grace, the watcher emits
 * [signal@Lapse.LeakWatcher::leaked], or logs a message. An object that only
 * waits for Python's or JavaScript's collector is no leak: the watcher runs the
 * collector first. See [Finding leaks](leaks.html).
 *
 * Watching keeps nothing alive, not even the watcher: one that is dropped
 * reports nothing more. Every method may be called from any thread.
 *
 * Since: 1.2
 */
struct _LapseLeakWatcher
{
  GObject parent_instance;

  GMainContext *context;
  LapseWatchlist *watchlist;
};

enum
{
  PROP_MAIN_CONTEXT = 1,
  PROP_GRACE,
  N_PROPS,
};

static GParamSpec *properties[N_PROPS];
static guint leaked_signal;

G_DEFINE_FINAL_TYPE (LapseLeakWatcher, lapse_leak_watcher, G_TYPE_OBJECT)

static void
report (GObject *self, GPtrArray *suspects)
{
  g_autoptr (GPtrArray) leaks = lapse_leaks_new (suspects);

  for (guint i = 0; i < leaks->len; i++)
    {
      /* A handler that dissects one leak may free the next. */
      if (!lapse_leak_is_alive (leaks->pdata[i]))
        continue;

      if (g_signal_has_handler_pending (self, leaked_signal, 0, TRUE))
        {
          g_signal_emit (self, leaked_signal, 0, leaks->pdata[i]);
        }
      else
        {
          g_autofree char *text = lapse_leak_to_string (leaks->pdata[i]);

          g_message ("Leak: %s", text);
        }
    }
}

static void
lapse_leak_watcher_dispose (GObject *object)
{
  lapse_watchlist_remove_all (LAPSE_LEAK_WATCHER (object)->watchlist);

  G_OBJECT_CLASS (lapse_leak_watcher_parent_class)->dispose (object);
}

static void
lapse_leak_watcher_finalize (GObject *object)
{
  LapseLeakWatcher *self = LAPSE_LEAK_WATCHER (object);

  /* A weak notify on the watcher runs after its dispose, and may have added. */
  lapse_watchlist_remove_all (self->watchlist);
  lapse_watchlist_unref (self->watchlist);
  g_main_context_unref (self->context);

  G_OBJECT_CLASS (lapse_leak_watcher_parent_class)->finalize (object);
}

static void
lapse_leak_watcher_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseLeakWatcher *self = LAPSE_LEAK_WATCHER (object);

  if (id == PROP_GRACE)
    g_value_set_int64 (value, lapse_leak_watcher_get_grace (self));
  else
    g_value_set_boxed (value, self->context);
}

static void
lapse_leak_watcher_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseLeakWatcher *self = LAPSE_LEAK_WATCHER (object);

  if (id == PROP_GRACE)
    {
      lapse_leak_watcher_set_grace (self, g_value_get_int64 (value));
      return;
    }

  /* This is the only construct property, so it is set first, and always. */
  self->context = g_value_dup_boxed (value);
  if (self->context == NULL)
    self->context = g_main_context_ref_thread_default ();

  self->watchlist = lapse_watchlist_new (object, self->context, report);
  lapse_watchlist_set_grace (self->watchlist, DEFAULT_GRACE);
}

static void
lapse_leak_watcher_class_init (LapseLeakWatcherClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->dispose = lapse_leak_watcher_dispose;
  object_class->finalize = lapse_leak_watcher_finalize;
  object_class->get_property = lapse_leak_watcher_get_property;
  object_class->set_property = lapse_leak_watcher_set_property;

  /**
   * LapseLeakWatcher:main-context:
   *
   * Where leaks are reported. By default, the thread-default context at
   * construction. In JavaScript it must be one that the script's thread runs.
   *
   * Since: 1.2
   */
  properties[PROP_MAIN_CONTEXT] = lapse_home_param_spec ();

  /**
   * LapseLeakWatcher:grace:
   *
   * How long an object may take to die, in microseconds. A change also applies
   * to those that are already watched.
   *
   * Since: 1.2
   */
  properties[PROP_GRACE] =
      g_param_spec_int64 ("grace", NULL, NULL, 0, G_MAXINT64, DEFAULT_GRACE,
                          G_PARAM_READWRITE | G_PARAM_EXPLICIT_NOTIFY | G_PARAM_STATIC_STRINGS);

  g_object_class_install_properties (object_class, N_PROPS, properties);

  /**
   * LapseLeakWatcher::leaked:
   * @self: the watcher
   * @leak: the report
   *
   * Emitted on the watcher's main context, once for each object that outlives
   * its grace. With no handler connected, the leak is logged instead, at
   * `G_LOG_LEVEL_MESSAGE`.
   *
   * Since: 1.2
   */
  leaked_signal = g_signal_new ("leaked", G_TYPE_FROM_CLASS (klass), G_SIGNAL_RUN_LAST, 0, NULL,
                                NULL, NULL, G_TYPE_NONE, 1, LAPSE_TYPE_LEAK);
}

static void
lapse_leak_watcher_init (LapseLeakWatcher *self)
{
}

/**
 * lapse_leak_watcher_new:
 *
 * Creates a watcher that reports on the thread-default main context.
 *
 * Returns: (transfer full): the watcher
 *
 * Since: 1.2
 */
LapseLeakWatcher *
lapse_leak_watcher_new (void)
{
  return g_object_new (LAPSE_TYPE_LEAK_WATCHER, NULL);
}

/**
 * lapse_leak_watcher_get_default:
 *
 * Gets a watcher that lasts as long as the process, and reports on the global
 * default main context.
 *
 * Returns: (transfer none): the watcher
 *
 * Since: 1.2
 */
LapseLeakWatcher *
lapse_leak_watcher_get_default (void)
{
  static LapseLeakWatcher *watcher;

  if (g_once_init_enter (&watcher))
    g_once_init_leave (&watcher, g_object_new (LAPSE_TYPE_LEAK_WATCHER, "main-context",
                                               g_main_context_default (), NULL));

  return watcher;
}

/**
 * lapse_leak_watcher_get_grace:
 * @self: a watcher
 *
 * Gets [property@Lapse.LeakWatcher:grace].
 *
 * Returns: the grace, in microseconds
 *
 * Since: 1.2
 */
GTimeSpan
lapse_leak_watcher_get_grace (LapseLeakWatcher *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK_WATCHER (self), 0);

  return lapse_watchlist_get_grace (self->watchlist);
}

/**
 * lapse_leak_watcher_set_grace:
 * @self: a watcher
 * @grace: in microseconds
 *
 * Sets [property@Lapse.LeakWatcher:grace].
 *
 * Since: 1.2
 */
void
lapse_leak_watcher_set_grace (LapseLeakWatcher *self, GTimeSpan grace)
{
  g_return_if_fail (LAPSE_IS_LEAK_WATCHER (self));
  g_return_if_fail (grace >= 0);

  if (lapse_watchlist_set_grace (self->watchlist, grace))
    g_object_notify_by_pspec (G_OBJECT (self), properties[PROP_GRACE]);
}

/**
 * lapse_leak_watcher_expect_death:
 * @self: a watcher
 * @object: (type GObject.Object) (not nullable): an object that the caller holds
 * @description: (nullable): what to call it in a report
 *
 * Says that @object should be finalized soon.
 *
 * If the watcher has @object already, this changes nothing.
 *
 * Since: 1.2
 */
void
lapse_leak_watcher_expect_death (LapseLeakWatcher *self, gpointer object, const char *description)
{
  g_return_if_fail (LAPSE_IS_LEAK_WATCHER (self));
  g_return_if_fail (G_IS_OBJECT (object));

  lapse_watchlist_add (self->watchlist, object, description);
}

/**
 * lapse_leak_watcher_check:
 * @self: a watcher
 *
 * Runs the script's collector, if there is one, and gets the watched objects
 * that are still there, whatever their grace. This is for tests.
 *
 * It includes those that were reported before, and
 * [signal@Lapse.LeakWatcher::leaked] is not emitted for any that it returns.
 * It does not run the main loop: see [method@Lapse.LeakWatcher.wait].
 *
 * Returns: (transfer container) (element-type LapseLeak): the leaks, the oldest
 *   first, which the array owns
 *
 * Since: 1.2
 */
GPtrArray *
lapse_leak_watcher_check (LapseLeakWatcher *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK_WATCHER (self), NULL);

  g_autoptr (GPtrArray) suspects = lapse_watchlist_list (self->watchlist);

  lapse_settle (suspects);
  lapse_watchlist_mark_reported (self->watchlist, suspects);
  return lapse_leaks_new (suspects);
}

static gboolean
ring (gpointer has_rung)
{
  *(gboolean *) has_rung = TRUE;
  return G_SOURCE_REMOVE;
}

/* Runs the context for that long, or until all have died. If another thread runs it, this sleeps. */
static void
run_context (LapseLeakWatcher *self, GTimeSpan span)
{
  if (!g_main_context_acquire (self->context))
    {
      g_usleep ((gulong) span);
      return;
    }

  g_autoptr (GSource) timeout = g_timeout_source_new ((guint) (span / G_TIME_SPAN_MILLISECOND) + 1);
  gboolean has_rung = FALSE;

  g_source_set_priority (timeout, G_MININT);
  g_source_set_callback (timeout, ring, &has_rung, NULL);
  g_source_attach (timeout, self->context);

  while (!has_rung && !lapse_watchlist_is_empty (self->watchlist))
    g_main_context_iteration (self->context, TRUE);

  g_source_destroy (timeout);
  g_main_context_release (self->context);
}

/**
 * lapse_leak_watcher_wait:
 * @self: a watcher
 *
 * Runs the watcher's main context until every watched object has died, and
 * then does what [method@Lapse.LeakWatcher.check] does. This is for tests of
 * objects that an idle callback or the next frame lets go.
 *
 * It gives up after the grace, or after five seconds if that is sooner. The
 * watcher emits and logs nothing meanwhile.
 *
 * Returns: (transfer container) (element-type LapseLeak): the leaks, the oldest
 *   first, which the array owns
 *
 * Since: 1.2
 */
GPtrArray *
lapse_leak_watcher_wait (LapseLeakWatcher *self)
{
  g_return_val_if_fail (LAPSE_IS_LEAK_WATCHER (self), NULL);

  g_autoptr (LapseLeakWatcher) held = g_object_ref (self);
  GTimeSpan left = MIN (lapse_leak_watcher_get_grace (self), DEFAULT_GRACE);
  GTimeSpan waited = 0;

  lapse_watchlist_pause (self->watchlist);

  /* The turns grow, so that a death is soon seen and a leak costs few collections. The time that
   * those take is not counted, since the context does not run in it. */
  while (left >= 0 && !lapse_watchlist_is_empty (self->watchlist))
    {
      GTimeSpan turn = MIN (waited, left);

      lapse_settle_once ();
      run_context (self, turn);
      waited += turn + G_TIME_SPAN_MILLISECOND;
      left -= turn + G_TIME_SPAN_MILLISECOND;
    }

  GPtrArray *leaks = lapse_leak_watcher_check (self);

  lapse_watchlist_resume (self->watchlist);
  return leaks;
}
