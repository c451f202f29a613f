/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gio/gio.h>

void worker_empty_store (GListStore *store);
void worker_search_in_finalizer (GObject *object,
                                 GObject *subject,
                                 guint n_keys,
                                 gboolean on_a_thread,
                                 GListStore *found);
void worker_join_searches (void);
