/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>

/* What the library needs of GTK 4, which it does not link. Only for GTK's thread. */

/* FALSE for every object unless GTK 4 is loaded. The other functions take only what passes this. */
gboolean lapse_gtk_is_widget (GObject *object);

GObject *lapse_gtk_get_parent (GObject *widget);

/* Whether it is a window that has not been destroyed, which GTK therefore holds. */
gboolean lapse_gtk_is_toplevel (GObject *widget);

/* Its id in a GtkBuilder file or template, or NULL. */
const char *lapse_gtk_get_id (GObject *widget);

/* Both arrays hold their objects. */
GPtrArray *lapse_gtk_list_children (GObject *widget);
GPtrArray *lapse_gtk_list_controllers (GObject *widget);
