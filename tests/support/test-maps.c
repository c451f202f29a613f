/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-maps.h"

#define BUDGET 4

#define OP(field, func) .field = (__typeof__ (((Adapter *) NULL)->field)) (func)

#define COMMON_OPS(prefix, form, result_form)                                                      \
  .get_type = prefix##_get_type, OP (insert, prefix##_insert##form),                               \
  OP (exchange, prefix##_exchange##result_form),                                                   \
  OP (insert_if_absent, prefix##_insert_if_absent##result_form),                                   \
  OP (lookup, prefix##_lookup##result_form), OP (steal, prefix##_steal##result_form),              \
  OP (insert_all, prefix##_insert_all), OP (remove_if, prefix##_remove_if),                        \
  OP (remove_all, prefix##_remove_all), OP (get_size, prefix##_get_size),                          \
  OP (get_entries, prefix##_get_entries), OP (to_string, prefix##_to_string)

#define WEAK_VALUE_OPS(more_traits, prefix, form)                                                  \
  .traits = WEAK_VALUES | HAS_VALUES | (more_traits), COMMON_OPS (prefix, form, form),             \
  OP (contains, prefix##_contains##form), OP (remove, prefix##_remove##form),                      \
  OP (contains_value, prefix##_contains_value), OP (get_weak_side, prefix##_get_values),           \
  OP (get_typed_side, prefix##_get_keys)

#define WEAK_KEY_OPS(more_traits, prefix, form, result_form)                                       \
  .traits = WEAK_KEYS | HAS_VALUES | OBJECT_KEYS | (more_traits),                                  \
  COMMON_OPS (prefix, form, result_form), OP (contains, prefix##_contains),                        \
  OP (remove, prefix##_remove), OP (contains_value, prefix##_contains_value##form),                \
  OP (get_weak_side, prefix##_get_keys), OP (get_typed_side, prefix##_get_values)

typedef struct
{
  const Adapter *adapter;
  void (*func) (Map *map);
} Case;

static gboolean
set_insert (gpointer self, gpointer key, gpointer value)
{
  return lapse_weak_set_insert (self, key);
}

static gpointer
set_intern (gpointer self, gpointer key, gpointer value)
{
  return lapse_weak_set_intern (self, key);
}

/* A miss is a GValue that holds no object. */
static gpointer
unwrap (GValue *result)
{
  gpointer object = G_IS_VALUE (result) ? g_value_dup_object (result) : NULL;

  g_value_unset (result);
  return object;
}

static gpointer
unbox (GValue *result)
{
  gpointer object = result != NULL ? g_value_dup_object (result) : NULL;

  if (result != NULL)
    g_boxed_free (G_TYPE_VALUE, result);
  return object;
}

/* Makes the twins that fill in or return a GValue return the object instead. */
#define DEFINE_UNWRAPPED(func, parameters, ...)                                                    \
  static gpointer func##_unwrapped parameters                                                      \
  {                                                                                                \
    GValue result = G_VALUE_INIT;                                                                  \
    func##_into (__VA_ARGS__, &result);                                                            \
    return unwrap (&result);                                                                       \
  }                                                                                                \
  static gpointer func##_unboxed parameters { return unbox (func##_gvalue (__VA_ARGS__)); }

#define DEFINE_ALL_UNWRAPPED(prefix)                                                               \
  DEFINE_UNWRAPPED (prefix##_lookup, (gpointer self, gpointer key), self, key)                     \
  DEFINE_UNWRAPPED (prefix##_steal, (gpointer self, gpointer key), self, key)                      \
  DEFINE_UNWRAPPED (prefix##_exchange, (gpointer self, gpointer key, gpointer value), self, key,   \
                    value)                                                                         \
  DEFINE_UNWRAPPED (prefix##_insert_if_absent, (gpointer self, gpointer key, gpointer value),      \
                    self, key, value)

DEFINE_ALL_UNWRAPPED (lapse_weak_hash_map)
DEFINE_ALL_UNWRAPPED (lapse_concurrent_cache)

static const Adapter adapters[] = {
  { "cache", WEAK_VALUE_OPS (STRING_KEYS | ONE_PER_TYPE, lapse_cache, ) },
  { "cache-of-objects", WEAK_VALUE_OPS (OBJECT_KEYS, lapse_cache, ) },
  { "retaining-cache", WEAK_VALUE_OPS (STRING_KEYS, lapse_cache, ), .budget = "max-retained-cost" },
  { "cache-gvalue", WEAK_VALUE_OPS (OBJECT_KEYS | GVALUES, lapse_cache, _gvalue),
    .budget = "max-retained-cost" },
  { "soft-hash-map", WEAK_VALUE_OPS (STRING_KEYS | ONE_PER_TYPE, lapse_soft_hash_map, ),
    .budget = "hard-size" },
  { "soft-hash-map-gvalue", WEAK_VALUE_OPS (OBJECT_KEYS | GVALUES, lapse_soft_hash_map, _gvalue),
    .budget = "hard-size" },
  { "weak-hash-map", WEAK_KEY_OPS (ONE_PER_TYPE, lapse_weak_hash_map, , ) },
  { "weak-hash-map-gvalue", WEAK_KEY_OPS (GVALUES, lapse_weak_hash_map, _gvalue, _unboxed) },
  { "weak-hash-map-into", WEAK_KEY_OPS (GVALUES, lapse_weak_hash_map, _gvalue, _unwrapped) },
  { "concurrent-cache", WEAK_KEY_OPS (ONE_PER_TYPE, lapse_concurrent_cache, , ),
    .budget = "eden-size" },
  { "concurrent-cache-gvalue", WEAK_KEY_OPS (GVALUES, lapse_concurrent_cache, _gvalue, _unboxed),
    .budget = "eden-size" },
  { "concurrent-cache-into", WEAK_KEY_OPS (GVALUES, lapse_concurrent_cache, _gvalue, _unwrapped),
    .budget = "eden-size" },
  {
      "weak-set",
      WEAK_KEYS | OBJECT_KEYS | ONE_PER_TYPE,
      lapse_weak_set_get_type,
      OP (insert, set_insert),
      OP (insert_if_absent, set_intern),
      OP (lookup, lapse_weak_set_lookup),
      OP (contains, lapse_weak_set_contains),
      OP (remove, lapse_weak_set_remove),
      OP (insert_all, lapse_weak_set_insert_all),
      OP (remove_all, lapse_weak_set_remove_all),
      OP (get_size, lapse_weak_set_get_size),
      OP (get_weak_side, lapse_weak_set_get_values),
      OP (to_string, lapse_weak_set_to_string),
  },
};

const Adapter *
find_adapter (const char *name)
{
  for (guint i = 0; i < G_N_ELEMENTS (adapters); i++)
    {
      if (g_str_equal (adapters[i].name, name))
        return &adapters[i];
    }

  g_error ("There is no adapter called %s", name);
}

static void
run_case (gconstpointer data)
{
  const Case *test = data;
  g_auto (Map) map = map_new (test->adapter, NULL, NULL);

  test->func (&map);
}

void
add_map_test (const char *group, const char *func_name, void (*func) (Map *), Traits traits)
{
  g_autofree char *stem = make_test_path (group, func_name);

  for (const Adapter *adapter = adapters; adapter < adapters + G_N_ELEMENTS (adapters); adapter++)
    {
      g_autofree char *path = g_strconcat (stem, "/", adapter->name, NULL);

      if ((adapter->traits & traits) == traits)
        add_test_with_copy (path, run_case, &(Case){ adapter, func }, sizeof (Case));
    }
}

Map
map_new (const Adapter *adapter, const char *property, const GValue *value)
{
  g_autoptr (LapseSoftPool) pool = lapse_soft_pool_new ();
  const char *names[4];
  GValue values[4] = { 0 };
  guint count = 0;

  if (property != NULL)
    {
      names[count] = property;
      values[count++] = *value;
    }
  if (adapter->traits & HAS_VALUES && !(adapter->traits & GVALUES))
    {
      names[count] = adapter->traits & WEAK_KEYS ? "value-type" : "key-type";
      borrow_value (&values[count++], G_TYPE_GTYPE,
                    adapter->traits & STRING_KEYS ? G_TYPE_STRING : G_TYPE_OBJECT);
    }
  if (adapter->budget != NULL)
    {
      names[count] = adapter->budget;
      borrow_value (&values[count++], G_TYPE_UINT, BUDGET);
    }
  if (adapter->get_type () == LAPSE_TYPE_SOFT_HASH_MAP)
    {
      names[count] = "pool";
      borrow_value (&values[count++], LAPSE_TYPE_SOFT_POOL, pool);
    }

  return (Map){ adapter,
                g_object_new_with_properties (adapter->get_type (), count, names, values) };
}

void
map_clear (Map *map)
{
  g_clear_object (&map->object);
}

gboolean
map_is (Map *map, Traits traits)
{
  return (map->adapter->traits & traits) == traits;
}

static gconstpointer
convert_key (Map *map, gpointer key, GValue *room)
{
  if (map_is (map, STRING_KEYS))
    return key != NULL ? name_of (key) : NULL;

  return map_is (map, GVALUES | WEAK_VALUES) ? borrow_value (room, G_TYPE_OBJECT, key) : key;
}

static gconstpointer
convert_value (Map *map, gpointer value, GValue *room)
{
  return map_is (map, GVALUES | WEAK_KEYS) ? borrow_value (room, G_TYPE_OBJECT, value) : value;
}

#define AS_KEY(key) convert_key (map, key, &(GValue){ 0 })
#define AS_VALUE(value) convert_value (map, value, &(GValue){ 0 })

gboolean
map_insert (Map *map, gpointer key, gpointer value)
{
  return map->adapter->insert (map->object, AS_KEY (key), AS_VALUE (value));
}

gpointer
map_exchange (Map *map, gpointer key, gpointer value)
{
  return map->adapter->exchange (map->object, AS_KEY (key), AS_VALUE (value));
}

gpointer
map_insert_if_absent (Map *map, gpointer key, gpointer value)
{
  return map->adapter->insert_if_absent (map->object, AS_KEY (key), AS_VALUE (value));
}

gpointer
map_lookup (Map *map, gpointer key)
{
  return map->adapter->lookup (map->object, AS_KEY (key));
}

gpointer
map_steal (Map *map, gpointer key)
{
  return map->adapter->steal (map->object, AS_KEY (key));
}

gboolean
map_contains (Map *map, gpointer key)
{
  return map->adapter->contains (map->object, AS_KEY (key));
}

gboolean
map_remove (Map *map, gpointer key)
{
  return map->adapter->remove (map->object, AS_KEY (key));
}

gboolean
map_contains_value (Map *map, gpointer value)
{
  return map->adapter->contains_value (map->object, AS_VALUE (value));
}

guint
map_get_size (Map *map)
{
  return map->adapter->get_size (map->object);
}

GObject *
map_add (Map *map, const char *name)
{
  g_autoptr (GObject) key = named (name);
  g_autoptr (GObject) value = named (name);

  map_insert (map, key, value);
  return g_object_ref (map_is (map, WEAK_KEYS) ? key : value);
}

GPtrArray *
map_add_many (Map *map, guint count)
{
  GPtrArray *objects = g_ptr_array_new_full (count, g_object_unref);

  while (objects->len < count)
    {
      char name[16];

      g_snprintf (name, sizeof name, "%u", objects->len);
      g_ptr_array_add (objects, map_add (map, name));
    }

  return objects;
}

gboolean
map_has (Map *map, const char *name)
{
  g_autoptr (GObject) key = named (name);
  gboolean contained = map_contains (map, key);
  g_autoptr (GObject) value = map_lookup (map, key);

  g_assert_cmpint (contained, ==, value != NULL);
  return contained;
}

void
map_assert_shows (Map *map, const char *names)
{
  g_auto (GStrv) expected = g_strsplit (names, " ", -1);
  guint count = g_strv_length (expected);
  g_autoptr (GString) text = g_string_new ("{");

  g_assert_cmpuint (map_get_size (map), ==, count);

  g_autoptr (GPtrArray) objects = map->adapter->get_weak_side (map->object);

  g_assert_cmpuint (objects->len, ==, count);
  for (guint i = 0; i < count; i++)
    {
      g_assert_true (g_strv_contains ((const char *const *) expected, name_of (objects->pdata[i])));
      g_assert_true (map_has (map, expected[i]));
      g_string_append_printf (text, "%s%s", i > 0 ? ", " : "", expected[i]);
      if (map_is (map, HAS_VALUES))
        g_string_append_printf (text, ": %s", expected[i]);
    }
  ASSERT_TEXT (map->adapter->to_string (map->object), g_string_append_c (text, '}')->str);

  if (map_is (map, HAS_VALUES))
    {
      g_autoptr (GArray) typed = map->adapter->get_typed_side (map->object);
      g_autoptr (GPtrArray) entries = map->adapter->get_entries (map->object);

      g_assert_cmpuint (typed->len, ==, count);
      g_assert_cmpuint (entries->len, ==, count);
    }
}

void
map_let_go (Map *map)
{
  if (map->adapter->budget != NULL)
    {
      g_object_set_property (map->object, map->adapter->budget, VALUE (G_TYPE_UINT, 0));
      g_object_set_property (map->object, map->adapter->budget, VALUE (G_TYPE_UINT, BUDGET));
    }

  if (LAPSE_IS_SOFT_HASH_MAP (map->object))
    {
      g_autoptr (LapseSoftPool) pool = NULL;

      g_object_get (map->object, "pool", &pool, NULL);
      lapse_soft_pool_trim (pool, LAPSE_PRESSURE_CRITICAL);
    }
}

void
map_kill (Map *map, gpointer object)
{
  map_let_go (map);
  g_assert_finalize_object (object);
}
