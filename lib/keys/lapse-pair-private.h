/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-pair.h"

struct _LapsePair
{
  GValue key;
  GValue value;
};

/* Both values start unset. */
LapsePair *lapse_pair_new (void);
