/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What follows when an entry leaves the table: its hold goes, and the container signals it. */

#include "lapse-removal-private.h"

guint lapse_removed_signal;

typedef struct
{
  LapseEntry *entry; /* pinned */
  LapseRemovalCause cause;
} Announcement;

G_DEFINE_ENUM_TYPE (LapseRemovalCause,
                    lapse_removal_cause,
                    G_DEFINE_ENUM_VALUE (LAPSE_REMOVAL_CAUSE_DIED, "died"),
                    G_DEFINE_ENUM_VALUE (LAPSE_REMOVAL_CAUSE_REMOVED, "removed"),
                    G_DEFINE_ENUM_VALUE (LAPSE_REMOVAL_CAUSE_REPLACED, "replaced"),
                    G_DEFINE_ENUM_VALUE (LAPSE_REMOVAL_CAUSE_EXPIRED, "expired"))

LapseRetireFlags
lapse_removal_get_flags (LapseMap *map)
{
  gboolean heard = map->emitter != NULL &&
                   g_signal_has_handler_pending (map->emitter, lapse_removed_signal, 0, FALSE);

  return heard ? LAPSE_RETIRE_ANNOUNCE : LAPSE_RETIRE_QUIETLY;
}

static void
announce (gpointer data)
{
  g_autofree Announcement *announcement = data;
  LapseMap *map = announcement->entry->map;
  g_autoptr (GObject) container = lapse_anchor_upgrade (map->container);

  if (container != NULL)
    {
      g_auto (GValue) key = G_VALUE_INIT;

      lapse_key_get_value (&announcement->entry->key, &map->table.keys, &key);
      g_signal_emit (container, lapse_removed_signal, 0, &key, announcement->cause);
    }

  lapse_entry_unpin (announcement->entry);
}

void
lapse_removal_retire (LapseEntry *entry, LapseRemovalCause cause, LapseRetireFlags flags)
{
  gboolean had_hold = lapse_retention_forget (entry);
  LapseMapObserver *observer = atomic_load (&entry->map->observer);

  if (G_UNLIKELY (observer != NULL))
    {
      observer->entry_left (observer, entry);
      if (entry->removed_from == LAPSE_ENTRY_LIVE)
        observer->key_changed (observer, &entry->key);
    }

  if (flags & LAPSE_RETIRE_ANNOUNCE && entry->removed_from != LAPSE_ENTRY_LOADING)
    {
      Announcement *announcement = g_new (Announcement, 1);

      announcement->entry = lapse_entry_pin (entry);
      announcement->cause =
          entry->removed_from == LAPSE_ENTRY_DEAD ? LAPSE_REMOVAL_CAUSE_DIED : cause;
      lapse_home_post_callback (entry->map->home, announce, announcement);
    }

  if (flags & LAPSE_RETIRE_DEFER)
    {
      if (had_hold)
        lapse_retention_defer_release (entry);
      lapse_entry_unpin_deferring (entry);
    }
  else
    {
      if (had_hold)
        lapse_retention_release (entry);
      lapse_entry_unpin (entry);
    }
}

gboolean
lapse_removal_remove (LapseEntry *entry, LapseRetireFlags flags)
{
  if (!lapse_table_remove (&entry->map->table, entry))
    return FALSE;

  gboolean was_live = entry->removed_from == LAPSE_ENTRY_LIVE;

  lapse_removal_retire (entry, LAPSE_REMOVAL_CAUSE_REMOVED, flags);
  return was_live;
}

/* Whoever works under the upkeep's lock runs no foreign code, so that a flush can wait for it. */
LapseRetireFlags
lapse_removal_get_upkeep_flags (LapseMap *map)
{
  return LAPSE_RETIRE_DEFER |
         (atomic_load (&map->upkeep.closed) ? LAPSE_RETIRE_QUIETLY : lapse_removal_get_flags (map));
}
