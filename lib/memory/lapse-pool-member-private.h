/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-anchor-private.h"
#include "lapse-home-private.h"
#include "lapse-soft-pool.h"

/* An object's place in a pool. All its soft references there share it, and so one hold.
 *
 * Every call runs foreign code: hold no lock. The container, where there is one, is the home of
 * the container that this thread is inside a call on. */
typedef struct _LapsePoolMember LapsePoolMember;

/* Adds a soft reference, and holds the object. The caller has a reference to it. */
LapsePoolMember *
lapse_pool_member_join (LapseSoftPool *pool, GObject *object, guint64 cost, LapseHome *container);

/* Takes that soft reference away. The member stays valid until it is unreferenced. */
void lapse_pool_member_leave (LapsePoolMember *self, LapseHome *container);
void lapse_pool_member_unref (LapsePoolMember *self);

/* Records a lookup, and holds what it found, which may be NULL. */
void lapse_pool_member_use (LapsePoolMember *self, GObject *object, LapseHome *container);

/* For how many soft references the pools now hold an object, which the caller need not hold. This
 * one call runs no foreign code. */
gsize lapse_count_soft_holds (LapseAnchor *anchor);
