# SPDX-License-Identifier: LGPL-2.1-or-later

example_args = [files('run_examples.py'), meson.project_source_root(), '--library', lapse_lib]
example_depends = build_gir ? [lapse_gir] : []

foreach word : cc.cmd_array()
  example_args += '--cc=' + word
endforeach
example_args += ['--include', meson.project_build_root() / 'lib']
foreach folder : ['.'] + lapse_folders
  example_args += ['--include', meson.project_source_root() / 'lib' / folder]
endforeach

if build_python
  example_args += ['--python', python.full_path()]
endif
if build_js
  example_args += ['--js', gjs.full_path()]
endif
if build_vapi
  example_args += ['--vala', 'valac']
endif

# The examples are compiled without the sanitizer that the library would need.
if get_option('b_sanitize') == 'none'
  test('examples', find_program('python3'),
    args: example_args,
    depends: example_depends,
    env: test_env,
    protocol: 'tap',
    suite: 'docs',
    timeout: 600,
  )
endif
