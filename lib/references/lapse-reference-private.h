/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-anchor-private.h"
#include "lapse-reference-queue.h"

typedef struct
{
  LapseWatch watch;
  LapseAnchor *anchor;
} LapseReferencePrivate;

/* GObject puts that just before the instance. With the offset known, a hit needs no call. */
#define LAPSE_REFERENCE_PRIVATE_SIZE ((int) sizeof (LapseReferencePrivate))

/* What sets one class of reference apart; LapseReferenceClass.kind points at one. */
typedef struct
{
  /* NULL for the usual: cleared at dispose, and delivered only if somebody holds it. */
  const LapseWatchFuncs *watch_funcs;

  /* Optional. Called with no lock held, with what lapse_reference_get() is about to return. */
  void (*got) (LapseReference *self, GObject *referent);

  /* Optional. Called with no lock held by every clear, enqueue and dispose, so more than once. */
  void (*cleared) (LapseReference *self);
} LapseReferenceKind;

extern const LapseWatchFuncs lapse_phantom_watch_funcs;

/* For a class with no construction of its own. It is quicker than passing the two properties. */
LapseReference *lapse_reference_new (GType type, GObject *referent, LapseReferenceQueue *queue);

/* For a private class, built without properties: starts to watch a held referent. */
void lapse_reference_watch (LapseReference *self, GObject *referent);
void lapse_reference_unwatch (LapseReference *self);

/* Makes one that has stopped watching, and that nobody else can reach, fit to watch again. */
void lapse_reference_reset (LapseReference *self);

static inline LapseReference *
lapse_reference_from_watch (LapseWatch *watch)
{
  return G_STRUCT_MEMBER_P (watch, LAPSE_REFERENCE_PRIVATE_SIZE);
}

static inline LapseAnchor *
lapse_reference_get_anchor (LapseReference *self)
{
  return G_STRUCT_MEMBER (LapseReferencePrivate, self, -LAPSE_REFERENCE_PRIVATE_SIZE).anchor;
}

/* Takes over the caller's reference. Runs no foreign code. */
void lapse_reference_queue_push (LapseReferenceQueue *self, LapseReference *reference);
