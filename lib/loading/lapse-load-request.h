/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-version.h"

G_BEGIN_DECLS

#define LAPSE_TYPE_LOAD_REQUEST (lapse_load_request_get_type ())

LAPSE_API
G_DECLARE_FINAL_TYPE (LapseLoadRequest, lapse_load_request, LAPSE, LOAD_REQUEST, GObject)

LAPSE_API const GValue *lapse_load_request_get_key (LapseLoadRequest *self);
LAPSE_API GCancellable *lapse_load_request_get_cancellable (LapseLoadRequest *self);
LAPSE_API void lapse_load_request_return_value (LapseLoadRequest *self, gpointer value);
LAPSE_API void lapse_load_request_return_error (LapseLoadRequest *self, const GError *error);

G_END_DECLS
