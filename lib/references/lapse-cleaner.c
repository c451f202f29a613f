/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCleaner and LapseCleanable: actions that run after an object is finalized. */

#include "lapse-cleaner.h"

#include "lapse-anchor-private.h"
#include "lapse-home-private.h"

/**
 * LapseCleaner:
 *
 * Runs actions after objects have been finalized.
 *
 * Each action runs exactly once: when its [class@Lapse.Cleanable] is cleaned,
 * or else on the cleaner's main context after the object is gone. That holds
 * whether or not anybody keeps the handle or the cleaner. Actions that have not
 * run when the process exits never do.
 *
 * An action must not hold its object, or the object never goes.
 *
 * Every method may be called from any thread.
 */
struct _LapseCleaner
{
  GObject parent_instance;

  LapseHome *home;
};

/* Apart from its handle, so that a death touches no object that a binding can see. The watch owns
 * one reference and the handle another. */
typedef struct
{
  LapseWatch watch;
  LapseAnchor *anchor;
  LapseHome *home;
  atomic_bool started;
  LapseCleaner *cleaner; /* held until the action has run: GJS ends a callback with its receiver */
  LapseCleanFunc func;
  gpointer user_data;
  GDestroyNotify destroy;
} Action;

/**
 * LapseCleanable:
 *
 * The handle of an action that was registered with a [class@Lapse.Cleaner].
 */
struct _LapseCleanable
{
  GObject parent_instance;

  Action *action;
};

G_DEFINE_FINAL_TYPE (LapseCleaner, lapse_cleaner, G_TYPE_OBJECT)
G_DEFINE_FINAL_TYPE (LapseCleanable, lapse_cleanable, G_TYPE_OBJECT)

static void
action_clear (gpointer data)
{
  Action *action = data;

  lapse_anchor_unref (action->anchor);
  lapse_home_unref (action->home);
}

static void
action_unref (Action *action)
{
  g_atomic_rc_box_release_full (action, action_clear);
}

static void
action_run_and_unref (gpointer data)
{
  Action *action = data;

  if (!atomic_exchange (&action->started, TRUE))
    {
      action->func (action->user_data);
      if (action->destroy != NULL)
        action->destroy (action->user_data);
      g_object_unref (action->cleaner);
    }

  action_unref (action);
}

static gpointer
action_claim (LapseWatch *watch)
{
  return watch;
}

static void
action_deliver (gpointer claimed)
{
  g_autoptr (LapseHome) home = lapse_home_ref (((Action *) claimed)->home);

  lapse_home_post_callback (home, action_run_and_unref, claimed);
}

static void
lapse_cleanable_finalize (GObject *object)
{
  g_clear_pointer (&LAPSE_CLEANABLE (object)->action, action_unref);

  G_OBJECT_CLASS (lapse_cleanable_parent_class)->finalize (object);
}

static void
lapse_cleanable_class_init (LapseCleanableClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = lapse_cleanable_finalize;
}

static void
lapse_cleanable_init (LapseCleanable *self)
{
}

/**
 * lapse_cleanable_clean:
 * @self: a handle
 *
 * Runs the action now, on this thread, unless it has already started.
 */
void
lapse_cleanable_clean (LapseCleanable *self)
{
  g_return_if_fail (LAPSE_IS_CLEANABLE (self));
  g_return_if_fail (self->action != NULL);

  Action *action = self->action;

  /* If a death got to the watch first, the watch's reference went with it. */
  if (!lapse_anchor_unlink (action->anchor, &action->watch))
    g_atomic_rc_box_acquire (action);

  action_run_and_unref (action);
}

static void
lapse_cleaner_finalize (GObject *object)
{
  lapse_home_unref (LAPSE_CLEANER (object)->home);

  G_OBJECT_CLASS (lapse_cleaner_parent_class)->finalize (object);
}

static void
lapse_cleaner_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  g_value_set_boxed (value, LAPSE_CLEANER (object)->home->context);
}

static void
lapse_cleaner_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LAPSE_CLEANER (object)->home = lapse_home_new (g_value_get_boxed (value));
}

static void
lapse_cleaner_class_init (LapseCleanerClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->finalize = lapse_cleaner_finalize;
  object_class->get_property = lapse_cleaner_get_property;
  object_class->set_property = lapse_cleaner_set_property;

  /**
   * LapseCleaner:main-context:
   *
   * Where actions run. By default, the thread-default context at construction.
   */
  g_object_class_install_property (object_class, 1, lapse_home_param_spec ());
}

static void
lapse_cleaner_init (LapseCleaner *self)
{
}

/**
 * lapse_cleaner_new:
 *
 * Creates a cleaner whose actions run on the thread-default main context.
 *
 * Returns: (transfer full): the cleaner
 */
LapseCleaner *
lapse_cleaner_new (void)
{
  return g_object_new (LAPSE_TYPE_CLEANER, NULL);
}

/**
 * lapse_cleaner_register:
 * @self: a cleaner
 * @object: (type GObject.Object) (not nullable): the object to outlast
 * @action: (scope notified) (closure user_data) (destroy destroy): what to run
 * @user_data: data for @action
 * @destroy: (nullable): frees @user_data, right after @action has run
 *
 * Arranges for @action to run after @object has been finalized.
 *
 * In a program with no main loop, this also runs the actions that are due.
 *
 * Returns: (transfer full): a handle that can run the action sooner
 */
LapseCleanable *
lapse_cleaner_register (LapseCleaner *self,
                        gpointer object,
                        LapseCleanFunc action,
                        gpointer user_data,
                        GDestroyNotify destroy)
{
  static const LapseWatchFuncs funcs = { TRUE, action_claim, action_deliver };

  g_return_val_if_fail (LAPSE_IS_CLEANER (self), NULL);
  g_return_val_if_fail (G_IS_OBJECT (object), NULL);
  g_return_val_if_fail (action != NULL, NULL);

  LapseCleanable *handle = g_object_new (LAPSE_TYPE_CLEANABLE, NULL);
  Action *registered = g_atomic_rc_box_new0 (Action);

  registered->anchor = lapse_anchor_obtain (object);
  registered->home = lapse_home_ref (self->home);
  registered->cleaner = g_object_ref (self);
  registered->func = action;
  registered->user_data = user_data;
  registered->destroy = destroy;
  handle->action = g_atomic_rc_box_acquire (registered);
  lapse_anchor_link (registered->anchor, &registered->watch, &funcs);

  lapse_home_help (self->home);
  return handle;
}

/**
 * lapse_cleaner_flush:
 * @self: a cleaner
 *
 * Runs the actions that are due, if this is the thread of the cleaner's main
 * context. On any other thread it does nothing.
 */
void
lapse_cleaner_flush (LapseCleaner *self)
{
  g_return_if_fail (LAPSE_IS_CLEANER (self));

  g_autoptr (LapseHome) home = lapse_home_ref (self->home);

  lapse_home_flush (home);
}
