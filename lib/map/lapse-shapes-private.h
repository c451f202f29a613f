/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-map-state-private.h"

extern const LapseShape lapse_weak_values_shape; /* LapseCache */
extern const LapseShape lapse_soft_values_shape; /* LapseSoftHashMap */
extern const LapseShape lapse_weak_keys_shape;   /* LapseWeakHashMap and LapseConcurrentCache */
extern const LapseShape lapse_weak_set_shape;    /* LapseWeakSet */
