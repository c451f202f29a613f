/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-suspect-private.h"

/* Destroys the suspect's object, and adds a string to the hints for each link that held it. Only for
 * the object's own thread. Hold no lock. */
void lapse_dissect (LapseSuspect *suspect, GPtrArray *hints);
