# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_sources += files(
  'lapse-fork.c',
  'lapse-process.c',
  'lapse-system-linux.c',
  'lapse-thread.c',
)

lapse_sources += files('lapse-gauge.c', 'lapse-heap.c')
