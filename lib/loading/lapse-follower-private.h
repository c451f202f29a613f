/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-loading-state-private.h"

/* Hears of what happens to one key, for a slot. A block from g_atomic_rc_box_alloc(). */
typedef struct _LapseFollower LapseFollower;

struct _LapseFollower
{
  /* These never change. */
  LapseLoader *loader; /* its map is held */
  LapseKey key;
  char key_room[LAPSE_KEY_ROOM];
  LapseAnchor *slot;
  GMainContext *context;
  GDestroyNotify on_change; /* called from that context, with a reference to the follower */

  atomic_bool has_entry;      /* the slot's last look found one, whose removal it will hear of */
  atomic_bool has_news;       /* set with each change; whoever unsets it looks at the key again */
  _Atomic (GObject *) stored; /* held, so that a new value lives until that look */

  /* Among the followers that have this hash. Guarded by the loads' lock. */
  LapseFollower *previous;
  LapseFollower *next;
};

/* All of these but the last run foreign code: hold no lock. */

LapseFollower *lapse_follower_start (LapseLoader *loader,
                                     const LapseKey *key,
                                     GObject *slot,
                                     GMainContext *context,
                                     GDestroyNotify on_change);
void lapse_follower_stop (LapseFollower *self);
LapseFollower *lapse_follower_ref (LapseFollower *self);
void lapse_follower_unref (LapseFollower *self);

/* Tells those of one key that this value has been stored. */
void lapse_followers_hand_over (LapseLoader *loader, const LapseKey *key, GObject *value);

/* Takes the news, before a look at the key. Hold the result, which may be NULL, until after it. */
GObject *lapse_follower_take_news (LapseFollower *self);

/* Tells those that have no entry, and whose key has the prefix, if there is one. */
void lapse_followers_tell_entryless (LapseLoader *loader, const LapseTuple *prefix);

/* Tells those of one key, or only those of them that have an entry. */
void lapse_followers_tell (LapseLoader *loader, const LapseKey *key, gboolean only_with_entry);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (LapseFollower, lapse_follower_unref)
