/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-entry-private.h"

typedef struct
{
  LapseEntry *oldest;
  LapseEntry *newest;
} LapseTimeline;

/* The shard's lock guards all of it. Placeholders and entries with a payload have no part in it. */
struct _LapseTimelines
{
  LapseTimeline lines[LAPSE_N_STAMPS];
  GSequence *by_deadline; /* the entries with an age of their own; made at need */
  guint n_stamps;         /* that every entry has; it never falls */
  gboolean keeps_uses;    /* whether the held entries are on that line */
};

void lapse_timelines_free (LapseTimelines *self);

/* For an entry that joins the shard, which gives it its time of birth, and for one that leaves. */
void lapse_timelines_add_locked (LapseShard *shard, LapseEntry *entry);
void lapse_timelines_remove_locked (LapseShard *shard, LapseEntry *entry);
void lapse_timelines_split_locked (LapseShard *shard, LapseShardLine *shards);

/* Both visit every entry. When the uses begin to be kept, all count as used now. */
void lapse_timelines_keep_births_locked (LapseShard *shard);
void lapse_timelines_keep_uses_locked (LapseShard *shard, gboolean keeps);

/* For an entry in a shard that keeps uses: when its hold begins, is hit, and ends. A time of 0
 * means that the caller has not read the clock. */
void lapse_timelines_begin_use_locked (LapseShard *shard, LapseEntry *entry, gint64 now);
void lapse_timelines_renew_use_locked (LapseShard *shard, LapseEntry *entry, gint64 now);
void lapse_timelines_end_use_locked (LapseShard *shard, LapseEntry *entry);

/* For an entry in the shard. The age is the map's, or 0. */
gint64 lapse_timelines_get_born_locked (LapseShard *shard, LapseEntry *entry);
gint64
lapse_timelines_get_deadline_locked (LapseShard *shard, LapseEntry *entry, GTimeSpan max_age);

/* The entry that expires first, or the held one that was used longest ago, if any. */
LapseEntry *lapse_timelines_find_first_deadline_locked (LapseShard *shard, GTimeSpan max_age);
LapseEntry *lapse_timelines_find_first_use_locked (LapseShard *shard);

static inline gboolean
lapse_timelines_has_uses_locked (LapseShard *shard)
{
  return G_UNLIKELY (shard->timelines != NULL) && shard->timelines->keeps_uses;
}
