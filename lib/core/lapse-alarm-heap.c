/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps alarms in order of time, in a pairing heap. Its links are in the alarms, so it allocates
 * nothing. Adding takes constant time, and removing logarithmic time on average. */

#include "lapse-alarm-heap-private.h"

#include <stdatomic.h>

/* Makes the later of two heaps the first child of the earlier. Either may be empty. */
static LapseAlarm *
meld (LapseAlarm *one, LapseAlarm *other)
{
  if (one == NULL || other == NULL)
    return one != NULL ? one : other;

  gboolean is_in_order = atomic_load (&one->due) <= atomic_load (&other->due);
  LapseAlarm *parent = is_in_order ? one : other;
  LapseAlarm *child = is_in_order ? other : one;

  child->previous = parent;
  child->next = parent->child;
  if (child->next != NULL)
    child->next->previous = child;
  parent->child = child;

  return parent;
}

static LapseAlarm *
pop (LapseAlarm **list)
{
  LapseAlarm *first = *list;

  if (first != NULL)
    *list = g_steal_pointer (&first->next);

  return first;
}

/* In pairs from the front, and then the pairs from the back, which is what keeps the heap shallow. */
static LapseAlarm *
meld_siblings (LapseAlarm *siblings)
{
  LapseAlarm *pairs = NULL;
  LapseAlarm *heap = NULL;

  while (siblings != NULL)
    {
      LapseAlarm *first = pop (&siblings);
      LapseAlarm *pair = meld (first, pop (&siblings));

      pair->next = pairs;
      pairs = pair;
    }

  while (pairs != NULL)
    heap = meld (heap, pop (&pairs));

  return heap;
}

LapseAlarm *
lapse_alarm_heap_add (LapseAlarm *heap, LapseAlarm *alarm)
{
  return meld (heap, alarm);
}

LapseAlarm *
lapse_alarm_heap_remove (LapseAlarm *heap, LapseAlarm *alarm)
{
  LapseAlarm *descendants = meld_siblings (g_steal_pointer (&alarm->child));

  if (alarm == heap)
    return descendants;

  LapseAlarm *previous = alarm->previous;
  LapseAlarm *next = g_steal_pointer (&alarm->next);

  if (previous->child == alarm)
    previous->child = next;
  else
    previous->next = next;
  if (next != NULL)
    next->previous = previous;

  return meld (heap, descendants);
}
