/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The slow path of the one-byte lock. */

#include "lapse-lock-private.h"

#define SPINS 64
#define YIELDS 16
#define NAP_MICROSECONDS 50

static inline void
relax (void)
{
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause ();
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

/* The holder may have been descheduled, so spinning gives way to yielding. It may also have a
 * lower priority, which yielding does not help, so that gives way to sleeping. */
void
lapse_lock_contended (LapseLock *lock)
{
  guint attempt = 0;

  do
    {
      if (attempt >= SPINS + YIELDS)
        g_usleep (NAP_MICROSECONDS);
      else if (attempt++ >= SPINS)
        g_thread_yield ();
      else
        relax ();
    }
  while (atomic_load_explicit (lock, memory_order_relaxed) != 0 ||
         atomic_exchange_explicit (lock, 1, memory_order_acquire) != 0);
}
