# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['reference', 'reference-queue', 'cleaner']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach
internal_tests += {'peek': files('test-peek.c') + memory_support}
