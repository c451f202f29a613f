/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "worker.h"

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
