# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-cleaner.h',
  'lapse-phantom-reference.h',
  'lapse-reference-queue.h',
  'lapse-reference.h',
  'lapse-soft-reference.h',
  'lapse-weak-reference.h',
)
lapse_sources += files(
  'lapse-cleaner.c',
  'lapse-phantom-reference.c',
  'lapse-reference-queue.c',
  'lapse-reference.c',
  'lapse-soft-reference.c',
  'lapse-weak-reference.c',
)
