# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['box', 'keys', 'tuple', 'values']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach

internal_tests += {'hash': files('test-hash.c') + memory_support}
