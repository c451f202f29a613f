# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_headers += files('lapse-assertions.h', 'lapse-leak-watcher.h', 'lapse-leak.h')
lapse_sources += files(
  'lapse-assertions.c',
  'lapse-dissection.c',
  'lapse-gtk.c',
  'lapse-hush.c',
  'lapse-leak-watcher.c',
  'lapse-leak.c',
  'lapse-own-hints.c',
  'lapse-python-hints.c',
  'lapse-settling.c',
  'lapse-suspect.c',
  'lapse-watchlist.c',
)
