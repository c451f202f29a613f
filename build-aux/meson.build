# SPDX-License-Identifier: LGPL-2.1-or-later

exports = []
pkgconfig_path = {'PKG_CONFIG_PATH': meson.global_build_root() / 'meson-uninstalled'}
foreach variable, folder : uninstalled_paths + pkgconfig_path
  exports += 'export @0@="@1@${@0@:+:$@0@}"'.format(variable, folder)
endforeach

configure_file(
  input: 'uninstalled.in',
  output: 'uninstalled',
  configuration: {
    'EXPORTS': '\n'.join(exports),
    'PYTHON': build_python ? python.full_path() : 'python3',
  },
)
