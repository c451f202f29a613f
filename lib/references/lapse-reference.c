/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseReference: watches a referent, and joins a queue when that dies. */

#include "lapse-reference-private.h"

/**
 * LapseReference:
 *
 * A reference to an object, the referent, that does not simply keep it alive.
 *
 * This is the base of [class@Lapse.WeakReference], [class@Lapse.SoftReference]
 * and [class@Lapse.PhantomReference]; subclass one of those.
 *
 * When the referent dies, all its references are cleared, and then each that
 * has a [class@Lapse.ReferenceQueue] is added to it. A reference is enqueued at
 * most once, and never if nobody holds it.
 *
 * Every method may be called from any thread.
 */

enum
{
  PROP_REFERENT = 1,
  PROP_QUEUE,
};

G_DEFINE_ABSTRACT_TYPE_WITH_PRIVATE (LapseReference, lapse_reference, G_TYPE_OBJECT)

/* Most references are a container's entries, which have no queue, so it is kept as qdata. Whoever
 * takes it out enqueues. */
static G_DEFINE_QUARK (lapse_reference_queue, queue)

static const LapseReferenceKind *
get_kind (LapseReference *self)
{
  return LAPSE_REFERENCE_GET_CLASS (self)->kind;
}

static LapseReferenceQueue *
take_queue (LapseReference *self)
{
  return g_object_steal_qdata (G_OBJECT (self), queue_quark ());
}

/* A death must take hold of a reference that another thread may be dropping, and that may have a
 * binding's toggle reference. So one with a queue has an anchor of its own. */
static gpointer
claim (LapseWatch *watch)
{
  GObject *self = (GObject *) lapse_reference_from_watch (watch);

  return g_object_get_qdata (self, queue_quark ()) != NULL
             ? lapse_anchor_ref (lapse_anchor_find (self))
             : NULL;
}

/* The collection that took the referent may be about to take the reference too. */
static void
deliver (gpointer claimed)
{
  if (lapse_gjs_postpone (deliver, claimed))
    return;

  g_autoptr (LapseAnchor) own_anchor = claimed;
  g_autoptr (GObject) self = lapse_anchor_upgrade (own_anchor);

  if (self != NULL)
    lapse_reference_enqueue (LAPSE_REFERENCE (self));
}

static const LapseWatchFuncs weak_watch_funcs = { FALSE, claim, deliver };
const LapseWatchFuncs lapse_phantom_watch_funcs = { TRUE, claim, deliver };

static void
link_to_anchor (LapseReference *self)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);
  const LapseWatchFuncs *funcs = get_kind (self)->watch_funcs;

  lapse_anchor_link (priv->anchor, &priv->watch, funcs != NULL ? funcs : &weak_watch_funcs);
}

static void
store (LapseReference *self, guint property, gpointer given)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  if (given == NULL)
    return;

  if (property == PROP_REFERENT)
    {
      priv->anchor = lapse_anchor_obtain (given);
      return;
    }

  lapse_anchor_unref (lapse_anchor_obtain_armed (G_OBJECT (self)));
  g_object_set_qdata (G_OBJECT (self), queue_quark (), g_object_ref (given));
}

static void
start (LapseReference *self)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  if (priv->anchor != NULL)
    link_to_anchor (self);
}

static void
lapse_reference_constructed (GObject *object)
{
  G_OBJECT_CLASS (lapse_reference_parent_class)->constructed (object);
  start (LAPSE_REFERENCE (object));
}

static void
lapse_reference_dispose (GObject *object)
{
  LapseReference *self = LAPSE_REFERENCE (object);
  LapseReferenceQueue *queue = take_queue (self);

  lapse_reference_clear (self);
  g_clear_object (&queue);

  G_OBJECT_CLASS (lapse_reference_parent_class)->dispose (object);
}

static void
lapse_reference_finalize (GObject *object)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (LAPSE_REFERENCE (object));

  g_clear_pointer (&priv->anchor, lapse_anchor_unref);

  G_OBJECT_CLASS (lapse_reference_parent_class)->finalize (object);
}

static void
lapse_reference_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  store (LAPSE_REFERENCE (object), id, g_value_get_object (value));
}

static void
lapse_reference_class_init (LapseReferenceClass *klass)
{
  static const LapseReferenceKind weak_kind = { 0 };
  const GParamFlags flags = G_PARAM_WRITABLE | G_PARAM_CONSTRUCT_ONLY | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  g_assert (LapseReference_private_offset == -LAPSE_REFERENCE_PRIVATE_SIZE);

  klass->kind = &weak_kind;
  object_class->constructed = lapse_reference_constructed;
  object_class->dispose = lapse_reference_dispose;
  object_class->finalize = lapse_reference_finalize;
  object_class->set_property = lapse_reference_set_property;

  /**
   * LapseReference:referent:
   *
   * The object to refer to. Without one the reference starts out cleared.
   */
  g_object_class_install_property (
      object_class, PROP_REFERENT,
      g_param_spec_object ("referent", NULL, NULL, G_TYPE_OBJECT, flags));

  /**
   * LapseReference:queue:
   *
   * The queue to join when the referent dies, if any. The reference holds the
   * queue until then.
   */
  g_object_class_install_property (
      object_class, PROP_QUEUE,
      g_param_spec_object ("queue", NULL, NULL, LAPSE_TYPE_REFERENCE_QUEUE, flags));
}

static void
lapse_reference_init (LapseReference *self)
{
}

LapseReference *
lapse_reference_new (GType type, GObject *referent, LapseReferenceQueue *queue)
{
  LapseReference *self = g_object_new (type, NULL);

  store (self, PROP_REFERENT, referent);
  store (self, PROP_QUEUE, queue);
  start (self);
  return self;
}

void
lapse_reference_watch (LapseReference *self, GObject *referent)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  priv->anchor = lapse_anchor_obtain (referent);
  link_to_anchor (self);
}

void
lapse_reference_unwatch (LapseReference *self)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  if (priv->anchor != NULL)
    lapse_anchor_unlink (priv->anchor, &priv->watch);
}

void
lapse_reference_reset (LapseReference *self)
{
  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  g_clear_pointer (&priv->anchor, lapse_anchor_unref);
}

/**
 * lapse_reference_get:
 * @self: a reference
 *
 * Takes a strong reference to the referent.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the referent, or
 *   `NULL` if it has died, the reference was cleared or it is a phantom
 */
gpointer
lapse_reference_get (LapseReference *self)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE (self), NULL);

  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);
  GObject *referent = NULL;

  if (lapse_watch_is_linked (&priv->watch) && !priv->watch.funcs->awaits_finalization)
    referent = lapse_anchor_upgrade (priv->anchor);

  /* In between, a dispose may have cleared this, and another reference have armed the anchor anew. */
  if (referent != NULL && !lapse_watch_is_linked (&priv->watch))
    g_clear_object (&referent);

  if (get_kind (self)->got != NULL)
    get_kind (self)->got (self, referent);

  return referent;
}

/**
 * lapse_reference_refers_to:
 * @self: a reference
 * @object: (type GObject.Object) (nullable): an object, or `NULL` to ask
 *   whether the reference is cleared
 *
 * Checks what the referent is. This does not count as a use of a soft
 * reference, and it works on a phantom.
 *
 * Returns: whether @object is the referent
 */
gboolean
lapse_reference_refers_to (LapseReference *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE (self), FALSE);
  g_return_val_if_fail (object == NULL || G_IS_OBJECT (object), FALSE);

  LapseReferencePrivate *priv = lapse_reference_get_instance_private (self);

  if (!lapse_watch_is_linked (&priv->watch))
    return object == NULL;

  if (priv->watch.funcs->awaits_finalization)
    return object == priv->anchor->object;

  if (object != NULL && object != priv->anchor->object)
    return FALSE;

  /* The referent is dead from the start of its last unref, well before the watch is told. */
  gboolean is_set = lapse_anchor_is_alive (priv->anchor) && lapse_watch_is_linked (&priv->watch);

  return is_set == (object != NULL);
}

/**
 * lapse_reference_clear:
 * @self: a reference
 *
 * Makes the reference forget its referent, without enqueuing it.
 */
void
lapse_reference_clear (LapseReference *self)
{
  g_return_if_fail (LAPSE_IS_REFERENCE (self));

  lapse_reference_unwatch (self);

  if (get_kind (self)->cleared != NULL)
    get_kind (self)->cleared (self);
}

/**
 * lapse_reference_enqueue:
 * @self: a reference
 *
 * Clears the reference and adds it to its queue.
 *
 * Returns: `FALSE` if it has no queue or has been enqueued before
 */
gboolean
lapse_reference_enqueue (LapseReference *self)
{
  g_return_val_if_fail (LAPSE_IS_REFERENCE (self), FALSE);

  /* Taken first, or clearing a soft reference could kill the referent and lose to that death. */
  g_autoptr (LapseReferenceQueue) queue = take_queue (self);

  lapse_reference_clear (self);
  if (queue == NULL)
    return FALSE;

  lapse_reference_queue_push (queue, g_object_ref (self));
  return TRUE;
}
