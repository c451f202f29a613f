/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-key-private.h"
#include "lapse-tuple.h"

/* Whether the key is a tuple that begins with those parts. It can run foreign code. */
gboolean
lapse_key_has_prefix (const LapseKey *self, const LapseKeyType *type, const LapseTuple *prefix);
