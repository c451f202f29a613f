/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* LapseCacheSlot: the value of one key, whenever it is there. */

#include "lapse-cache-slot-private.h"

#include "lapse-cache-private.h"
#include "lapse-follower-private.h"
#include "lapse-loader-private.h"
#include "lapse-roster-private.h"
#include "lapse-upkeep-private.h"

/* What a slot has to show for its key. At most one is set, and that is held. */
typedef struct
{
  GObject *value;
  GError *error;
  LapseWaiter *waiter;
} Answer;

/**
 * LapseCacheSlot:
 *
 * The value of one key of a cache, whenever it is there: what a row of a list holds.
 *
 * ```c
 * LapseCacheSlot *slot = lapse_cache_slot_new (cache);
 *
 * g_object_bind_property (slot, "value", picture, "paintable", G_BINDING_DEFAULT);
 * lapse_cache_slot_set_key (slot, file);
 * ```
 *
 * The slot asks the cache's loader for a key that is missing, and stops waiting when
 * it gets another key or is freed. It follows its key: a refresh or a replacement
 * changes [property@Lapse.CacheSlot:value], and after a removal or an expiry it loads
 * again. A failure does not retry by itself.
 *
 * A slot belongs to the thread that created it, and hears of changes from that
 * thread's default main context. Only its last unref may be on any thread. Before
 * you drop a context of your own, run it until nothing is pending.
 *
 * Since: 1.2
 */
struct _LapseCacheSlot
{
  GObject parent_instance;

  LapseCache *cache;
  GMainContext *context;
  int priority;

  GValue key;              /* unset if there is none */
  LapseFollower *follower; /* of that key */
  Answer answer;

  GList link;                /* on the roster of all slots */
  _Atomic (GObject *) shown; /* the answer's value, for other threads to compare */
};

typedef struct
{
  void (*visit) (gconstpointer slot, GObject *value, gpointer user_data);
  gpointer user_data;
} Inspection;

enum
{
  PROP_CACHE = 1,
  PROP_KEY,
  PROP_PRIORITY,
  PROP_VALUE,
  PROP_ERROR,
  PROP_LOADING,
  N_PROPS,
};

static GParamSpec *properties[N_PROPS];
static GQueue slots; /* a roster */

G_DEFINE_FINAL_TYPE (LapseCacheSlot, lapse_cache_slot, G_TYPE_OBJECT)

static void
answer_clear (Answer *self)
{
  if (self->waiter != NULL)
    lapse_waiter_withdraw (self->waiter);

  g_clear_pointer (&self->waiter, lapse_waiter_unref);
  g_clear_error (&self->error);
  g_clear_object (&self->value);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Answer, answer_clear)

static void
notify_if (LapseCacheSlot *self, guint id, gboolean has_changed)
{
  if (has_changed)
    g_object_notify_by_pspec (G_OBJECT (self), properties[id]);
}

/* Takes the answer, and leaves the old one in its place. The caller has frozen notifications, so no
 * foreign code runs until the slot is in order. */
static void
swap_answer (LapseCacheSlot *self, Answer *answer)
{
  Answer old = self->answer;

  self->answer = *answer;
  atomic_store (&self->shown, answer->value);

  notify_if (self, PROP_VALUE, old.value != answer->value);
  notify_if (self, PROP_ERROR, old.error != answer->error);
  notify_if (self, PROP_LOADING, (old.waiter == NULL) != (answer->waiter == NULL));
  *answer = old;
}

/* Shows an answer, unless foreign code has given the slot another key meanwhile. It thaws the
 * notifications that the caller froze. The old wait ends only after the new one has begun, so a load
 * that both are for goes on. */
static void
show_and_thaw (LapseCacheSlot *self, LapseFollower *follower, Answer *answer)
{
  LapseWaiter *waiter = answer->waiter;

  if (self->follower == follower)
    swap_answer (self, answer);

  g_object_thaw_notify (G_OBJECT (self));
  answer_clear (answer);
  if (waiter != NULL)
    lapse_waiter_proceed (waiter);
}

static void
show (LapseCacheSlot *self, LapseFollower *follower, Answer *answer)
{
  g_object_freeze_notify (G_OBJECT (self));
  show_and_thaw (self, follower, answer);
}

static void on_wait_over (gpointer data);

/* Finds the key's value or its remembered failure, or else begins to wait. It is no lookup. */
static void
ask (LapseCacheSlot *self, LapseFollower *follower, Answer *answer)
{
  LapseWaiter *waiter =
      lapse_waiter_new (self->context, self->priority, NULL, on_wait_over, follower);
  LapseKey key = lapse_key_borrow (&follower->key);

  waiter->is_independent = waiter->may_run_inline = TRUE;
  if (lapse_waiter_join (waiter, follower->loader, &key, &answer->value, &answer->error))
    {
      lapse_follower_ref (follower);
      answer->waiter = lapse_waiter_ref (waiter);
    }
}

static void
look_again (LapseCacheSlot *self, LapseFollower *follower)
{
  Answer answer = { 0 };

  lapse_upkeep_tend_key (follower->loader->map, &follower->key);

  GObject *stored = lapse_follower_take_news (follower);

  ask (self, follower, &answer);
  atomic_store (&follower->has_entry, answer.value != NULL);
  g_clear_object (&stored);
  show (self, follower, &answer);
}

static void
on_change (gpointer data)
{
  g_autoptr (LapseFollower) follower = data;
  g_autoptr (LapseCacheSlot) self = (LapseCacheSlot *) lapse_anchor_upgrade (follower->slot);

  if (self != NULL && self->follower == follower && atomic_load (&follower->has_news))
    look_again (self, follower);
}

static void
on_wait_over (gpointer data)
{
  LapseWaiter *waiter = data;
  g_autoptr (LapseFollower) follower = waiter->data;
  g_autoptr (LapseCacheSlot) self = (LapseCacheSlot *) lapse_anchor_upgrade (follower->slot);
  g_auto (Answer) outcome = { 0 };

  /* Leaving runs foreign code, after which the slot may be waiting for something else. */
  lapse_waiter_ref (waiter);
  outcome.value = lapse_waiter_leave (waiter, &outcome.error);

  gboolean is_awaited = self != NULL && self->answer.waiter == waiter;

  lapse_waiter_unref (waiter);
  if (is_awaited && atomic_load (&follower->has_news))
    look_again (self, follower);
  else if (is_awaited)
    show (self, follower, &outcome);
}

/* Takes over the follower and the key, which are both set or neither. */
static void
follow (LapseCacheSlot *self, LapseFollower *follower, GValue *key, Answer *answer)
{
  gboolean is_same = follower != NULL && self->follower != NULL
                         ? lapse_key_equal (&follower->key, &self->follower->key,
                                            &follower->loader->map->table.keys)
                         : follower == self->follower;
  LapseFollower *old_follower = self->follower;
  g_auto (GValue) old_key = self->key;

  g_object_ref (self);
  g_object_freeze_notify (G_OBJECT (self));
  self->follower = follower;
  self->key = *key;
  notify_if (self, PROP_KEY, !is_same);
  show_and_thaw (self, follower, answer);

  g_clear_pointer (&old_follower, lapse_follower_stop);
  g_object_unref (self);
}

/* NULL is no key, unless it is the number 0. */
static gboolean
is_no_key (GType type, LapseCall call, gconstpointer given)
{
  if (!call.gvalues)
    return given == NULL && !lapse_type_is_packed (type);

  return given == NULL || G_VALUE_TYPE (given) == G_TYPE_INVALID ||
         (g_value_fits_pointer (given) && g_value_peek_pointer (given) == NULL);
}

static void
set_key (LapseCacheSlot *self, LapseCall call, gconstpointer given)
{
  g_return_if_fail (self->cache != NULL);

  LapseMap *map = self->cache->container.map;
  g_auto (LapseKey) key = { 0 };
  LapseFollower *follower = NULL;
  GValue copy = G_VALUE_INIT;
  Answer answer = { 0 };

  if (!is_no_key (map->table.keys.type, call, given))
    {
      if (!lapse_key_parse (&key, &map->table.keys, call, given))
        return;

      lapse_value_store (&copy, map->table.keys.type, call.gvalues, given);

      /* The lookup may expire the key, and that is no news to a slot that is about to load it. */
      lapse_upkeep_tend_key (map, &key);
      follower = lapse_follower_start (lapse_loader_obtain (map), &key, G_OBJECT (self),
                                       self->context, on_change);
      answer.value = lapse_map_lookup_object (map, &key);
      if (answer.value == NULL)
        ask (self, follower, &answer);
      atomic_store (&follower->has_entry, answer.value != NULL);
    }

  follow (self, follower, &copy, &answer);
}

static void
lapse_cache_slot_dispose (GObject *object)
{
  LapseCacheSlot *self = LAPSE_CACHE_SLOT (object);
  LapseFollower *follower = g_steal_pointer (&self->follower);
  g_auto (GValue) key = self->key;
  g_auto (Answer) answer = self->answer;

  self->key = (GValue) G_VALUE_INIT;
  self->answer = (Answer){ 0 };
  atomic_store (&self->shown, NULL);
  g_clear_pointer (&follower, lapse_follower_stop);

  G_OBJECT_CLASS (lapse_cache_slot_parent_class)->dispose (object);
}

static void
lapse_cache_slot_finalize (GObject *object)
{
  LapseCacheSlot *self = LAPSE_CACHE_SLOT (object);

  lapse_roster_remove (&slots, &self->link);
  g_clear_object (&self->cache);
  g_main_context_unref (self->context);

  G_OBJECT_CLASS (lapse_cache_slot_parent_class)->finalize (object);
}

static void
lapse_cache_slot_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseCacheSlot *self = LAPSE_CACHE_SLOT (object);

  if (id == PROP_CACHE)
    g_value_set_object (value, self->cache);
  else if (id == PROP_KEY)
    g_value_set_boxed (value, lapse_cache_slot_get_key (self));
  else if (id == PROP_PRIORITY)
    g_value_set_int (value, self->priority);
  else if (id == PROP_VALUE)
    g_value_set_object (value, self->answer.value);
  else if (id == PROP_ERROR)
    g_value_set_boxed (value, self->answer.error);
  else
    g_value_set_boolean (value, lapse_cache_slot_get_loading (self));
}

static void
lapse_cache_slot_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseCacheSlot *self = LAPSE_CACHE_SLOT (object);

  if (id == PROP_CACHE)
    self->cache = g_value_dup_object (value);
  else if (id == PROP_KEY)
    lapse_cache_slot_set_key_gvalue (self, g_value_get_boxed (value));
  else
    lapse_cache_slot_set_priority (self, g_value_get_int (value));
}

static void
lapse_cache_slot_class_init (LapseCacheSlotClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GParamFlags read_only = G_PARAM_READABLE | G_PARAM_STATIC_STRINGS;

  object_class->dispose = lapse_cache_slot_dispose;
  object_class->finalize = lapse_cache_slot_finalize;
  object_class->get_property = lapse_cache_slot_get_property;
  object_class->set_property = lapse_cache_slot_set_property;

  /**
   * LapseCacheSlot:cache:
   *
   * Where the values come from. It must be given, and the slot holds it.
   *
   * Since: 1.2
   */
  properties[PROP_CACHE] =
      g_param_spec_object ("cache", NULL, NULL, LAPSE_TYPE_CACHE, LAPSE_PARAM_FIXED);

  /**
   * LapseCacheSlot:key:
   *
   * The key to follow, or none.
   *
   * Setting it drops the old value and ends the old wait. A hit is there before the
   * setter returns. Setting the same key again retries a failure, unless the cache
   * remembers that.
   *
   * Since: 1.2
   */
  properties[PROP_KEY] = g_param_spec_boxed ("key", NULL, NULL, G_TYPE_VALUE, LAPSE_PARAM_CHANGING);

  /**
   * LapseCacheSlot:priority:
   *
   * The priority of the slot's load, as in GIO: lower is more urgent. It can change
   * while that load waits for its turn.
   *
   * Since: 1.2
   */
  properties[PROP_PRIORITY] = g_param_spec_int ("priority", NULL, NULL, G_MININT, G_MAXINT,
                                                G_PRIORITY_DEFAULT, LAPSE_PARAM_CHANGING);

  /**
   * LapseCacheSlot:value:
   *
   * The key's value, once it is there. The slot holds it.
   *
   * Since: 1.2
   */
  properties[PROP_VALUE] = g_param_spec_object ("value", NULL, NULL, G_TYPE_OBJECT, read_only);

  /**
   * LapseCacheSlot:error:
   *
   * Why the key has no value, if its load has failed.
   *
   * Since: 1.2
   */
  properties[PROP_ERROR] = g_param_spec_boxed ("error", NULL, NULL, G_TYPE_ERROR, read_only);

  /**
   * LapseCacheSlot:loading:
   *
   * Whether the slot has a key, and neither a value nor an error for it yet.
   *
   * Since: 1.2
   */
  properties[PROP_LOADING] = g_param_spec_boolean ("loading", NULL, NULL, FALSE, read_only);

  g_object_class_install_properties (object_class, N_PROPS, properties);
}

static void
lapse_cache_slot_init (LapseCacheSlot *self)
{
  self->context = g_main_context_ref_thread_default ();
  lapse_roster_add (&slots, &self->link, self);
}

static void
inspect (gpointer slot, gpointer data)
{
  Inspection *inspection = data;
  GObject *value = atomic_load (&((LapseCacheSlot *) slot)->shown);

  if (value != NULL)
    inspection->visit (slot, value, inspection->user_data);
}

void
lapse_inspect_cache_slots (void (*visit) (gconstpointer slot, GObject *value, gpointer user_data),
                           gpointer user_data)
{
  lapse_roster_foreach (&slots, inspect, &(Inspection){ visit, user_data });
}

/**
 * lapse_cache_slot_new:
 * @cache: where the values come from
 *
 * Creates a slot with no key.
 *
 * Returns: (transfer full): the slot
 *
 * Since: 1.2
 */
LapseCacheSlot *
lapse_cache_slot_new (LapseCache *cache)
{
  g_return_val_if_fail (LAPSE_IS_CACHE (cache), NULL);

  return g_object_new (LAPSE_TYPE_CACHE_SLOT, "cache", cache, NULL);
}

/**
 * lapse_cache_slot_get_cache:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:cache].
 *
 * Returns: (transfer none): the cache
 *
 * Since: 1.2
 */
LapseCache *
lapse_cache_slot_get_cache (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), NULL);

  return self->cache;
}

/**
 * lapse_cache_slot_get_key:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:key].
 *
 * Returns: (transfer none) (nullable): the key, or `NULL` for none
 *
 * Since: 1.2
 */
const GValue *
lapse_cache_slot_get_key (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), NULL);

  return G_IS_VALUE (&self->key) ? &self->key : NULL;
}

/**
 * lapse_cache_slot_set_key: (skip)
 * @self: a slot
 * @key: (nullable): the key, or `NULL` for none
 *
 * Sets [property@Lapse.CacheSlot:key].
 *
 * Where keys are integers in the pointer, `NULL` is the key 0. Clear such a slot with
 * `lapse_cache_slot_set_key_gvalue (slot, NULL)`.
 *
 * Since: 1.2
 */
void
lapse_cache_slot_set_key (LapseCacheSlot *self, gconstpointer key)
{
  g_return_if_fail (LAPSE_IS_CACHE_SLOT (self));

  set_key (self, LAPSE_C_CALL, key);
}

/**
 * lapse_cache_slot_set_key_gvalue: (rename-to lapse_cache_slot_set_key)
 * @self: a slot
 * @key: (nullable): the key, or `NULL` for none
 *
 * Sets [property@Lapse.CacheSlot:key].
 *
 * Since: 1.2
 */
void
lapse_cache_slot_set_key_gvalue (LapseCacheSlot *self, const GValue *key)
{
  g_return_if_fail (LAPSE_IS_CACHE_SLOT (self));

  set_key (self, LAPSE_GVALUE_CALL, key);
}

/**
 * lapse_cache_slot_get_priority:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:priority].
 *
 * Returns: the priority
 *
 * Since: 1.2
 */
int
lapse_cache_slot_get_priority (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), 0);

  return self->priority;
}

/**
 * lapse_cache_slot_set_priority:
 * @self: a slot
 * @priority: the priority
 *
 * Sets [property@Lapse.CacheSlot:priority].
 *
 * Since: 1.2
 */
void
lapse_cache_slot_set_priority (LapseCacheSlot *self, int priority)
{
  g_return_if_fail (LAPSE_IS_CACHE_SLOT (self));

  if (self->priority == priority)
    return;

  self->priority = priority;
  if (self->answer.waiter != NULL)
    lapse_waiter_set_priority (self->answer.waiter, priority);
  g_object_notify_by_pspec (G_OBJECT (self), properties[PROP_PRIORITY]);
}

/**
 * lapse_cache_slot_get_value:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:value].
 *
 * Returns: (transfer none) (nullable) (type GObject.Object): the value, or `NULL`
 *
 * Since: 1.2
 */
gpointer
lapse_cache_slot_get_value (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), NULL);

  return self->answer.value;
}

/**
 * lapse_cache_slot_get_error:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:error].
 *
 * Returns: (transfer none) (nullable): the error, or `NULL`
 *
 * Since: 1.2
 */
const GError *
lapse_cache_slot_get_error (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), NULL);

  return self->answer.error;
}

/**
 * lapse_cache_slot_get_loading:
 * @self: a slot
 *
 * Gets [property@Lapse.CacheSlot:loading].
 *
 * Returns: whether the slot is waiting for a load
 *
 * Since: 1.2
 */
gboolean
lapse_cache_slot_get_loading (LapseCacheSlot *self)
{
  g_return_val_if_fail (LAPSE_IS_CACHE_SLOT (self), FALSE);

  return self->answer.waiter != NULL;
}
