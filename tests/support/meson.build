# SPDX-License-Identifier: LGPL-2.1-or-later

test_support_dep = declare_dependency(
  include_directories: include_directories('.'),
  link_with: static_library('test-support', 'test-support.c', 'test-cases.c', 'test-maps.c',
    dependencies: gio_dep,
    include_directories: lapse_includes,
  ),
)
