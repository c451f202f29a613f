# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-age.h',
  'lapse-cost.h',
  'lapse-removal-cause.h',
)
lapse_sources += files(
  'lapse-bulk.c',
  'lapse-cost.c',
  'lapse-entry.c',
  'lapse-expiry.c',
  'lapse-inspection.c',
  'lapse-map.c',
  'lapse-order.c',
  'lapse-removal.c',
  'lapse-retention.c',
  'lapse-shapes.c',
  'lapse-shard.c',
  'lapse-table.c',
  'lapse-timelines.c',
  'lapse-upkeep.c',
)
