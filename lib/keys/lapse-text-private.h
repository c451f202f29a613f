/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

/* How a key or a value reads in a container's text form. Always valid UTF-8. */
char *lapse_value_to_text (const GValue *value);
