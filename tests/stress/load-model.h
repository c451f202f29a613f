/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* What a cache's loading should do, kept in plain arrays. Every value stays, and is a version. */

#define N_KEYS 6
#define N_CALLERS 6
#define N_SLOTS 4
#define NO_KEY N_KEYS

typedef struct Load Load;

/* A caller, a slot, or a wish to refresh. It has at most one of a load, a version and an error. */
typedef struct
{
  guint key;
  int priority;
  Load *load;
  guint version;
  int error; /* a GIOErrorEnum, or 0 */
} Waiter;

struct Load
{
  guint key;
  gboolean is_running;
  gboolean has_timed_out;
  guint began;
  Waiter refresher;
  gpointer request; /* the test's */
};

typedef struct
{
  guint version; /* 0 if it has no value */
  guint born;
  Load *load; /* that a new caller joins */
  int error;  /* that is remembered */
  guint failed;
} KeyState;

/* Times are in hours, and 0 is off. */
typedef struct
{
  guint limit;
  guint timeout;
  guint failure_age;
  guint refresh_age;

  guint now;
  KeyState keys[N_KEYS];
  Waiter waiters[N_CALLERS + N_SLOTS]; /* the callers first */
  GQueue loads;                        /* until they are answered or withdrawn, the oldest first */
  GQueue starting;                     /* those whose loader is about to be called, in order */
} LoadModel;

/* A lookup, and then a wait if that misses. With NO_KEY the waiter only gives up. */
void load_model_ask (LoadModel *self, Waiter *waiter, guint key);
void load_model_refresh (LoadModel *self, guint key);

/* With a version of 0, removes the key. */
void load_model_store (LoadModel *self, guint key, guint version);

/* Gives a load either a version or an error, and frees it. */
void load_model_answer (LoadModel *self, Load *load, guint version, int error);
void load_model_set_limit (LoadModel *self, guint limit);
void load_model_pass_an_hour (LoadModel *self);

guint load_model_count (LoadModel *self, gboolean is_running);
gboolean load_model_is_awaited (LoadModel *self, Load *load);
