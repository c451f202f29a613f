# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-memory-monitor.h',
  'lapse-pressure.h',
  'lapse-soft-pool.h',
)
lapse_sources += files(
  'lapse-holder.c',
  'lapse-holds.c',
  'lapse-memory-monitor.c',
  'lapse-pressure.c',
  'lapse-release.c',
  'lapse-relief.c',
  'lapse-slot.c',
  'lapse-soft-pool.c',
)
