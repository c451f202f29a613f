# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['operations']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach
