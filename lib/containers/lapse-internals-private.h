/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cache-private.h"
#include "lapse-pygobject-private.h"

#define LAPSE_INTERNALS_VERSION                                                                    \
  (LAPSE_MAJOR_VERSION * 10000 + LAPSE_MINOR_VERSION * 100 + LAPSE_MICRO_VERSION)

/* The private functions that the compiled part of the Python overrides calls. Neither this table nor
 * the structures behind it are an interface: both sides must come from one build. */
typedef struct
{
  __typeof__ (lapse_pygobject_set_guard) *set_guard;
  __typeof__ (lapse_pygobject_is_collecting) *is_collecting;

  __typeof__ (lapse_content_type_register) *register_content_type;
  __typeof__ (lapse_key_init_content) *init_key;
  __typeof__ (lapse_key_release) *release_key;

  __typeof__ (lapse_map_lookup) *lookup;
  __typeof__ (lapse_map_contains) *contains;
  __typeof__ (lapse_map_insert) *insert;
  __typeof__ (lapse_map_exchange) *exchange;
  __typeof__ (lapse_map_insert_if_absent) *insert_if_absent;
  __typeof__ (lapse_map_remove) *remove;
  __typeof__ (lapse_map_steal) *steal;
  __typeof__ (lapse_cache_load_missing) *load_missing;
  __typeof__ (lapse_cache_load_on_behalf) *load_on_behalf;

  __typeof__ (lapse_bulk_get_size) *get_size;
  __typeof__ (lapse_bulk_remove_all) *remove_all;
  __typeof__ (lapse_bulk_remove_if) *remove_if;
  __typeof__ (lapse_bulk_copy) *copy;
  __typeof__ (lapse_bulk_collect_in_order) *collect;
  __typeof__ (lapse_bulk_pin_end) *pin_end;

  /* For a pinned entry. The getters fill an unset GValue, and need the referent held. */
  gboolean (*upgrade) (LapseEntry *entry, GObject **referent);
  void (*get_key) (LapseEntry *entry, GValue *key);
  void (*get_value) (LapseEntry *entry, GObject *referent, GValue *value);
  gboolean (*remove_entry) (LapseEntry *entry);
  void (*unpin) (LapseEntry *entry);
} LapseInternals;

/* NULL unless the caller's LAPSE_INTERNALS_VERSION is the library's. */
LAPSE_API const LapseInternals *lapse_get_internals (int version);
