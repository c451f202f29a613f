# SPDX-License-Identifier: LGPL-2.1-or-later

# Instrumentation adds symbols and libraries of its own.
instrumented = get_option('b_sanitize') != 'none' or get_option('b_coverage')

if get_option('default_library') != 'static' and not instrumented
  check_library = find_program('check-library')
  test('library', check_library, args: lapse_lib, protocol: 'tap', suite: 'packaging')
  run_target('update-exports', command: [check_library, '--update', lapse_lib])
endif
