/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_CLEANER (lapse_cleaner_get_type ())
#define LAPSE_TYPE_CLEANABLE (lapse_cleanable_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseCleaner, lapse_cleaner, LAPSE, CLEANER, GObject)

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseCleanable, lapse_cleanable, LAPSE, CLEANABLE, GObject)

/**
 * LapseCleanFunc:
 * @user_data: the data given with the function
 *
 * An action of a [class@Lapse.Cleaner].
 */
typedef void (*LapseCleanFunc) (gpointer user_data);

LAPSE_API LapseCleaner *lapse_cleaner_new (void);
LAPSE_API LapseCleanable *lapse_cleaner_register (LapseCleaner *self,
                                                  gpointer object,
                                                  LapseCleanFunc action,
                                                  gpointer user_data,
                                                  GDestroyNotify destroy);
LAPSE_API void lapse_cleaner_flush (LapseCleaner *self);

LAPSE_API void lapse_cleanable_clean (LapseCleanable *self);

G_END_DECLS
