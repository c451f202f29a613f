# SPDX-License-Identifier: LGPL-2.1-or-later

test_support_dep = declare_dependency(
  include_directories: include_directories('.'),
  link_with: static_library('test-support', 'test-support.c', 'test-cases.c', 'test-maps.c',
    dependencies: gio_dep,
    include_directories: lapse_includes,
  ),
)

# Compiled into the tests that use them: the first calls private functions.
memory_support = files('memory-support.c')
loading_support = files('loading-support.c')
