# SPDX-License-Identifier: LGPL-2.1-or-later

leak_support = files('leak-support.c')
foreach name : ['dissection', 'leak-hints', 'leak-watcher']
  public_tests += {name: files('test-@0@.c'.format(name)) + leak_support}
endforeach
