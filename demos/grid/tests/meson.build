# SPDX-License-Identifier: LGPL-2.1-or-later

# {language: the command that drives its demo}
grid_drivers = {}
if build_python
  grid_drivers += {'python': [python.full_path(), files('drive.py')]}
endif
if build_js
  grid_drivers += {'js': [gjs.full_path(), '-m', files('drive.js')]}
endif

grid_env = environment({'G_DEBUG': 'fatal-warnings', 'LC_ALL': 'C.UTF-8'})
foreach variable, folder : uninstalled_paths
  grid_env.prepend(variable, folder)
endforeach

foreach language, command : grid_drivers
  test('grid-' + language, find_program('../../gallery/tests/in-xvfb'),
    args: [files('test_grid.py'), command],
    depends: lapse_gir,
    env: grid_env,
    protocol: 'tap',
    suite: 'demos',
    timeout: 600,
  )
endforeach
