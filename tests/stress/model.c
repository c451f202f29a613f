/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "model.h"

#define FOR_EACH_ENTRY(row, model)                                                                 \
  for (Row * (row) = (model)->rows; (row) < (model)->rows + N_THINGS; (row)++)                     \
    if ((row)->mortal != NULL)

Row *
model_get_row (Model *self, Thing *key)
{
  return &self->rows[self->subject->keys == KEYS_IDENTITY ? (guint) (key - self->things) : key->id];
}

guint
model_get_size (Model *self)
{
  guint size = 0;

  FOR_EACH_ENTRY (row, self)
  size++;

  return size;
}

static guint
get_retained_cost (Model *self, Certainty least)
{
  guint cost = 0;

  FOR_EACH_ENTRY (row, self)
  cost += row->retained >= least ? row->cost : 0;

  return cost;
}

static void
evict (Model *self, Row *row)
{
  self->least.evictions += row->retained == YES;
  self->may_have_evicted |= row->retained == MAYBE;
  row->retained = NO;
}

static void
doubt_holds (Model *self)
{
  self->may_have_evicted = TRUE;

  FOR_EACH_ENTRY (row, self)
  row->retained = MIN (row->retained, MAYBE);
}

static void
shrink (Model *self, guint limit)
{
  while (get_retained_cost (self, MAYBE) > limit)
    {
      Row *victim = NULL;

      if (self->subject->kind == CACHE && limit > 0)
        {
          doubt_holds (self);
          return;
        }

      FOR_EACH_ENTRY (row, self)
      if (row->retained != NO && (victim == NULL || row->rank < victim->rank))
        victim = row;

      evict (self, victim);
    }
}

void
model_use (Model *self, Row *row)
{
  Kind kind = self->subject->kind;

  row->used = self->now;
  if (kind == SOFT_HASH_MAP)
    row->value->pooled = YES;
  if (row->cost > self->budget || (kind == CONCURRENT_CACHE && row->retained == YES))
    return;

  if (kind == CONCURRENT_CACHE && get_retained_cost (self, YES) == self->budget)
    shrink (self, 0);

  gboolean was_retained = row->retained == YES;

  row->retained = YES;
  row->rank = ++self->ticks;
  if (!was_retained)
    shrink (self, self->budget);
}

void
model_look_up (Model *self, Row *row)
{
  if (row->mortal == NULL)
    {
      self->least.misses++;
      return;
    }

  self->hits++;
  self->least.retained_hits += row->retained == YES;
  self->least.weak_hits += row->retained == NO;
  model_use (self, row);
}

void
model_remove (Model *self, Row *row, LapseRemovalCause cause)
{
  if (row->mortal == NULL)
    return;

  Thing *value = row->value;
  Certainty pooled = NO;

  self->removals[row->id][cause]++;
  self->least.deaths += cause == LAPSE_REMOVAL_CAUSE_DIED;
  *row = (Row){ 0 };

  FOR_EACH_ENTRY (other, self)
  pooled = other->value == value ? value->pooled : pooled;

  value->pooled = pooled;
}

void
model_insert (Model *self, Row *row, Thing *key, Thing *value, guint cost)
{
  Row old = *row;

  model_remove (self, row, LAPSE_REMOVAL_CAUSE_REPLACED);

  if (old.mortal != NULL && has_weak_keys (self->subject))
    key = old.mortal;

  *row = (Row){
    .mortal = has_weak_keys (self->subject) ? key : value,
    .value = self->subject->kind == WEAK_SET ? key : value,
    .id = key->id,
    .cost = cost,
    .order = old.mortal != NULL ? old.order : ++self->ticks,
    .born = self->now,
    .own_age = self->has_ages ? OWN_AGE (value->id) : 0,
  };
  model_use (self, row);
}

void
model_kill (Model *self, Thing *thing)
{
  FOR_EACH_ENTRY (row, self)
  if (row->mortal == thing)
    model_remove (self, row, LAPSE_REMOVAL_CAUSE_DIED);
}

void
model_set_budget (Model *self, guint budget)
{
  self->budget = budget;
  shrink (self, budget);

  FOR_EACH_ENTRY (row, self)
  if (row->cost > budget && row->retained != NO)
    evict (self, row);
}

void
model_trim (Model *self, LapsePressure level)
{
  if (level == LAPSE_PRESSURE_NONE)
    return;

  for (Thing *thing = self->things; thing < self->things + N_THINGS; thing++)
    thing->pooled = MIN (thing->pooled, level == LAPSE_PRESSURE_CRITICAL ? NO : MAYBE);

  if (self->subject->kind != CACHE || get_retained_cost (self, MAYBE) <= self->floor)
    return;

  if (level == LAPSE_PRESSURE_CRITICAL)
    shrink (self, self->floor);
  else
    doubt_holds (self);
}

void
model_expire (Model *self)
{
  FOR_EACH_ENTRY (row, self)
  {
    guint max_age = row->own_age > 0 ? row->own_age : self->max_age;

    if (max_age > 0 && self->now - row->born > max_age)
      model_remove (self, row, LAPSE_REMOVAL_CAUSE_EXPIRED);
    else if (self->max_idle > 0 && self->now - row->used > self->max_idle)
      evict (self, row);
  }
}

Certainty
model_keeps (Model *self, Thing *thing)
{
  Kind kind = self->subject->kind;
  Certainty kept = thing->held ? YES : thing->pooled;

  FOR_EACH_ENTRY (row, self)
  {
    if (row->value == thing && (kind == WEAK_HASH_MAP || kind == CONCURRENT_CACHE))
      kept = YES;
    if (row->mortal == thing)
      kept = MAX (kept, row->retained);
  }

  return kept;
}

/* An entry is surely retained if nothing else can explain why its value lives. */
static guint
get_evident_cost (Model *self)
{
  guint cost = 0;

  for (Thing *thing = self->things; thing < self->things + N_THINGS; thing++)
    {
      guint cheapest = G_MAXUINT;

      FOR_EACH_ENTRY (row, self)
      if (row->value == thing && !thing->held)
        cheapest = MIN (cheapest, row->cost);

      cost += cheapest != G_MAXUINT ? cheapest : 0;
    }

  return cost;
}

void
model_check_statistics (Model *self, const LapseStatistics *actual)
{
  g_assert_cmpuint (actual->entries, ==, model_get_size (self));
  g_assert_cmpuint (actual->deaths, ==, self->least.deaths);
  g_assert_cmpuint (actual->misses, ==, self->least.misses);
  g_assert_cmpuint (actual->loads, ==, self->least.loads);
  g_assert_cmpuint (actual->failed_loads, ==, self->least.failed_loads);

  g_assert_cmpuint (actual->retained_hits + actual->weak_hits, ==, self->hits);
  g_assert_cmpuint (actual->retained_hits, >=, self->least.retained_hits);
  g_assert_cmpuint (actual->weak_hits, >=, self->least.weak_hits);

  g_assert_cmpuint (actual->retained_cost, <=, self->budget);
  g_assert_cmpuint (actual->retained_cost, <=, get_retained_cost (self, MAYBE));
  g_assert_cmpuint (actual->retained_cost, >=, get_retained_cost (self, YES));
  if (self->subject->kind == CACHE)
    g_assert_cmpuint (actual->retained_cost, >=, get_evident_cost (self));

  if (self->may_have_evicted)
    g_assert_cmpuint (actual->evictions, >=, self->least.evictions);
  else
    g_assert_cmpuint (actual->evictions, ==, self->least.evictions);

  self->least = *actual;
  self->may_have_evicted = FALSE;
}
