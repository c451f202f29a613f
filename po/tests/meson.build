# SPDX-License-Identifier: LGPL-2.1-or-later

test('catalogues', find_program('check-catalogues'), protocol: 'tap', suite: 'po')

in_chinese = find_program('in-chinese')
test('translated-error', in_chinese,
  args: executable('test-translated-error', 'test-translated-error.c',
    c_args: '-DBUILD_LOCALEDIR="@0@"'.format(meson.current_build_dir() / '..'),
    dependencies: lapse_dep,
  ),
  depends: catalogues,
  protocol: 'tap',
  suite: 'po',
  timeout: 300,
)
