/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Attaches one anchor to each watched object, and tells the object's watches of its death. */

#include "lapse-anchor-private.h"

#include "lapse-pygobject-private.h"

typedef struct
{
  void (*deliver) (gpointer claimed);
  gpointer claimed;
} Delivery;

/* A call of lapse_anchor_peek(), and the notification of its reference while that is held back. */
typedef struct
{
  GObject *object;
  GToggleNotify notify;
  gpointer data;
} Probe;

static _Thread_local Probe *current_probe;

/* Most objects have a watch or two, which need no allocation. */
#define FEW_DELIVERIES 4

static G_DEFINE_QUARK (lapse_anchor, anchor)

LapseAnchor *
lapse_anchor_ref (LapseAnchor *self)
{
  atomic_fetch_add_explicit (&self->ref_count, 1, memory_order_relaxed);
  return self;
}

void
lapse_anchor_unref (LapseAnchor *self)
{
  if (atomic_fetch_sub_explicit (&self->ref_count, 1, memory_order_acq_rel) == 1)
    g_slice_free (LapseAnchor, self);
}

static void
unlink_locked (LapseWatch *watch)
{
  LapseWatch **link = atomic_load_explicit (&watch->link, memory_order_relaxed);

  *link = watch->next;
  if (watch->next != NULL)
    atomic_store_explicit (&watch->next->link, link, memory_order_relaxed);
  atomic_store_explicit (&watch->link, NULL, memory_order_release);
}

/* Clears every watch that this death concerns, and only then delivers any. */
static void
bury_and_unlock (LapseAnchor *self, gboolean finalized)
{
  Delivery few[FEW_DELIVERIES];
  Delivery *deliveries = few;
  gsize capacity = FEW_DELIVERIES;
  gsize count = 0;

  self->alive = FALSE;

  for (LapseWatch *watch = self->watches, *next; watch != NULL; watch = next)
    {
      const LapseWatchFuncs *funcs = watch->funcs;

      next = watch->next;
      if (funcs->awaits_finalization && !finalized)
        continue;

      unlink_locked (watch);
      gpointer claimed = funcs->claim (watch);
      if (claimed == NULL)
        continue;

      if (count == capacity)
        {
          capacity *= 2;
          deliveries = g_renew (
              Delivery, deliveries == few ? g_memdup2 (few, sizeof few) : deliveries, capacity);
        }
      deliveries[count++] = (Delivery){ funcs->deliver, claimed };
    }

  lapse_unlock (&self->lock);

  /* The list runs from newest to oldest. */
  while (count-- > 0)
    deliveries[count].deliver (deliveries[count].claimed);

  if (deliveries != few)
    g_free (deliveries);
}

static void
on_disposed (gpointer data, GObject *object)
{
  LapseAnchor *self = data;

  lapse_lock (&self->lock);
  self->notified = FALSE;
  bury_and_unlock (self, FALSE);
}

static void
on_finalized (gpointer data)
{
  LapseAnchor *self = data;

  lapse_lock (&self->lock);
  bury_and_unlock (self, TRUE);
  lapse_anchor_unref (self);
}

/* A disposed object can be watched again, until its next dispose. The weak notify is never
 * removed: removal takes linear time and does not wait for a notify that is running. */
static void
arm_locked (LapseAnchor *self)
{
  if (self->alive)
    return;

  self->alive = TRUE;
  self->life++;
  g_weak_ref_set (&self->weak_ref, self->object);

  if (!self->notified)
    {
      self->notified = TRUE;
      g_object_weak_ref (self->object, on_disposed, self);
    }
}

/* GLib can empty the GWeakRef without a notify: when the anchor was armed in the middle of a
 * dispose, or when a g_object_weak_ref() on another thread hid the notify from one. The old
 * watches have then been reading as dead, and must not revive when the anchor is armed again. */
static void
bury_if_missed (LapseAnchor *self)
{
  lapse_lock (&self->lock);
  gboolean alive = self->alive;
  guint16 life = self->life;
  lapse_unlock (&self->lock);

  if (!alive || lapse_anchor_is_alive (self))
    return;

  lapse_lock (&self->lock);
  if (self->life == life)
    bury_and_unlock (self, FALSE);
  else
    lapse_unlock (&self->lock);
}

LapseAnchor *
lapse_anchor_find (GObject *object)
{
  return g_datalist_id_get_data (&object->qdata, anchor_quark ());
}

LapseAnchor *
lapse_anchor_obtain (GObject *object)
{
  GQuark quark = anchor_quark ();
  /* An object with no data at all has neither an anchor nor a binding's wrapper to look for. */
  gboolean is_bare = g_atomic_pointer_get (&object->qdata) == NULL;
  LapseAnchor *self = is_bare ? NULL : g_object_get_qdata (object, quark);

  if (self == NULL)
    {
      if (!is_bare)
        lapse_detect_pygobject ();
      if (!is_bare && lapse_gjs_has_wrapper (object))
        lapse_detect_gjs ();

      /* Not armed until it is published, since the loser of a race could not disarm its own. Where
       * GLib still has slices, they keep anchors close together, and every weak hit reads one. */
      self = g_slice_new (LapseAnchor);
      *self = (LapseAnchor){ .object = object, .ref_count = 2 };
      if (g_object_replace_qdata (object, quark, NULL, self, on_finalized, NULL))
        return self;

      g_slice_free (LapseAnchor, self);
      self = g_object_get_qdata (object, quark);
    }

  bury_if_missed (self);
  return lapse_anchor_ref (self);
}

void
lapse_anchor_link (LapseAnchor *self, LapseWatch *watch, const LapseWatchFuncs *funcs)
{
  watch->funcs = funcs;

  lapse_lock (&self->lock);
  if (!funcs->awaits_finalization)
    arm_locked (self);

  watch->next = self->watches;
  if (watch->next != NULL)
    atomic_store_explicit (&watch->next->link, &watch->next, memory_order_relaxed);
  self->watches = watch;
  atomic_store_explicit (&watch->link, &self->watches, memory_order_release);
  lapse_unlock (&self->lock);
}

gboolean
lapse_anchor_unlink (LapseAnchor *self, LapseWatch *watch)
{
  lapse_lock (&self->lock);
  gboolean linked = lapse_watch_is_linked (watch);
  if (linked)
    unlink_locked (watch);
  lapse_unlock (&self->lock);

  return linked;
}

LapseAnchor *
lapse_anchor_obtain_armed (GObject *object)
{
  LapseAnchor *self = lapse_anchor_obtain (object);

  /* These are Lapse's own objects, which a script may make before it wraps any other. */
  lapse_detect_gjs ();

  lapse_lock (&self->lock);
  arm_locked (self);
  lapse_unlock (&self->lock);

  return self;
}

void
lapse_anchor_foreach (GObject *object,
                      gboolean (*visit) (LapseWatch *watch, gpointer user_data),
                      gpointer user_data)
{
  LapseAnchor *self = lapse_anchor_find (object);

  if (self == NULL)
    return;

  bury_if_missed (self);
  lapse_anchor_visit (self, visit, user_data);
}

void
lapse_anchor_visit (LapseAnchor *self,
                    gboolean (*visit) (LapseWatch *watch, gpointer user_data),
                    gpointer user_data)
{
  lapse_lock (&self->lock);
  for (LapseWatch *watch = self->watches; watch != NULL && visit (watch, user_data);)
    watch = watch->next;
  lapse_unlock (&self->lock);
}

gboolean
lapse_anchor_has_died (LapseAnchor *self)
{
  lapse_lock (&self->lock);
  gboolean alive = self->alive;
  lapse_unlock (&self->lock);

  return !alive;
}

/* A death takes the lock before the object is freed. */
static gboolean
is_held_only_by_gjs (gpointer data)
{
  LapseAnchor *self = data;

  lapse_lock (&self->lock);
  gboolean result = self->alive && lapse_gjs_is_sole_holder (self->object);
  lapse_unlock (&self->lock);

  return result;
}

gboolean
lapse_anchor_is_withheld (LapseAnchor *self)
{
  return lapse_gjs_is_collecting_here () && is_held_only_by_gjs (self);
}

/* A reference that is dropped again before the collector goes on does no harm. */
static GObject *
upgrade_for_a_moment (LapseAnchor *self)
{
  if (G_LIKELY (!atomic_load_explicit (&lapse_gjs_is_followed, memory_order_relaxed)))
    return lapse_upgrade (&self->weak_ref);

  lapse_gjs_begin_upgrade (is_held_only_by_gjs, self);
  GObject *object = lapse_upgrade (&self->weak_ref);
  lapse_gjs_end_upgrade ();

  return object;
}

GObject *
lapse_anchor_upgrade_beside_gjs (LapseAnchor *self)
{
  return lapse_anchor_is_withheld (self) ? NULL : upgrade_for_a_moment (self);
}

gboolean
lapse_anchor_peek (LapseAnchor *self,
                   gboolean (*test) (GObject *object, gpointer data),
                   gpointer data)
{
  Probe probe = { .object = self->object };
  Probe *outer = current_probe;

  current_probe = &probe;
  GObject *object = upgrade_for_a_moment (self);
  gboolean passes = object != NULL && (test == NULL || test (object, data));

  g_clear_object (&object);
  current_probe = outer;

  if (probe.notify != NULL)
    probe.notify (probe.data, probe.object, FALSE);

  return passes;
}

gboolean
lapse_anchor_absorbs_toggle (GToggleNotify notify, gpointer data, GObject *object, gboolean is_last)
{
  Probe *probe = current_probe;

  if (probe == NULL || probe->object != object)
    return FALSE;

  if (!is_last && probe->notify == NULL)
    *probe = (Probe){ object, notify, data };
  else if (is_last && probe->notify == notify && probe->data == data)
    probe->notify = NULL;
  else
    return FALSE;

  return TRUE;
}
