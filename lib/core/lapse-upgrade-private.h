/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

/* The only way to upgrade a weak reference. It can run a binding's code: hold no lock. */
GObject *lapse_upgrade (GWeakRef *weak_ref);
