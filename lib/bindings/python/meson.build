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
python_core_sources = files(
  'core/cache.c',
  'core/container.c',
  'core/failures.c',
  'core/functions.c',
  'core/garbage.c',
  'core/interpreter.c',
  'core/keys.c',
  'core/map.c',
  'core/module.c',
  'core/snapshot.c',
  'core/values.c',
  'core/wrappers.c',
)
subdir('gi/overrides')

# Whatever runs a script depends on this list.
lapse_gir += python_core
uninstalled_paths += {'PYTHONPATH': meson.current_source_dir() + ':' + meson.current_build_dir()}
