# SPDX-License-Identifier: LGPL-2.1-or-later

public_tests += {'anchor': files('test-anchor.c')}
foreach name : ['clock', 'home', 'locks']
  internal_tests += {name: files('test-@0@.c'.format(name))}
endforeach
