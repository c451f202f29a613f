/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "harness.h"
#include "test-maps.h"

/* The five containers, each with several kinds of key. Values are objects, and keys stand for small ids. */

typedef enum
{
  CACHE,
  SOFT_HASH_MAP,
  WEAK_HASH_MAP,
  CONCURRENT_CACHE,
  WEAK_SET,
  N_KINDS
} Kind;

typedef enum
{
  KEYS_STRING,
  KEYS_INT64,
  KEYS_IDENTITY, /* only as weak keys: no two are equal, whatever their ids */
  KEYS_FILE,
  KEYS_BOX,
  KEYS_CUSTOM, /* items, whose hashes collide */
} Keys;

typedef struct
{
  const char *name;
  Kind kind;
  Keys keys;
} Subject;

extern const Subject subjects[];
extern const guint n_subjects;

/* An empty container with no budget. */
gpointer subject_create (const Subject *self);

/* Its functions take keys in the C form. A set's value is the member itself. */
const Adapter *subject_get_adapter (const Subject *self);

guint subject_remove_if (const Subject *self,
                         gpointer container,
                         LapsePredicate predicate,
                         gpointer data);

/* For a subject that retains. */
void subject_set_budget (const Subject *self, gpointer container, guint budget);
LapseStatistics *subject_get_statistics (const Subject *self, gpointer container);

/* Takes a snapshot and visits it in order. */
typedef void (*Visit) (guint key_id, GObject *value, gpointer data);
void subject_foreach (const Subject *self, gpointer container, Visit visit, gpointer data);

/* Adds a race for each subject whose kind is in a set of 1 << kind. */
#define ALL_KINDS ((1U << N_KINDS) - 1)
void add_subject_races (const char *path, guint kinds, RaceTest test);

static inline gboolean
has_weak_keys (const Subject *self)
{
  return self->kind >= WEAK_HASH_MAP;
}

static inline gboolean
retains (const Subject *self)
{
  return self->kind != WEAK_HASH_MAP && self->kind != WEAK_SET;
}

typedef struct
{
  gpointer pointer; /* what to pass */
  GObject *object;
  gint64 number;
  char text[48];
} Key;

/* A new tracked object, which is a key with that id if the subject's keys are objects. */
gpointer key_object_new (const Subject *subject, guint id);

/* Returns what to pass. */
gpointer key_init (Key *self, const Subject *subject, guint id);
void key_clear (Key *self);
guint key_get_id (const GValue *key);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Key, key_clear)
