# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['deadlocks', 'invalidation', 'loading']
  public_tests += {name: files('test-@0@.c'.format(name)) + loading_support}
endforeach
