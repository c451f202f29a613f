/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "measure.h"
#include "subjects.h"

/* These fork, so they come before anything starts a thread or frees memory. */
void compare_entry_sizes (guint n_keys);
void compare_empty_sizes (void);

void compare_tables (guint n_keys);
void compare_colliding_keys (void);
void compare_death_delays (void);
void compare_many_references (void);
void compare_pauses (guint n_keys);
void compare_weak_hash_map (guint n_keys);

/* Indices below the limit, in an order that is random but the same in every run. */
guint *random_indices_new (guint count, guint limit, guint32 seed);
GPtrArray *objects_new (guint count);
