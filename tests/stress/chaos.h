/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "subject.h"

/* Every operation of a container at random, among deaths of every kind. */

typedef struct _Chaos Chaos;

/* Keys are drawn from that many. Once in a lifetime of steps, on average, the container is dropped
 * for a new one; 0 keeps it to the end. */
Chaos *chaos_new (const Subject *subject, guint n_keys, guint lifetime);

/* Any number of threads may run steps at once. Each step makes at least one call or drops a
 * reference. */
void chaos_run (Chaos *self, guint n_steps);

/* Checks the container at rest, and frees it. */
void chaos_finish (Chaos *self);
