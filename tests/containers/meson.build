# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name : ['cache', 'cache-signal', 'concurrent-cache', 'weak-set']
  public_tests += {name: files('test-@0@.c'.format(name))}
endforeach

public_tests += {'arguments': files('test-arguments.c') + loading_support}
internal_tests += {'soft-hash-map': files('test-soft-hash-map.c') + memory_support}

foreach name : ['cache-measures', 'cache-slot']
  internal_tests += {name: files('test-@0@.c'.format(name)) + loading_support + memory_support}
endforeach
