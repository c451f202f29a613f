/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* A roster is a static GQueue of all instances of something. Each instance has a zeroed link. */
void lapse_roster_add (GQueue *roster, GList *link, gpointer instance);
void lapse_roster_remove (GQueue *roster, GList *link);

/* No instance leaves meanwhile. visit() may run no foreign code. */
void lapse_roster_foreach (GQueue *roster, GFunc visit, gpointer user_data);
