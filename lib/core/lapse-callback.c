/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A user's callback that can be replaced while other threads are calling it. */

#include "lapse-callback-private.h"

#include "lapse-lock-private.h"

/* It is held only to swap or to take a reference, so one serves every cell. */
static LapseLock lock;

static void
callback_clear (gpointer data)
{
  LapseCallback *self = data;

  if (self->destroy != NULL)
    self->destroy (self->user_data);
}

void
lapse_callback_unref (LapseCallback *self)
{
  g_atomic_rc_box_release_full (self, callback_clear);
}

void
lapse_callback_cell_set (LapseCallbackCell *self,
                         GCallback func,
                         gpointer user_data,
                         GDestroyNotify destroy)
{
  LapseCallback given = { func, user_data, destroy };
  LapseCallback *callback = NULL;

  if (func != NULL)
    callback = g_atomic_rc_box_dup (sizeof given, &given);
  else
    callback_clear (&given);

  lapse_lock (&lock);
  callback = atomic_exchange (&self->callback, callback);
  lapse_unlock (&lock);

  g_clear_pointer (&callback, lapse_callback_unref);
}

LapseCallback *
lapse_callback_cell_dup (LapseCallbackCell *self)
{
  if (atomic_load (&self->callback) == NULL)
    return NULL;

  lapse_lock (&lock);
  LapseCallback *callback = atomic_load (&self->callback);
  if (callback != NULL)
    g_atomic_rc_box_acquire (callback);
  lapse_unlock (&lock);

  return callback;
}
