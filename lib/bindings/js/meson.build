# SPDX-License-Identifier: LGPL-2.1-or-later

js_module_dir = get_option('datadir') / 'lapse-' + api_version
install_data(
  'lapse.js', 'containers.js', 'conversion.js', 'failures.js', 'leaks.js', 'loading.js',
  'measures.js', 'queue.js', 'reentry.js', 'slot.js', 'text.js',
  install_dir: js_module_dir,
)

# GJS has no search path for ES modules, but it has one for scripts. So a script says where they are.
locator = 'lapse@0@.js'.format(api_version)
configure_file(
  input: 'locator.js.in',
  output: locator,
  configuration: {'FOLDER': meson.current_source_dir()},
)
uninstalled_paths += {'GJS_PATH': meson.current_build_dir()}

install_data(
  configure_file(
    input: 'locator.js.in',
    output: 'installed-' + locator,
    configuration: {'FOLDER': get_option('prefix') / js_module_dir},
  ),
  install_dir: get_option('datadir') / 'gjs-1.0',
  rename: locator,
)
