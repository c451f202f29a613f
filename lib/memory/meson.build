# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-memory-monitor.h',
  'lapse-pressure.h',
  'lapse-soft-pool.h',
)
lapse_sources += files(
  'lapse-account.c',
  'lapse-chore.c',
  'lapse-deferred-release.c',
  'lapse-limit.c',
  'lapse-memory-monitor.c',
  'lapse-pool-holds.c',
  'lapse-pool-member.c',
  'lapse-pressure.c',
  'lapse-room.c',
  'lapse-sizing.c',
  'lapse-soft-pool.c',
  'lapse-stall.c',
  'lapse-trim-target.c',
)
