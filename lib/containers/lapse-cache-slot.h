/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cache.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_CACHE_SLOT (lapse_cache_slot_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseCacheSlot, lapse_cache_slot, LAPSE, CACHE_SLOT, GObject)

LAPSE_API LapseCacheSlot *lapse_cache_slot_new (LapseCache *cache);
LAPSE_API LapseCache *lapse_cache_slot_get_cache (LapseCacheSlot *self);
LAPSE_API const GValue *lapse_cache_slot_get_key (LapseCacheSlot *self);
LAPSE_API void lapse_cache_slot_set_key (LapseCacheSlot *self, gconstpointer key);
LAPSE_API void lapse_cache_slot_set_key_gvalue (LapseCacheSlot *self, const GValue *key);
LAPSE_API int lapse_cache_slot_get_priority (LapseCacheSlot *self);
LAPSE_API void lapse_cache_slot_set_priority (LapseCacheSlot *self, int priority);
LAPSE_API gpointer lapse_cache_slot_get_value (LapseCacheSlot *self);
LAPSE_API const GError *lapse_cache_slot_get_error (LapseCacheSlot *self);
LAPSE_API gboolean lapse_cache_slot_get_loading (LapseCacheSlot *self);

G_END_DECLS
