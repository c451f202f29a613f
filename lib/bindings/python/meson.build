# SPDX-License-Identifier: LGPL-2.1-or-later

# Meson's folder for modules is not always one that Python searches: on Debian it is not under
# /usr/local. Whichever is chosen lies inside the prefix, unless the user has named another.
python_dir = python.get_install_dir()
if get_option('python.purelibdir') == ''
  python_dir = run_command(python, '-I', files('find-install-dir.py'), get_option('prefix'), python_dir,
    check: true,
  ).stdout().strip()
endif

overrides_dir = python_dir / 'gi/overrides'
install_data('gi/overrides/Lapse.py', install_dir: overrides_dir, install_tag: 'python-runtime')
install_subdir('gi/overrides/_lapse',
  exclude_directories: '__pycache__',
  install_dir: overrides_dir,
  install_tag: 'python-runtime',
)
