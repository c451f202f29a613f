# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-cache-slot.h',
  'lapse-cache.h',
  'lapse-concurrent-cache.h',
  'lapse-soft-hash-map.h',
  'lapse-weak-hash-map.h',
  'lapse-weak-set.h',
)
lapse_sources += files(
  'lapse-cache-entries.c',
  'lapse-cache-loader.c',
  'lapse-cache-loading.c',
  'lapse-cache-slot.c',
  'lapse-cache.c',
  'lapse-concurrent-cache-entries.c',
  'lapse-concurrent-cache.c',
  'lapse-container.c',
  'lapse-internals.c',
  'lapse-roster.c',
  'lapse-soft-hash-map-entries.c',
  'lapse-soft-hash-map.c',
  'lapse-weak-hash-map-entries.c',
  'lapse-weak-hash-map.c',
  'lapse-weak-set.c',
)
