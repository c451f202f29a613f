# SPDX-License-Identifier: LGPL-2.1-or-later

project('lapse', 'c',
  version: '1.0.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'],
)

api_version = '1'
cc = meson.get_compiler('c')
gnome = import('gnome')

gio_dep = dependency('gio-2.0', version: '>= 2.74')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DGETTEXT_PACKAGE="lapse-@0@"'.format(api_version),
  '-DLOCALEDIR="@0@"'.format(get_option('prefix') / get_option('localedir')),
  '-DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_74',
  cc.get_supported_arguments(
    '-Wmissing-prototypes',
    '-Wshadow',
    '-Wstrict-prototypes',
    # Callbacks take the parameters that their signature dictates.
    '-Wno-unused-parameter',
  ),
  language: 'c',
)

subdir('lib')
if get_option('tests').allowed()
  subdir('tests')
endif
