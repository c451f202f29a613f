# SPDX-License-Identifier: LGPL-2.1-or-later

# It is built from here so that the build folder has it under gi/overrides too.
python_core = python.extension_module('_lapse_core', python_core_sources,
  c_args: ['-DLAPSE_COMPILATION', '-DG_LOG_DOMAIN="Lapse"', '-DG_DISABLE_CAST_CHECKS'],
  dependencies: [lapse_dep, python_deps, cc.find_library('m', required: false)],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: overrides_dir,
  install_tag: 'python-runtime',
)

install_data('Lapse.py', '_lapse_core.pyi', install_dir: overrides_dir, install_tag: 'python-runtime')
install_subdir('_lapse',
  exclude_directories: '__pycache__',
  install_dir: overrides_dir,
  install_tag: 'python-runtime',
)
