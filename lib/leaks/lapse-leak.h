/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_LEAK (lapse_leak_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseLeak, lapse_leak, LAPSE, LEAK, GObject)

LAPSE_API const char *lapse_leak_get_type_name (LapseLeak *self);
LAPSE_API const char *lapse_leak_get_description (LapseLeak *self);
LAPSE_API GTimeSpan lapse_leak_get_age (LapseLeak *self);
LAPSE_API gboolean lapse_leak_get_disposed (LapseLeak *self);
LAPSE_API const char *const *lapse_leak_get_hints (LapseLeak *self);
LAPSE_API char *lapse_leak_to_string (LapseLeak *self);
LAPSE_API void lapse_leak_dissect (LapseLeak *self);

G_END_DECLS
