/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseWeakSet: a map whose weak keys are their own values. */

#include "lapse-weak-set.h"

#include "lapse-container-private.h"

/**
 * LapseWeakSet:
 *
 * A set of objects that does not keep them alive.
 *
 * `GFile`, `GIcon` and [class@Lapse.Box] members are compared by content, so
 * [method@Lapse.WeakSet.intern] can make equal objects share one instance.
 *
 * Every method may be called from any thread.
 */
struct _LapseWeakSet
{
  LapseContainer container;
};

/**
 * LapseWeakSet:identity:
 *
 * Whether `GFile`, `GIcon` and [class@Lapse.Box] members are compared by identity,
 * as other objects are.
 */

/**
 * LapseWeakSet:initial-capacity:
 *
 * How many entries to expect. It is only a hint: with more than 0 the table is set
 * up at once, and it grows and shrinks by itself either way.
 */

typedef struct
{
  LapseMemberPredicate predicate;
  gpointer user_data;
} Question;

G_DEFINE_FINAL_TYPE (LapseWeakSet, lapse_weak_set, G_TYPE_OBJECT)

static void
lapse_weak_set_class_init (LapseWeakSetClass *klass)
{
  lapse_container_class_init (G_OBJECT_CLASS (klass), &lapse_weak_set_shape);
}

static void
lapse_weak_set_init (LapseWeakSet *self)
{
  self->container.map = lapse_map_new (&lapse_weak_set_shape, NULL);
}

/**
 * lapse_weak_set_new:
 *
 * Creates an empty set.
 *
 * Returns: (transfer full): the set
 */
LapseWeakSet *
lapse_weak_set_new (void)
{
  return g_object_new (LAPSE_TYPE_WEAK_SET, NULL);
}

/**
 * lapse_weak_set_new_full: (skip)
 * @hash: (nullable): hashes a member
 * @equal: (nullable): compares two members
 *
 * Creates an empty set that compares members in the caller's own way, or in the
 * usual way if both functions are `NULL`.
 *
 * Returns: (transfer full): the set
 */
LapseWeakSet *
lapse_weak_set_new_full (GHashFunc hash, GEqualFunc equal)
{
  g_return_val_if_fail ((hash == NULL) == (equal == NULL), NULL);

  return lapse_container_set_key_funcs (lapse_weak_set_new (), hash, equal);
}

/**
 * lapse_weak_set_insert:
 * @self: a set
 * @object: (type GObject.Object) (not nullable): an object
 *
 * Adds @object, unless an equal one is a member.
 *
 * Returns: whether it was added
 */
gboolean
lapse_weak_set_insert (LapseWeakSet *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), FALSE);
  g_return_val_if_fail (G_IS_OBJECT (object), FALSE);

  return lapse_map_insert (lapse_container_get_map (self), LAPSE_C_CALL, object, object,
                           LAPSE_COST_UNKNOWN);
}

/**
 * lapse_weak_set_intern:
 * @self: a set
 * @object: (type GObject.Object) (not nullable): an object
 *
 * Finds the member that is equal to @object, and adds @object if there is none, in
 * one step.
 *
 * Returns: (transfer full) (type GObject.Object): the one live member equal to
 *   @object
 */
gpointer
lapse_weak_set_intern (LapseWeakSet *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), NULL);
  g_return_val_if_fail (G_IS_OBJECT (object), NULL);

  return lapse_map_insert_if_absent (lapse_container_get_map (self), LAPSE_C_CALL, object, object);
}

/**
 * lapse_weak_set_lookup:
 * @self: a set
 * @object: (type GObject.Object) (not nullable): an object
 *
 * Takes a strong reference to the member that is equal to @object.
 *
 * Returns: (transfer full) (nullable) (type GObject.Object): the member, or `NULL`
 *   if there is none
 */
gpointer
lapse_weak_set_lookup (LapseWeakSet *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), NULL);
  g_return_val_if_fail (G_IS_OBJECT (object), NULL);

  return lapse_map_lookup (lapse_container_get_map (self), LAPSE_C_CALL, object);
}

/**
 * lapse_weak_set_contains:
 * @self: a set
 * @object: (type GObject.Object) (not nullable): an object
 *
 * Checks for a member.
 *
 * Returns: whether one is equal to @object
 */
gboolean
lapse_weak_set_contains (LapseWeakSet *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), FALSE);
  g_return_val_if_fail (G_IS_OBJECT (object), FALSE);

  return lapse_map_contains (lapse_container_get_map (self), LAPSE_C_CALL, object);
}

/**
 * lapse_weak_set_remove:
 * @self: a set
 * @object: (type GObject.Object) (not nullable): an object
 *
 * Removes the member that is equal to @object.
 *
 * Returns: whether there was one
 */
gboolean
lapse_weak_set_remove (LapseWeakSet *self, gpointer object)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), FALSE);
  g_return_val_if_fail (G_IS_OBJECT (object), FALSE);

  return lapse_map_remove (lapse_container_get_map (self), LAPSE_C_CALL, object);
}

/**
 * lapse_weak_set_insert_all:
 * @self: a set
 * @other: where to copy from
 *
 * Inserts every member of @other.
 */
void
lapse_weak_set_insert_all (LapseWeakSet *self, LapseWeakSet *other)
{
  g_return_if_fail (LAPSE_IS_WEAK_SET (self));
  g_return_if_fail (LAPSE_IS_WEAK_SET (other));

  lapse_bulk_insert_all (lapse_container_get_map (self), LAPSE_C_CALL,
                         lapse_container_get_map (other));
}

static gboolean
ask (const GValue *key, const GValue *value, gpointer user_data)
{
  Question *question = user_data;

  return question->predicate (g_value_get_object (key), question->user_data);
}

/**
 * lapse_weak_set_remove_if:
 * @self: a set
 * @predicate: (scope call) (closure user_data): chooses the members
 * @user_data: data for @predicate
 *
 * Removes the members that @predicate chooses.
 *
 * Returns: how many were removed
 */
guint
lapse_weak_set_remove_if (LapseWeakSet *self, LapseMemberPredicate predicate, gpointer user_data)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), 0);
  g_return_val_if_fail (predicate != NULL, 0);

  return lapse_bulk_remove_if (lapse_container_get_map (self), ask,
                               &(Question){ predicate, user_data });
}

/**
 * lapse_weak_set_remove_all:
 * @self: a set
 *
 * Removes every member.
 */
void
lapse_weak_set_remove_all (LapseWeakSet *self)
{
  g_return_if_fail (LAPSE_IS_WEAK_SET (self));

  lapse_bulk_remove_all (lapse_container_get_map (self));
}

/**
 * lapse_weak_set_get_size:
 * @self: a set
 *
 * Counts the members, in constant time.
 *
 * Returns: their number
 */
guint
lapse_weak_set_get_size (LapseWeakSet *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), 0);

  return lapse_bulk_get_size (lapse_container_get_map (self));
}

/**
 * lapse_weak_set_get_values:
 * @self: a set
 *
 * Takes a snapshot of the members, in the order in which they were inserted.
 *
 * Returns: (transfer container) (element-type GObject): the members, which the
 *   array owns
 */
GPtrArray *
lapse_weak_set_get_values (LapseWeakSet *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), NULL);

  return lapse_bulk_get_objects (lapse_container_get_map (self));
}

/**
 * lapse_weak_set_to_string:
 * @self: a set
 *
 * Writes the members out, sorted by their text: `{a, b}`.
 *
 * Returns: (transfer full): the text
 */
char *
lapse_weak_set_to_string (LapseWeakSet *self)
{
  g_return_val_if_fail (LAPSE_IS_WEAK_SET (self), NULL);

  return lapse_bulk_to_string (lapse_container_get_map (self));
}
