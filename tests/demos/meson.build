# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name, command : basic_demos
  # A demo prints the same in every language.
  expected = files('expected' / name.replace('-python', '').replace('-js', '') + '.txt')
  test('demo-' + name, find_program('check-output'),
    args: [expected, command],
    depends: build_gir ? lapse_gir : [],
    env: test_env,
    suite: 'demos',
    timeout: 120,
  )
endforeach
