/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

LAPSE_API GMainContext *lapse_get_cleanup_context (void);

G_END_DECLS
