/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

/* One face for every container, so that a test is written once. Keys and values are objects, and
 * the keys of a container that has STRING_KEYS are boxes from named(). A set ignores the values. */

#include "test-cases.h"

typedef enum
{
  EVERY_MAP = 0,
  WEAK_KEYS = 1 << 0,
  WEAK_VALUES = 1 << 1, /* or soft */
  HAS_VALUES = 1 << 2,  /* all but the set */
  STRING_KEYS = 1 << 3,
  OBJECT_KEYS = 1 << 4,
  GVALUES = 1 << 5,      /* called through the GValue twins */
  ONE_PER_TYPE = 1 << 6, /* for tests that are too slow to repeat in every form */
} Traits;

typedef struct
{
  const char *name;
  Traits traits;
  GType (*get_type) (void);
  const char *budget; /* the property that limits its strong holds, if they are in use */

  gboolean (*insert) (gpointer self, gconstpointer key, gconstpointer value);
  gpointer (*exchange) (gpointer self, gconstpointer key, gconstpointer value);
  gpointer (*insert_if_absent) (gpointer self, gconstpointer key, gconstpointer value);
  gpointer (*lookup) (gpointer self, gconstpointer key);
  gpointer (*steal) (gpointer self, gconstpointer key);
  gboolean (*contains) (gpointer self, gconstpointer key);
  gboolean (*remove) (gpointer self, gconstpointer key);
  gboolean (*contains_value) (gpointer self, gconstpointer value);

  /* These need no conversion, so tests call them directly. A set has no typed side or entries. */
  void (*insert_all) (gpointer self, gpointer other);
  guint (*remove_if) (gpointer self, LapsePredicate predicate, gpointer user_data);
  void (*remove_all) (gpointer self);
  guint (*get_size) (gpointer self);
  GPtrArray *(*get_weak_side) (gpointer self);
  GArray *(*get_typed_side) (gpointer self);
  GPtrArray *(*get_entries) (gpointer self);
  char *(*to_string) (gpointer self);
} Adapter;

typedef struct
{
  const Adapter *adapter;
  gpointer object;
} Map;

const Adapter *find_adapter (const char *name);

/* Registers a test once for each adapter that has all the traits. It gets an empty container. */
#define ADD_MAP_TEST(group, func, traits) add_map_test (group, #func, func, traits)

void add_map_test (const char *group, const char *func_name, void (*func) (Map *), Traits traits);

/* The value of one more construct property may follow its name, which may be NULL. */
Map map_new (const Adapter *adapter, const char *property, const GValue *value);
void map_clear (Map *map);

gboolean map_is (Map *map, Traits traits);
gboolean map_insert (Map *map, gpointer key, gpointer value);
gpointer map_exchange (Map *map, gpointer key, gpointer value);
gpointer map_insert_if_absent (Map *map, gpointer key, gpointer value);
gpointer map_lookup (Map *map, gpointer key);
gpointer map_steal (Map *map, gpointer key);
gboolean map_contains (Map *map, gpointer key);
gboolean map_remove (Map *map, gpointer key);
gboolean map_contains_value (Map *map, gpointer value);
guint map_get_size (Map *map);

/* Inserts a new key and a new value that both have this name. Returns the one that is held weakly. */
GObject *map_add (Map *map, const char *name);

/* That many, named by number from 0. */
GPtrArray *map_add_many (Map *map, guint count);

/* Whether the key of this name is there, by both lookup and contains. */
gboolean map_has (Map *map, const char *name);

/* Checks that every view shows these entries of map_add(), which are given sorted: "a b". */
void map_assert_shows (Map *map, const char *names);

/* Makes the container give up its strong and soft holds, until the next insert or lookup. */
void map_let_go (Map *map);

/* Drops the last reference but the container's own, and then those. */
void map_kill (Map *map, gpointer object);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Map, map_clear)
