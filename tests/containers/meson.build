# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : [
  'box',
  'cache',
  'cache-signal',
  'concurrent-cache',
  'keys',
  'operations',
  'process',
  'scenarios',
  'values',
  'weak-set',
]
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach

foreach name : ['arguments', 'cache-deadlocks', 'cache-invalidation', 'cache-loading']
  public_tests += {name: files('test-@0@.c'.format(name), 'loading-support.c')}
endforeach

# These need the injected clock or gauges, or count what no public call shows.
foreach name : [
  'cache-expiry',
  'cache-retention',
  'cleanup-thread',
  'hash',
  'scale',
  'soft-hash-map',
]
  internal_tests += {name: files('test-@0@.c'.format(name)) + memory_support}
endforeach
