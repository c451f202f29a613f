/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The four shapes of a map: what an entry refers to, what it carries, and how it is buried. */

#include "lapse-shapes-private.h"

#include "lapse-age.h"
#include "lapse-cost.h"
#include "lapse-soft-reference-private.h"
#include "lapse-upkeep-private.h"

static guint64
get_cost (LapseMap *self, GObject *value, guint64 given)
{
  if (given != LAPSE_COST_UNKNOWN)
    return given;

  g_autoptr (LapseCallback) callback = lapse_callback_cell_dup (&self->cost_func);
  guint64 cost =
      callback != NULL ? ((LapseCostFunc) callback->func) (value, callback->user_data) : 1;

  return MAX (cost, 1);
}

static void
fill_cost (LapseEntry *entry, LapseCall call, gconstpointer value, guint64 cost)
{
  entry->node.cost = get_cost (entry->map, entry->referent, cost);
}

static void
fill_cost_and_age (LapseEntry *entry, LapseCall call, gconstpointer value, guint64 cost)
{
  g_autoptr (LapseCallback) callback = lapse_callback_cell_dup (&entry->map->age_func);
  GTimeSpan age =
      callback != NULL ? ((LapseAgeFunc) callback->func) (entry->referent, callback->user_data) : 0;

  fill_cost (entry, call, value, cost);
  if (age != 0)
    lapse_entry_set_own_age (entry, MAX (age, 0));
}

static void
copy_cost_and_age (LapseEntry *entry, LapseEntry *original)
{
  entry->node.cost = original->node.cost;
  if (original->has_own_age)
    lapse_entry_set_own_age (entry, lapse_entry_get_own_age (original));
}

static gpointer
dup_referent (LapseEntry *entry, GObject *referent, LapseCall call)
{
  return g_object_ref (referent);
}

static void
get_referent (LapseEntry *entry, GObject *referent, GValue *value)
{
  lapse_value_store (value, G_TYPE_OBJECT, FALSE, referent);
}

const LapseShape lapse_weak_values_shape = {
  .key_type = G_TYPE_NONE,
  .value_type = G_TYPE_OBJECT,
  .yields = TRUE,
  .fill = fill_cost_and_age,
  .copy = copy_cost_and_age,
  .dup_value = dup_referent,
  .get_value = get_referent,
  .bury = lapse_upkeep_bury_later,
  .release_posted = lapse_upkeep_release_posted,
};

/* A soft value's cost is for the pool. The map's own holds are counted. */
static void
fill_soft_reference (LapseEntry *entry, LapseCall call, gconstpointer value, guint64 cost)
{
  LapseMap *map = entry->map;

  cost = get_cost (map, entry->referent, cost);
  entry->has_payload = TRUE;
  entry->soft = LAPSE_REFERENCE (
      lapse_soft_reference_new_for_container (entry->referent, map->pool, cost, map->home));
}

static void
clear_soft_reference (LapseEntry *entry)
{
  g_object_unref (entry->soft);
}

static void
copy_soft_reference (LapseEntry *entry, LapseEntry *original)
{
  guint64 cost;

  g_object_get (original->soft, "cost", &cost, NULL);
  fill_soft_reference (entry, LAPSE_C_CALL, entry->referent, cost);
}

static void
renew_soft_reference (LapseEntry *entry)
{
  GObject *value = lapse_reference_get (entry->soft);

  g_clear_object (&value);
}

const LapseShape lapse_soft_values_shape = {
  .key_type = G_TYPE_NONE,
  .value_type = G_TYPE_OBJECT,
  .fill = fill_soft_reference,
  .copy = copy_soft_reference,
  .clear_payload = clear_soft_reference,
  .dup_value = dup_referent,
  .get_value = get_referent,
  .use = renew_soft_reference,
  .bury = lapse_upkeep_bury_later,
  .release_posted = lapse_upkeep_release_posted,
};

static void
fill_gvalue (LapseEntry *entry, LapseCall call, gconstpointer value, guint64 cost)
{
  entry->has_payload = TRUE;
  lapse_value_store (&entry->value, entry->map->value_type, call.gvalues, value);
}

static void
copy_gvalue (LapseEntry *entry, LapseEntry *original)
{
  entry->has_payload = TRUE;
  lapse_value_store (&entry->value, G_TYPE_NONE, TRUE, &original->value);
}

static void
clear_gvalue (LapseEntry *entry)
{
  g_value_unset (&entry->value);
}

static gpointer
dup_gvalue (LapseEntry *entry, GObject *referent, LapseCall call)
{
  return call.gvalues ? lapse_value_new (G_TYPE_NONE, TRUE, &entry->value)
                      : lapse_value_dup (&entry->value);
}

static void
get_gvalue (LapseEntry *entry, GObject *referent, GValue *value)
{
  lapse_value_store (value, G_TYPE_NONE, TRUE, &entry->value);
}

const LapseShape lapse_weak_keys_shape = {
  .key_type = G_TYPE_OBJECT,
  .value_type = G_TYPE_NONE,
  .weak_keys = TRUE,
  .fill = fill_gvalue,
  .copy = copy_gvalue,
  .clear_payload = clear_gvalue,
  .dup_value = dup_gvalue,
  .get_value = get_gvalue,
  .bury = lapse_upkeep_bury_at_once,
};

const LapseShape lapse_weak_set_shape = {
  .key_type = G_TYPE_OBJECT,
  .value_type = G_TYPE_OBJECT,
  .weak_keys = TRUE,
  .is_set = TRUE,
  .fill = fill_cost,
  .copy = copy_cost_and_age,
  .dup_value = dup_referent,
  .get_value = get_referent,
  .bury = lapse_upkeep_bury_at_once,
};
