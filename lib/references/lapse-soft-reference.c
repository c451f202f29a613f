/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseSoftReference: a weak reference with a hold in a soft pool. */

#include "lapse-soft-reference-private.h"

#include "lapse-pool-member-private.h"
#include "lapse-reference-private.h"

/**
 * LapseSoftReference:
 *
 * A reference that keeps its referent alive for as long as there is room.
 *
 * It is a weak reference together with a hold, which its [class@Lapse.SoftPool]
 * may give up. It is cleared only when the referent then dies, so an object
 * that is still in use is always found, and [method@Lapse.Reference.get] holds
 * it again.
 *
 * The soft references to one object in one pool share a hold, which goes when
 * the last of them is cleared or dropped.
 */

typedef struct
{
  LapseSoftPool *pool;
  guint64 cost;
  LapseHome *container;
  _Atomic (LapsePoolMember *) member; /* a dispose can deliver the reference before this is set */
  atomic_bool has_joined;             /* whoever unsets it leaves the member */
} LapseSoftReferencePrivate;

enum
{
  PROP_POOL = 1,
  PROP_COST,
};

G_DEFINE_TYPE_WITH_PRIVATE (LapseSoftReference, lapse_soft_reference, LAPSE_TYPE_REFERENCE)

static LapseSoftReferencePrivate *
get_private (gpointer self)
{
  return lapse_soft_reference_get_instance_private (self);
}

static void
on_got (LapseReference *self, GObject *referent)
{
  LapseSoftReferencePrivate *priv = get_private (self);

  if (priv->member != NULL)
    lapse_pool_member_use (priv->member, referent, priv->container);
}

static void
on_cleared (LapseReference *self)
{
  LapseSoftReferencePrivate *priv = get_private (self);

  if (atomic_exchange (&priv->has_joined, FALSE))
    lapse_pool_member_leave (priv->member, priv->container);
}

static void
join_pool (LapseReference *self, GObject *referent)
{
  LapseSoftReferencePrivate *priv = get_private (self);

  priv->member = lapse_pool_member_join (priv->pool, referent, priv->cost, priv->container);
  atomic_store (&priv->has_joined, TRUE);

  /* A dispose since the reference began to watch has cleared it, but not the newer member. */
  if (!lapse_reference_refers_to (self, referent))
    on_cleared (self);
}

static void
lapse_soft_reference_constructed (GObject *object)
{
  LapseReference *self = LAPSE_REFERENCE (object);

  G_OBJECT_CLASS (lapse_soft_reference_parent_class)->constructed (object);

  g_autoptr (GObject) referent = lapse_reference_get (self);

  if (referent != NULL)
    join_pool (self, referent);
}

static void
lapse_soft_reference_finalize (GObject *object)
{
  LapseSoftReferencePrivate *priv = get_private (object);

  if (priv->member != NULL)
    lapse_pool_member_unref (priv->member);
  g_clear_pointer (&priv->container, lapse_home_unref);
  g_clear_object (&priv->pool);

  G_OBJECT_CLASS (lapse_soft_reference_parent_class)->finalize (object);
}

static void
lapse_soft_reference_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  if (id == PROP_POOL)
    g_value_set_object (value, get_private (object)->pool);
  else
    g_value_set_uint64 (value, get_private (object)->cost);
}

static void
lapse_soft_reference_set_property (GObject *object,
                                   guint id,
                                   const GValue *value,
                                   GParamSpec *pspec)
{
  LapseSoftReferencePrivate *priv = get_private (object);

  if (id == PROP_COST)
    priv->cost = g_value_get_uint64 (value);
  else if ((priv->pool = g_value_dup_object (value)) == NULL)
    priv->pool = g_object_ref (lapse_soft_pool_get_default ());
}

static void
lapse_soft_reference_class_init (LapseSoftReferenceClass *klass)
{
  static const LapseReferenceKind kind = { .got = on_got, .cleared = on_cleared };
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_CONSTRUCT_ONLY | G_PARAM_STATIC_STRINGS;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  LAPSE_REFERENCE_CLASS (klass)->kind = &kind;
  object_class->constructed = lapse_soft_reference_constructed;
  object_class->finalize = lapse_soft_reference_finalize;
  object_class->get_property = lapse_soft_reference_get_property;
  object_class->set_property = lapse_soft_reference_set_property;

  /**
   * LapseSoftReference:pool:
   *
   * The pool that holds the referent; the default pool if none is given.
   */
  g_object_class_install_property (
      object_class, PROP_POOL,
      g_param_spec_object ("pool", NULL, NULL, LAPSE_TYPE_SOFT_POOL, flags));

  /**
   * LapseSoftReference:cost:
   *
   * What the referent counts for in its pool, in any unit; 0 counts as 1. An
   * object with several soft references has the highest cost that any gave it.
   */
  g_object_class_install_property (
      object_class, PROP_COST, g_param_spec_uint64 ("cost", NULL, NULL, 0, G_MAXUINT64, 1, flags));
}

static void
lapse_soft_reference_init (LapseSoftReference *self)
{
}

/**
 * lapse_soft_reference_new:
 * @referent: (type GObject.Object) (nullable): the object to refer to
 * @queue: (nullable): the queue to join when @referent is gone
 *
 * Creates a soft reference in the default pool, with a cost of 1.
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_soft_reference_new (gpointer referent, LapseReferenceQueue *queue)
{
  return lapse_soft_reference_new_full (referent, queue, NULL, 1);
}

/**
 * lapse_soft_reference_new_full:
 * @referent: (type GObject.Object) (nullable): the object to refer to
 * @queue: (nullable): the queue to join when @referent is gone
 * @pool: (nullable): the pool that holds @referent, or `NULL` for the default
 * @cost: what @referent counts for in @pool
 *
 * Creates a soft reference.
 *
 * Returns: (transfer full): the reference
 */
LapseReference *
lapse_soft_reference_new_full (gpointer referent,
                               LapseReferenceQueue *queue,
                               LapseSoftPool *pool,
                               guint64 cost)
{
  g_return_val_if_fail (referent == NULL || G_IS_OBJECT (referent), NULL);
  g_return_val_if_fail (queue == NULL || LAPSE_IS_REFERENCE_QUEUE (queue), NULL);
  g_return_val_if_fail (pool == NULL || LAPSE_IS_SOFT_POOL (pool), NULL);

  return g_object_new (LAPSE_TYPE_SOFT_REFERENCE, "referent", referent, "queue", queue, "pool",
                       pool, "cost", cost, NULL);
}

LapseReference *
lapse_soft_reference_new_for_container (GObject *referent,
                                        LapseSoftPool *pool,
                                        guint64 cost,
                                        LapseHome *home)
{
  LapseReference *self = lapse_soft_reference_new_full (NULL, NULL, pool, cost);

  get_private (self)->container = lapse_home_ref (home);
  lapse_reference_watch (self, referent);
  join_pool (self, referent);

  return self;
}
