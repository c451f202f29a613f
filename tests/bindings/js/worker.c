/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "worker.h"

#include <lapse.h>

static gpointer
empty_store (gpointer store)
{
  g_list_store_remove_all (store);
  return NULL;
}

/**
 * worker_empty_store:
 * @store: a store with no signal handlers
 *
 * Drops the store's items on another thread, and waits for that. A script has no
 * way of its own to be sure which thread has an object's last reference.
 */
void
worker_empty_store (GListStore *store)
{
  g_thread_join (g_thread_new ("worker", empty_store, store));
}

typedef struct
{
  GObject *subject;
  guint n_keys;
  gboolean on_a_thread;
  GListStore *found;
} Search;

static GSList *searchers;

static void
keep (Search *self, gpointer object)
{
  if (object != NULL)
    g_list_store_append (self->found, object);
  g_clear_object (&object);
}

static gpointer
search (gpointer data)
{
  g_autofree Search *self = data;
  g_autoptr (GPtrArray) values = NULL;

  if (G_IS_LIST_MODEL (self->subject))
    {
      for (guint i = 0; i < self->n_keys; i++)
        {
          g_autoptr (LapseReference) reference =
              g_list_model_get_item (G_LIST_MODEL (self->subject), i);

          keep (self, lapse_reference_get (reference));
        }
    }
  else if (self->n_keys > 0)
    {
      for (guint i = 0; i < self->n_keys; i++)
        keep (self, lapse_cache_lookup (LAPSE_CACHE (self->subject), GUINT_TO_POINTER (i)));
    }
  else
    {
      values = lapse_cache_get_values (LAPSE_CACHE (self->subject));
      for (guint i = 0; i < values->len; i++)
        keep (self, g_object_ref (values->pdata[i]));
    }

  g_object_unref (self->subject);
  g_object_unref (self->found);
  return NULL;
}

static void
on_finalized (gpointer data)
{
  if (!((Search *) data)->on_a_thread)
    {
      search (data);
      return;
    }

  /* Nothing shows that the thread has begun to wait. The pause only makes that likely. */
  searchers = g_slist_prepend (searchers, g_thread_new ("searcher", search, data));
  g_usleep (20 * G_TIME_SPAN_MILLISECOND);
}

/**
 * worker_search_in_finalizer:
 * @object: the object whose finalizer searches
 * @subject: a cache with `guint` keys, or a list of references
 * @n_keys: how many keys or references to try, or 0 to take a snapshot of the cache
 * @on_a_thread: whether the finalizer starts a thread to do it
 * @found: a store with no signal handlers, for what is found
 *
 * Does what a C library may do in the middle of a collection, and a script cannot.
 */
void
worker_search_in_finalizer (GObject *object,
                            GObject *subject,
                            guint n_keys,
                            gboolean on_a_thread,
                            GListStore *found)
{
  Search self = { g_object_ref (subject), n_keys, on_a_thread, g_object_ref (found) };

  g_object_set_data_full (object, "search", g_memdup2 (&self, sizeof self), on_finalized);
}

/**
 * worker_join_searches:
 *
 * Waits for the threads that finalizers have started.
 */
void
worker_join_searches (void)
{
  for (; searchers != NULL; searchers = g_slist_delete_link (searchers, searchers))
    g_thread_join (searchers->data);
}
