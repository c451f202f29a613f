/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-cache.h"
#include "lapse-container-private.h"

struct _LapseCache
{
  LapseContainer container;

  LapseCallbackCell loader;
};
