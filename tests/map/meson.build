# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['operations', 'scenarios']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach

# These need the injected clock or gauges, or count what no public call shows.
foreach name : ['expiry', 'order', 'retention', 'scale', 'shards', 'slices']
  internal_tests += {name: files('test-@0@.c'.format(name)) + memory_support}
endforeach
