/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What Lapse must do differently when GJS is in the process. */

#include "lapse-gjs-private.h"

gboolean
lapse_gjs_is_loaded (void)
{
  return g_type_from_name ("GjsContext") != G_TYPE_INVALID;
}
