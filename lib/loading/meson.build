# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files(
  'lapse-load-funcs.h',
  'lapse-load-request.h',
)
lapse_sources += files(
  'lapse-ban.c',
  'lapse-deadlines.c',
  'lapse-follower.c',
  'lapse-load-request.c',
  'lapse-load.c',
  'lapse-loader.c',
  'lapse-loading-state.c',
  'lapse-reliance.c',
  'lapse-runner.c',
  'lapse-scope.c',
  'lapse-turns.c',
  'lapse-wait.c',
  'lapse-waiter.c',
)
