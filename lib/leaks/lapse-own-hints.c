/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The hints on Lapse's own part in a leak: its pools, containers and slots. */

#include "lapse-hints-private.h"

#include "lapse-box.h"
#include "lapse-cache-slot-private.h"
#include "lapse-container-private.h"
#include "lapse-inspection-private.h"
#include "lapse-pool-member-private.h"
#include "lapse-text-private.h"
#include "lapse-tuple.h"

/* An object can be a part of thousands of keys. */
#define MAX_HINTS 8
#define MAX_KEY_CHARACTERS 60
#define MAX_NESTING 16

typedef struct
{
  GHashTable *hints;
  const LapseContainerInfo *container;
  const LapseEntryView *entry;
} Search;

void
lapse_hint_at_pools (LapseAnchor *anchor, GPtrArray *hints)
{
  gsize count = lapse_count_soft_holds (anchor);

  if (count > 0)
    g_ptr_array_add (hints,
                     g_strdup_printf ("A LapseSoftPool holds it, for %" G_GSIZE_FORMAT " %s", count,
                                      count > 1 ? "soft references or LapseSoftHashMap entries"
                                                : "soft reference or LapseSoftHashMap entry"));
}

/* Only strings and numbers: writing out any other key could run foreign code. */
static char *
describe_key (const LapseEntryView *entry)
{
  const LapseKey *meaning = lapse_key_get_meaning (entry->key);
  g_auto (GValue) key = G_VALUE_INIT;

  if (meaning->kind != LAPSE_KEY_STRING && meaning->kind != LAPSE_KEY_NUMBER)
    return g_strdup ("");

  lapse_key_get_value (meaning, entry->key_type, &key);

  g_autofree char *text = lapse_value_to_text (&key);
  const char *quote = meaning->kind == LAPSE_KEY_STRING ? "\"" : "";
  gboolean is_long = g_utf8_strlen (text, -1) > MAX_KEY_CHARACTERS;

  if (is_long)
    *g_utf8_offset_to_pointer (text, MAX_KEY_CHARACTERS) = '\0';

  return g_strdup_printf (", under the key %s%s%s%s", quote, g_strdelimit (text, "\n\r", ' '),
                          is_long ? "..." : "", quote);
}

/* The wrapper is the type of the box or tuple in which the object lies, or 0. */
static void
add_hint (Search *search, gconstpointer object, const char *verb, GType wrapper, const char *role)
{
  GPtrArray *hints = g_hash_table_lookup (search->hints, object);

  if (hints == NULL || hints->len >= MAX_HINTS)
    return;

  g_autofree char *key = describe_key (search->entry);
  g_autofree char *place =
      wrapper != 0 ? g_strdup_printf ("in a %s that is", g_type_name (wrapper)) : g_strdup ("as");

  lapse_hints_take (hints,
                    g_strdup_printf ("A %s %s it %s %s%s", g_type_name (search->container->type),
                                     verb, place, role, key));
}

/* Searches something that the entry holds. Boxes and tuples never change, so it can look inside. */
static void
search_held (Search *search, GType type, gpointer held, GType wrapper, const char *role, int depth)
{
  gboolean is_object = g_type_is_a (type, G_TYPE_OBJECT);

  if (held == NULL || depth > MAX_NESTING)
    return;

  if (is_object)
    add_hint (search, held, "holds", wrapper, role);

  gboolean is_box = is_object && LAPSE_IS_BOX (held);
  gsize n_parts = is_box ? 1 : type == LAPSE_TYPE_TUPLE ? lapse_tuple_get_length (held) : 0;

  if (wrapper == 0)
    wrapper = is_box ? LAPSE_TYPE_BOX : LAPSE_TYPE_TUPLE;

  for (gsize i = 0; i < n_parts; i++)
    {
      const GValue *part = is_box ? lapse_box_get_value (held) : lapse_tuple_get_part (held, i);

      if (part != NULL && g_value_fits_pointer (part))
        search_held (search, G_VALUE_TYPE (part), g_value_peek_pointer (part), wrapper, role,
                     depth + 1);
    }
}

/* Whether a value is of a kind that can have a reference to an object. */
static gboolean
may_hold_objects (const GValue *value)
{
  if (value == NULL || !(G_VALUE_HOLDS_OBJECT (value) || G_VALUE_HOLDS_BOXED (value)) ||
      g_value_peek_pointer (value) == NULL)
    return FALSE;

  if (G_VALUE_HOLDS_OBJECT (value) && LAPSE_IS_BOX (g_value_get_object (value)))
    {
      LapseBox *box = g_value_get_object (value);
      const GValue *content = lapse_box_get_value (box);

      /* JavaScript's value hangs on the box's wrapper, and a variant stands in for it. */
      return may_hold_objects (content) ||
             (G_VALUE_HOLDS_VARIANT (content) && lapse_gjs_has_wrapper (G_OBJECT (box)));
    }

  return !G_VALUE_HOLDS (value, G_TYPE_BYTES) && !G_VALUE_HOLDS (value, G_TYPE_STRV);
}

static void
search_value_of_weak_key (Search *search, GObject *key, const GValue *value)
{
  gpointer held = g_value_peek_pointer (value);
  gboolean is_own_key = held == key;

  search_held (search, G_VALUE_TYPE (value), held, 0,
               is_own_key ? "the value of its own key" : "a value", 0);

  if (is_own_key || !g_hash_table_contains (search->hints, key))
    return;

  g_autofree char *role = g_strdup_printf (
      "a weak key, whose value, a %s, may hold it",
      G_VALUE_HOLDS_OBJECT (value) ? G_OBJECT_TYPE_NAME (held) : G_VALUE_TYPE_NAME (value));

  add_hint (search, key, "has", 0, role);
}

/* Under a shard's lock. */
static void
search_entry (const LapseEntryView *entry, gpointer data)
{
  Search *search = data;
  gboolean has_weak_keys = entry->key_type->weak;

  search->entry = entry;

  if (!has_weak_keys)
    search_held (search, lapse_key_get_pointer_type (entry->key, entry->key_type),
                 entry->key->pointer, 0, "a key", 0);

  if (entry->is_retained)
    search_held (search, G_TYPE_OBJECT, entry->referent, 0,
                 has_weak_keys ? "a retained key" : "a retained value", 0);

  if (may_hold_objects (entry->value))
    search_value_of_weak_key (search, entry->referent, entry->value);
}

static void
search_slot (gconstpointer slot, GObject *value, gpointer all_hints)
{
  GPtrArray *hints = g_hash_table_lookup (all_hints, value);

  if (hints != NULL)
    lapse_hints_take (hints, g_strdup ("A LapseCacheSlot holds it as its value"));
}

void
lapse_hint_at_containers (GHashTable *hints)
{
  g_autoptr (GArray) containers = lapse_list_containers ();
  g_autoptr (GHashTable) searched = g_hash_table_new (NULL, NULL);

  /* The newest first: a LapseConcurrentCache shares its map with the LapseWeakHashMap inside it. */
  for (guint i = containers->len; i-- > 0;)
    {
      Search search = { hints, &g_array_index (containers, LapseContainerInfo, i), NULL };

      if (g_hash_table_add (searched, search.container->map))
        lapse_map_inspect (search.container->map, search_entry, &search);
    }

  lapse_inspect_cache_slots (search_slot, hints);
}
