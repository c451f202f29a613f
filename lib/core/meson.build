# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-cleanup.h',
  'lapse-error.h',
  'lapse-statistics.h',
)
lapse_sources += files(
  'lapse-alarm-heap.c',
  'lapse-alarm.c',
  'lapse-anchor.c',
  'lapse-callback.c',
  'lapse-cleanup.c',
  'lapse-clock.c',
  'lapse-collector.c',
  'lapse-error.c',
  'lapse-gjs.c',
  'lapse-glib.c',
  'lapse-home.c',
  'lapse-lock.c',
  'lapse-pygobject.c',
  'lapse-schedule.c',
  'lapse-statistics.c',
  'lapse-upgrade.c',
)
