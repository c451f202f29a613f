# SPDX-License-Identifier: LGPL-2.1-or-later

internal_tests += {
  'policies': files('driver.c', 'test-policies.c'),
  's3fifo': files('driver.c', 'test-s3fifo.c'),
}
