# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_sources += files(
  'lapse-generation-policy.c',
  'lapse-ghosts.c',
  'lapse-lru-policy.c',
  'lapse-s3fifo-policy.c',
)
