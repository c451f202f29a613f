/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Starts a background thread, and keeps it out of the way of the application's signals. */

#include "lapse-thread-private.h"

#include "lapse-system-private.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>

/* What must be left beside a new stack. The thread allocates too, and g_malloc() aborts. */
#define SPARE_MEMORY ((gsize) 4 << 20)

#define N_SIGNALS 64
#define SIGNAL_BIT(number) ((guint64) 1 << ((number) -1))

/* Not a sigset_t, which would need a lock. */
static _Atomic guint64 noted_mask;

static gboolean
has_room_for_thread (void)
{
  pthread_attr_t defaults;
  size_t stack_size = 0;

  if (pthread_attr_init (&defaults) != 0)
    return FALSE;
  pthread_attr_getstacksize (&defaults, &stack_size);
  pthread_attr_destroy (&defaults);

  gsize size = stack_size + SPARE_MEMORY;
  gpointer room = mmap (NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

  return room != MAP_FAILED && munmap (room, size) == 0;
}

gboolean
lapse_thread_start (const char *name, GThreadFunc func, gpointer data)
{
  sigset_t previous;

  if (!has_room_for_thread ())
    return FALSE;

  pthread_sigmask (SIG_BLOCK, NULL, &previous);
  lapse_signals_block_all ();
  g_autoptr (GThread) thread = g_thread_try_new (name, func, data, NULL);
  pthread_sigmask (SIG_SETMASK, &previous, NULL);

  return thread != NULL;
}

void
lapse_signals_note_mask (void)
{
  static atomic_bool is_from_main_thread;
  guint64 bits = 0;
  sigset_t mask;

  if (lapse_is_main_thread ())
    atomic_store (&is_from_main_thread, TRUE);
  else if (atomic_load (&is_from_main_thread))
    return;

  pthread_sigmask (SIG_BLOCK, NULL, &mask);
  for (int number = 1; number <= N_SIGNALS; number++)
    if (sigismember (&mask, number) == 1)
      bits |= SIGNAL_BIT (number);

  atomic_store (&noted_mask, bits);
}

/* A signal that is pending stays blocked: the application has blocked it since the mask was noted,
 * and will come for it. */
void
lapse_signals_use_noted_mask (void)
{
  guint64 bits = atomic_load (&noted_mask);
  sigset_t mask;

  sigemptyset (&mask);
  sigpending (&mask);
  for (int number = 1; number <= N_SIGNALS; number++)
    if (bits & SIGNAL_BIT (number))
      sigaddset (&mask, number);

  pthread_sigmask (SIG_SETMASK, &mask, NULL);
}

void
lapse_signals_block_all (void)
{
  sigset_t all;

  sigfillset (&all);
  pthread_sigmask (SIG_SETMASK, &all, NULL);
}
