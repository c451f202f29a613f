/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>
#include <stdatomic.h>

/* A one-byte lock for short sections that run no foreign code. Zero is unlocked. It costs one
 * atomic operation where a GMutex costs two. */
typedef atomic_uchar LapseLock;

void lapse_lock_contended (LapseLock *lock);

static inline gboolean
lapse_try_lock (LapseLock *lock)
{
  return atomic_exchange_explicit (lock, 1, memory_order_acquire) == 0;
}

static inline void
lapse_lock (LapseLock *lock)
{
  if (G_UNLIKELY (!lapse_try_lock (lock)))
    lapse_lock_contended (lock);
}

static inline void
lapse_unlock (LapseLock *lock)
{
  atomic_store_explicit (lock, 0, memory_order_release);
}
