/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-error.h"

#include <glib/gi18n-lib.h>

/* An error whose message, marked with N_(), is translated in Lapse's own domain. */
GError *lapse_error_new (GQuark domain, int code, const char *message);
