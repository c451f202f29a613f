/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* Marks, on a thread's stack, the code that it runs on a load's behalf. */
typedef struct
{
  LapseJobFrame frame;
  LapseLoad *parent; /* of the calls that the code makes itself */
  guint depth;
  int main_depth;
  gboolean in_home_work;
} LapseLoadScope;

/* The caller holds the load until it leaves. */
void lapse_load_scope_enter (LapseLoadScope *self, LapseLoad *load);
void lapse_load_scope_leave (LapseLoadScope *self);

/* This thread's innermost scope, or NULL. */
const LapseLoadScope *lapse_load_scope_get_current (void);

/* While a load runs, a caller who passes its cancellable on is known to work for it. */
void lapse_load_lend_cancellable_locked (LapseLoad *load, gboolean is_running);

/* The load that a cancellable belongs to, if that is running. */
LapseLoad *lapse_load_from_cancellable_locked (GCancellable *cancellable);

/* The running load that a caller with this cancellable works for, or NULL. */
LapseLoad *lapse_load_find_parent_locked (GCancellable *cancellable);
