/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "subject.h"

/* What a container should hold, kept in plain arrays. Only the cache's choice of victims and the
 * soft pool's are left open: what they may have let go is MAYBE held. */

#define N_IDS 10
#define N_THINGS 24
#define N_CAUSES (LAPSE_REMOVAL_CAUSE_EXPIRED + 1)

typedef enum
{
  NO,
  MAYBE,
  YES,
} Certainty;

/* An object that serves as a value, and as a key where keys are weak. */
typedef struct
{
  GObject *object; /* NULL once finalized */
  guint id;
  gboolean held; /* by the test */
  Certainty pooled;
} Thing;

typedef struct
{
  Thing *mortal; /* NULL if the key is absent */
  Thing *value;
  guint id;
  guint cost;
  guint order;   /* of the key's insertion */
  guint rank;    /* the lowest goes first */
  guint born;    /* in hours */
  guint used;    /* in hours */
  guint own_age; /* in the place of max_age, unless it is 0 */
  Certainty retained;
} Row;

typedef struct
{
  const Subject *subject;
  Thing things[N_THINGS];
  Row rows[N_THINGS]; /* by the key's id or, with identity keys, by the key itself */

  guint budget;
  guint now;
  guint max_age; /* an entry goes after more whole hours than this, unless it is 0 */
  guint max_idle;
  gboolean has_ages; /* values give their entries ages */
  guint floor;       /* that a trim leaves */
  guint ticks;

  LapseStatistics least; /* what the counters must have reached */
  guint64 hits;
  gboolean may_have_evicted; /* by the cache's own choice, since the last check */
  guint removals[N_IDS][N_CAUSES];
} Model;

#define OWN_AGE(id) ((id) % 3)

Row *model_get_row (Model *self, Thing *key);
guint model_get_size (Model *self);

void model_insert (Model *self, Row *row, Thing *key, Thing *value, guint cost);
void model_remove (Model *self, Row *row, LapseRemovalCause cause);
void model_use (Model *self, Row *row);
void model_look_up (Model *self, Row *row);

/* Removes the entries that end with it. */
void model_kill (Model *self, Thing *thing);
void model_set_budget (Model *self, guint budget);
void model_trim (Model *self, LapsePressure level);
void model_expire (Model *self);

/* Whether something should be keeping it alive. */
Certainty model_keeps (Model *self, Thing *thing);

void model_check_statistics (Model *self, const LapseStatistics *actual);
