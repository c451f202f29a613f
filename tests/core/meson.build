# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['anchor', 'process', 'signals']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach

foreach name : ['cleanup-thread', 'clock', 'home', 'locks', 'shortage', 'suspend']
  internal_tests += {name: files('test-@0@.c'.format(name)) + memory_support}
endforeach
