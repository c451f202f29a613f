/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds the slots of a key when that changes. They are listed by the key's hash alone, since
 * comparing keys can run foreign code; a slot that is told in vain just looks again. */

#include "lapse-follower-private.h"

#include "lapse-tuple-private.h"

static gpointer
get_bucket (const LapseKey *key)
{
  return GUINT_TO_POINTER (key->hash);
}

LapseFollower *
lapse_follower_start (LapseLoader *loader,
                      const LapseKey *key,
                      GObject *slot,
                      GMainContext *context,
                      GDestroyNotify on_change)
{
  LapseFollower *self = g_atomic_rc_box_new0 (LapseFollower);

  self->loader = loader;
  lapse_key_store (&self->key, key, &lapse_map_ref (loader->map)->table.keys, self->key_room);
  self->slot = lapse_anchor_obtain_armed (slot);
  self->context = g_main_context_ref (context);
  self->on_change = on_change;

  lapse_loads_lock ();
  if (loader->followers == NULL)
    loader->followers = g_hash_table_new (NULL, NULL);

  self->next = g_hash_table_lookup (loader->followers, get_bucket (key));
  if (self->next != NULL)
    self->next->previous = self;
  g_hash_table_insert (loader->followers, get_bucket (key), self);
  atomic_fetch_add (&loader->n_followers, 1);
  lapse_loads_unlock ();

  return self;
}

static void
keep (LapseFollower *self, GObject *value)
{
  GObject *old = atomic_exchange (&self->stored, value != NULL ? g_object_ref (value) : NULL);

  g_clear_object (&old);
}

void
lapse_follower_stop (LapseFollower *self)
{
  GHashTable *followers = self->loader->followers;

  lapse_loads_lock ();
  if (self->next != NULL)
    self->next->previous = self->previous;

  if (self->previous != NULL)
    self->previous->next = self->next;
  else if (self->next != NULL)
    g_hash_table_insert (followers, get_bucket (&self->key), self->next);
  else
    g_hash_table_remove (followers, get_bucket (&self->key));
  atomic_fetch_sub (&self->loader->n_followers, 1);
  lapse_loads_unlock ();

  keep (self, NULL);
  lapse_follower_unref (self);
}

LapseFollower *
lapse_follower_ref (LapseFollower *self)
{
  return g_atomic_rc_box_acquire (self);
}

static void
follower_clear (gpointer data)
{
  LapseFollower *self = data;

  keep (self, NULL);
  lapse_key_clear (&self->key);
  lapse_anchor_unref (self->slot);
  g_main_context_unref (self->context);
  lapse_map_unref (self->loader->map);
}

void
lapse_follower_unref (LapseFollower *self)
{
  g_atomic_rc_box_release_full (self, follower_clear);
}

static void
tell (LapseFollower *self)
{
  if (!atomic_exchange (&self->has_news, TRUE))
    lapse_call_soon (self->context, self->on_change, lapse_follower_ref (self));
}

void
lapse_followers_tell (LapseLoader *loader, const LapseKey *key, gboolean only_with_entry)
{
  if (atomic_load (&loader->n_followers) == 0)
    return;

  lapse_loads_lock ();
  for (LapseFollower *self = g_hash_table_lookup (loader->followers, get_bucket (key));
       self != NULL; self = self->next)
    if (!only_with_entry || atomic_load (&self->has_entry))
      tell (self);
  lapse_loads_unlock ();
}

void
lapse_followers_hand_over (LapseLoader *loader, const LapseKey *key, GObject *value)
{
  if (atomic_load (&loader->n_followers) == 0)
    return;

  GSList *gathered = NULL;

  lapse_loads_lock ();
  for (LapseFollower *self = g_hash_table_lookup (loader->followers, get_bucket (key));
       self != NULL; self = self->next)
    gathered = g_slist_prepend (gathered, lapse_follower_ref (self));
  lapse_loads_unlock ();

  for (GSList *item = gathered; item != NULL; item = item->next)
    {
      keep (item->data, value);
      tell (item->data);
    }
  g_slist_free_full (gathered, (GDestroyNotify) lapse_follower_unref);
}

GObject *
lapse_follower_take_news (LapseFollower *self)
{
  atomic_store (&self->has_entry, FALSE);
  atomic_store (&self->has_news, FALSE);
  return atomic_exchange (&self->stored, NULL);
}

static void
gather_entryless (gpointer bucket, gpointer first, gpointer gathered)
{
  for (LapseFollower *self = first; self != NULL; self = self->next)
    if (!atomic_load (&self->has_entry))
      g_ptr_array_add (gathered, lapse_follower_ref (self));
}

void
lapse_followers_tell_entryless (LapseLoader *loader, const LapseTuple *prefix)
{
  if (atomic_load (&loader->n_followers) == 0)
    return;

  g_autoptr (GPtrArray) gathered =
      g_ptr_array_new_with_free_func ((GDestroyNotify) lapse_follower_unref);

  lapse_loads_lock ();
  g_hash_table_foreach (loader->followers, gather_entryless, gathered);
  lapse_loads_unlock ();

  for (guint i = 0; i < gathered->len; i++)
    {
      LapseFollower *self = gathered->pdata[i];

      if (prefix == NULL || lapse_key_has_prefix (&self->key, &loader->map->table.keys, prefix))
        tell (self);
    }
}
