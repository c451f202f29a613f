/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-load-private.h"
#include "lapse-load-request.h"

/* The request takes on the duty to finish the load. */
LapseLoadRequest *lapse_load_request_new (LapseLoad *load);
