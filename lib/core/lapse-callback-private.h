/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>
#include <stdatomic.h>

typedef struct
{
  GCallback func;
  gpointer user_data;
  GDestroyNotify destroy;
} LapseCallback;

/* A user's function that can be replaced while other threads are calling it. Zeroed, it is empty. */
typedef struct
{
  _Atomic (LapseCallback *) callback;
} LapseCallbackCell;

/* A NULL function empties the cell. Runs foreign code, as does the last unref. */
void lapse_callback_cell_set (LapseCallbackCell *self,
                              GCallback func,
                              gpointer user_data,
                              GDestroyNotify destroy);
LapseCallback *lapse_callback_cell_dup (LapseCallbackCell *self);
void lapse_callback_unref (LapseCallback *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseCallback, lapse_callback_unref)
