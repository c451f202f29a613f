/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An entry's life: how it is made, hears of its referent's death, and is freed. */

#include "lapse-entry-private.h"

#include "lapse-allocator-private.h"

/* Making and freeing a GObject costs more than all the rest of an insert, so each thread keeps
 * enough spare entries to refill one drain. AddressSanitizer should see every entry freed. */
#ifdef __SANITIZE_ADDRESS__
#define MAX_SPARES 0
#else
#define MAX_SPARES 128
#endif

typedef struct
{
  LapseMap *map;
  GPtrArray *entries;
  gboolean saw_removed;
} Search;

G_DEFINE_FINAL_TYPE (LapseEntry, lapse_entry, LAPSE_TYPE_WEAK_REFERENCE)

/* Runs under the anchor's lock, so every view hides the entry before any reference to the same
 * object is delivered. */
static gpointer
mark_dead (LapseEntry *self)
{
  if (lapse_entry_change_state (self, LAPSE_ENTRY_NEW, LAPSE_ENTRY_REMOVED) ||
      !lapse_entry_change_state (self, LAPSE_ENTRY_LIVE, LAPSE_ENTRY_DEAD))
    return NULL;

  atomic_fetch_sub (&self->map->table.live, 1);
  atomic_fetch_add_explicit (&self->map->table.deaths, 1, memory_order_relaxed);
  atomic_fetch_add_explicit (&self->memory_refs, 1, memory_order_relaxed);
  return self;
}

static gpointer
claim (LapseWatch *watch)
{
  return mark_dead ((LapseEntry *) lapse_reference_from_watch (watch));
}

static void
deliver (gpointer claimed)
{
  ((LapseEntry *) claimed)->map->shape->bury (claimed);
  lapse_allocator_note_frees ();
}

static const LapseWatchFuncs watch_funcs = { FALSE, claim, deliver };

void
lapse_entry_report_dead (LapseEntry *self)
{
  if (mark_dead (self) != NULL)
    deliver (self);
}

static void
lapse_entry_class_init (LapseEntryClass *klass)
{
  static const LapseReferenceKind kind = { .watch_funcs = &watch_funcs };

  LAPSE_REFERENCE_CLASS (klass)->kind = &kind;
}

static void
lapse_entry_init (LapseEntry *self)
{
}

static GPtrArray *
get_spares (void)
{
  static GPrivate key = G_PRIVATE_INIT ((GDestroyNotify) g_ptr_array_unref);
  GPtrArray *spares = g_private_get (&key);

  if (G_UNLIKELY (spares == NULL))
    {
      spares = g_ptr_array_new_with_free_func (g_object_unref);
      g_private_set (&key, spares);
    }

  return spares;
}

void
lapse_entry_unref_memory (LapseEntry *self)
{
  if (atomic_fetch_sub_explicit (&self->memory_refs, 1, memory_order_acq_rel) != 1)
    return;

  GPtrArray *spares = get_spares ();

  lapse_map_unref (self->map);
  lapse_reference_reset (LAPSE_REFERENCE (self));

  if (spares->len + 1 <= MAX_SPARES)
    g_ptr_array_add (spares, self);
  else
    g_object_unref (self);
}

/* The first entry is made in a call on the container, which therefore lives. */
static void
anchor_container (LapseMap *map)
{
  LapseAnchor *anchor = lapse_anchor_obtain_armed (map->emitter);
  LapseAnchor *none = NULL;

  if (!atomic_compare_exchange_strong (&map->container, &none, anchor))
    lapse_anchor_unref (anchor);
}

LapseEntry *
lapse_entry_new (LapseMap *map, const LapseKey *key, GObject *referent)
{
  if (map->emitter != NULL && G_UNLIKELY (atomic_load (&map->container) == NULL))
    anchor_container (map);

  GPtrArray *spares = get_spares ();
  LapseEntry *self = spares->len > 0 ? g_ptr_array_steal_index_fast (spares, spares->len - 1)
                                     : g_object_new (lapse_entry_get_type (), NULL);

  *self = (LapseEntry){
    .parent_instance = self->parent_instance,
    .pins = 1,
    .memory_refs = 1,
    .state = LAPSE_ENTRY_NEW,
    .referent = referent,
    .map = lapse_map_ref (map),
    .node.cost = 1,
  };
  lapse_key_store (&self->key, key, &map->table.keys, self->key_room);

  if (referent != NULL)
    lapse_reference_watch (LAPSE_REFERENCE (self), referent);

  return self;
}

void
lapse_entry_set_own_age (LapseEntry *self, GTimeSpan age)
{
  self->has_own_age = TRUE;
  self->stamps = g_new (LapseStamp, LAPSE_N_STAMPS);
  self->stamps[LAPSE_BIRTH].own_age = age;
}

void
lapse_entry_unwatch (LapseEntry *self)
{
  lapse_reference_unwatch (LAPSE_REFERENCE (self));
}

void
lapse_entry_drop (LapseEntry *self)
{
  if (lapse_entry_get_state (self) == LAPSE_ENTRY_NEW)
    lapse_entry_unwatch (self);

  lapse_entry_unpin (self);
}

void
lapse_entry_release (LapseEntry *self)
{
  lapse_key_clear (&self->key);

  if (self->has_payload)
    self->map->shape->clear_payload (self);
  if (self->has_own_age)
    g_free (self->stamps);

  lapse_entry_unref_memory (self);
  lapse_allocator_note_frees ();
}

void
lapse_entry_let_go (LapseEntry *self)
{
  GObject *referent = self->referent;

  lapse_entry_unpin (self);
  g_object_unref (referent);
  lapse_allocator_note_frees ();
}

void
lapse_entry_unpin_deferring (LapseEntry *self)
{
  if (atomic_fetch_sub_explicit (&self->pins, 1, memory_order_acq_rel) != 1)
    return;

  if (self->has_payload || lapse_key_has_foreign_release (&self->key))
    lapse_home_post_release (self->map->home, self->map->shape->release_posted, self);
  else
    lapse_entry_release (self);
}

GPtrArray *
lapse_entry_array_new (void)
{
  return g_ptr_array_new_with_free_func ((GDestroyNotify) lapse_entry_unpin);
}

static gboolean
visit_watch (LapseWatch *watch, gpointer user_data)
{
  Search *search = user_data;

  if (watch->funcs != &watch_funcs)
    return TRUE;

  LapseEntry *entry = (LapseEntry *) lapse_reference_from_watch (watch);
  LapseEntryState state = lapse_entry_get_state (entry);

  if (entry->map == search->map && state == LAPSE_ENTRY_LIVE)
    g_ptr_array_add (search->entries, lapse_entry_pin (entry));
  else if (entry->map == search->map && state == LAPSE_ENTRY_REMOVED)
    search->saw_removed = TRUE;

  return TRUE;
}

/* A REMOVED entry that still watches is being replaced at this moment, perhaps by one that the
 * search passed while it was NEW. */
GPtrArray *
lapse_entry_find_by_referent (LapseMap *map, GObject *referent)
{
  Search search = { .map = map, .entries = lapse_entry_array_new () };

  for (;;)
    {
      search.saw_removed = FALSE;
      lapse_anchor_foreach (referent, visit_watch, &search);
      if (!search.saw_removed)
        return search.entries;

      g_ptr_array_set_size (search.entries, 0);
      g_usleep (1);
    }
}
