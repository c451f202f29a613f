# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-box.h',
  'lapse-pair.h',
  'lapse-tuple.h',
)
lapse_sources += files(
  'lapse-box.c',
  'lapse-content.c',
  'lapse-hash.c',
  'lapse-key.c',
  'lapse-pair.c',
  'lapse-text.c',
  'lapse-tuple.c',
  'lapse-value.c',
)
