# SPDX-License-Identifier: LGPL-2.1-or-later

test('vala',
  executable('test-vala', 'test-vala.vala',
    # The C that valac writes is not ours to keep free of warnings.
    c_args: '-w',
    dependencies: [lapse_dep, lapse_vapi_dep, gio_dep],
  ),
  env: test_env,
  protocol: 'tap',
  suite: 'vala',
)
