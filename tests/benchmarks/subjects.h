/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <lapse.h>

/* A table from strings to weakly held objects. */
typedef struct
{
  gpointer (*create) (void);
  void (*insert) (gpointer table, const char *key, GObject *value);
  GObject *(*lookup) (gpointer table, const char *key);
  void (*clean_up) (gpointer table); /* returns once the entries of dead values are freed */
  void (*destroy) (gpointer table);  /* once its values have been dropped */
} Subject;

extern const Subject weak_cache;
extern const Subject retaining_cache;

/* What applications have today: one GHashTable, one GMutex, and a GWeakRef and a weak notify for
 * each entry. */
extern const Subject hand_written;
