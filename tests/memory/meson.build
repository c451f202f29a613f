# SPDX-License-Identifier: LGPL-2.1-or-later

memory_support = files('memory-support.c')

public_tests += {
  'soft-reference': files('test-soft-reference.c'),
  'memory-limits': files('test-memory-limits.c'),
}
internal_tests += {
  'gauge': files('test-gauge.c') + memory_support,
  'memory-monitor': files('test-memory-monitor.c') + memory_support,
  'soft-pool': files('test-soft-pool.c') + memory_support,
  'soft-threads': files('test-soft-threads.c') + memory_support,
}
