/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-home-private.h"
#include "lapse-soft-pool.h"

/* An object's place in a pool. All its soft references there share it, and so one hold.
 *
 * Every call runs foreign code: hold no lock. The container, where there is one, is the home of
 * the container that this thread is inside a call on. */
typedef struct _LapseSlot LapseSlot;

/* Adds a soft reference, and holds the object. The caller has a reference to it. */
LapseSlot *
lapse_slot_join (LapseSoftPool *pool, GObject *object, guint64 cost, LapseHome *container);

/* Takes that soft reference away. The slot stays valid until it is unreferenced. */
void lapse_slot_leave (LapseSlot *self, LapseHome *container);
void lapse_slot_unref (LapseSlot *self);

/* Records a lookup, and holds what it found, which may be NULL. */
void lapse_slot_use (LapseSlot *self, GObject *object, LapseHome *container);
