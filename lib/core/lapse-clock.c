/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lapse's clock, and the alarms that ring on the cleanup thread. */

#include "lapse-clock-private.h"

#include "lapse-cleanup-private.h"
#include "lapse-system-private.h"

#include <stdatomic.h>

typedef struct
{
  GSource source;
  LapseAlarm *alarm;
  const LapseAlarmFuncs *funcs;
  gpointer owner;
  gint64 due;
} AlarmSource;

static _Atomic GTimeSpan offset;
static GMutex alarms_lock;

gint64
lapse_clock_now (void)
{
  return lapse_system_get_time () + atomic_load (&offset);
}

void
lapse_clock_advance (GTimeSpan span)
{
  atomic_fetch_add (&offset, span);

  GMainContext *context = lapse_peek_cleanup_context ();
  if (context != NULL)
    g_main_context_wakeup (context);
}

static gboolean
alarm_prepare (GSource *source, int *timeout)
{
  GTimeSpan left = ((AlarmSource *) source)->due - lapse_clock_now ();

  *timeout = (int) CLAMP (left / G_TIME_SPAN_MILLISECOND + 1, 0, G_MAXINT);
  return left <= 0;
}

static gboolean
alarm_check (GSource *source)
{
  return ((AlarmSource *) source)->due <= lapse_clock_now ();
}

static GSource *
unset_locked (LapseAlarm *self)
{
  atomic_store (&self->due, 0);
  return g_steal_pointer (&self->source);
}

static void
discard (GSource *source)
{
  if (source != NULL)
    {
      g_source_destroy (source);
      g_source_unref (source);
    }
}

static gboolean
alarm_dispatch (GSource *source, GSourceFunc callback, gpointer user_data)
{
  AlarmSource *self = (AlarmSource *) source;

  g_mutex_lock (&alarms_lock);
  GSource *current = self->alarm->source == source ? unset_locked (self->alarm) : NULL;
  g_mutex_unlock (&alarms_lock);

  if (current != NULL)
    {
      g_source_unref (current);
      self->funcs->ring (self->owner);
    }

  return G_SOURCE_REMOVE;
}

static void
alarm_finalize (GSource *source)
{
  AlarmSource *self = (AlarmSource *) source;

  self->funcs->release (self->owner);
}

static gboolean
is_set_by (LapseAlarm *self, gint64 due)
{
  gint64 current = atomic_load (&self->due);

  return current != 0 && current <= due;
}

void
lapse_alarm_set (LapseAlarm *self, gint64 due, const LapseAlarmFuncs *funcs, gpointer owner)
{
  static GSourceFuncs source_funcs = {
    .prepare = alarm_prepare,
    .check = alarm_check,
    .dispatch = alarm_dispatch,
    .finalize = alarm_finalize,
  };
  GSource *replaced = NULL;

  if (due == LAPSE_NEVER || is_set_by (self, due))
    return;

  GMainContext *context = lapse_get_cleanup_context ();

  g_mutex_lock (&alarms_lock);
  if (!is_set_by (self, due))
    {
      AlarmSource *source = (AlarmSource *) g_source_new (&source_funcs, sizeof (AlarmSource));

      source->alarm = self;
      source->funcs = funcs;
      source->owner = g_atomic_rc_box_acquire (owner);
      source->due = due;
      g_source_set_static_name (&source->source, "[lapse] alarm");

      replaced = self->source;
      self->source = &source->source;
      atomic_store (&self->due, MAX (due, 1));
      g_source_attach (self->source, context);
    }
  g_mutex_unlock (&alarms_lock);

  discard (replaced);
}

void
lapse_alarm_cancel (LapseAlarm *self)
{
  if (atomic_load (&self->due) == 0)
    return;

  g_mutex_lock (&alarms_lock);
  GSource *source = unset_locked (self);
  g_mutex_unlock (&alarms_lock);

  discard (source);
}
