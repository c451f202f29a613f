# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files('lapse-load-request.h')
lapse_sources += files(
  'lapse-load-request.c',
  'lapse-load.c',
  'lapse-wait.c',
)
