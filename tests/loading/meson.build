# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['deadlocks', 'desertion', 'invalidation', 'loading', 'nesting', 'thread-loader', 'turns']
  public_tests += {name: files('test-@0@.c'.format(name)) + loading_support}
endforeach

foreach name : ['failures', 'refresh']
  internal_tests += {name: files('test-@0@.c'.format(name)) + loading_support + memory_support}
endforeach
