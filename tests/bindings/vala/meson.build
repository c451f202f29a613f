# SPDX-License-Identifier: LGPL-2.1-or-later

foreach name, source : {
  'vala': 'test-vala.vala',
  'vala-keys': 'test-keys.vala',
  'vala-loading': 'test-loading.vala',
}
  test(name,
    executable('test-' + name, source,
      # The C that valac writes is not ours to keep free of warnings.
      c_args: '-w',
      dependencies: [lapse_dep, lapse_vapi_dep, gio_dep],
    ),
    env: test_env,
    protocol: 'tap',
    suite: 'vala',
  )
endforeach
