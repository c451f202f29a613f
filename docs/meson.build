# SPDX-License-Identifier: LGPL-2.1-or-later

manual_name = 'lapse-' + api_version
manual_config = configure_file(
  input: 'manual.toml.in',
  output: 'manual.toml',
  configuration: {'VERSION': meson.project_version()},
)

custom_target('manual',
  input: [manual_config, lapse_gir[0]],
  output: manual_name,
  depfile: 'manual.d',
  command: [
    find_program('../build-aux/build-manual.py'),
    '--gi-docgen', gi_docgen,
    '--pages', meson.current_source_dir(),
    '--depfile', '@DEPFILE@',
    get_option('werror') and documentation_option.enabled() ? ['--fatal-warnings'] : [],
    '@INPUT@',
    '@OUTPUT@',
  ],
  install: true,
  install_dir: get_option('datadir') / 'doc',
)

if build_tests
  test('every-symbol-documented', gi_docgen,
    args: ['check', '--config', manual_config, lapse_gir[0]],
    suite: 'manual',
  )
endif
