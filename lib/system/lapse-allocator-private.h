/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* For code that frees a few small blocks, and may do so a million times in a row. */
void lapse_allocator_note_frees (void);
