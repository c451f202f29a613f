# SPDX-License-Identifier: LGPL-2.1-or-later

gallery_driver = static_library('gallery-driver',
  'driver.c',
  meson.project_source_root() / 'tests/support/test-support.c',
  dependencies: gallery_dep,
  include_directories: '../../../tests/support',
)

foreach name : ['files', 'scroll', 'window']
  program = executable('test-' + name, 'test-@0@.c'.format(name),
    dependencies: gallery_dep,
    include_directories: '../../../tests/support',
    link_whole: gallery_parts,
    link_with: gallery_driver,
  )
  test('gallery-' + name, find_program('in-xvfb'),
    args: program,
    env: {'G_DEBUG': 'fatal-warnings', 'LANGUAGE': ''},
    protocol: 'tap',
    suite: 'demos',
    timeout: 600,
  )
endforeach

if build_nls
  test('gallery-translated', in_chinese,
    args: ['sh', '-c', '"$0" --help | grep 显示文件夹中的图片', gallery],
    depends: catalogues,
    suite: 'po',
  )
endif
