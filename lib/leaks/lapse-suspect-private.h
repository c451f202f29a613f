/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-anchor-private.h"

typedef struct _LapseSuspect LapseSuspect;

/* Whoever wants to hear of a suspect's death. The data is a block from g_atomic_rc_box_alloc(). */
typedef struct
{
  /* Called with no lock held, on the thread that finalizes the object. */
  void (*died) (LapseSuspect *suspect, gpointer owner);
  GDestroyNotify release; /* drops a reference to the owner */
} LapseSuspectFuncs;

/* An object that should soon be finalized, and all that is known of it without touching it. */
struct _LapseSuspect
{
  LapseWatch finalization;
  LapseWatch disposal;
  LapseAnchor *anchor;
  const char *type_name;
  char *description;
  gint64 since; /* monotonic */
  gatomicrefcount ref_count;

  const LapseSuspectFuncs *funcs;
  gpointer owner;
  GList link;           /* the owner's */
  gboolean is_reported; /* the owner's */
};

/* The caller holds the object, and no lock. */
LapseSuspect *lapse_suspect_new (GObject *object,
                                 const char *description,
                                 const LapseSuspectFuncs *funcs,
                                 gpointer owner);

LapseSuspect *lapse_suspect_ref (LapseSuspect *self);

/* The last one ends the watching. Hold no lock. */
void lapse_suspect_unref (LapseSuspect *self);

/* An array that owns a reference to each of its suspects. */
GPtrArray *lapse_suspect_array_new (void);

/* Takes the dead out of such an array. */
void lapse_suspect_array_sift (GPtrArray *suspects);

static inline gboolean
lapse_suspect_is_alive (LapseSuspect *self)
{
  return lapse_watch_is_linked (&self->finalization);
}

static inline gboolean
lapse_suspect_is_disposed (LapseSuspect *self)
{
  return !lapse_watch_is_linked (&self->disposal);
}

/* Another object can have it once this one is dead: so compare first, and ask about life after. */
static inline gpointer
lapse_suspect_get_address (LapseSuspect *self)
{
  return self->anchor->object;
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseSuspect, lapse_suspect_unref)
