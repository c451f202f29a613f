/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <lapse.h>

/* A cache from a picture's URI to its thumbnail, a GdkTexture. Costs are in bytes. */
LapseCache *gallery_cache_new (void);
