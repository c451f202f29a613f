# SPDX-License-Identifier: LGPL-2.1-or-later

test_env = environment({'G_DEBUG': 'fatal-warnings', 'G_SLICE': 'always-malloc'})
foreach variable, folder : uninstalled_paths
  test_env.prepend(variable, folder)
endforeach

subdir('support')

# Each folder adds {name: sources}. Internal tests link the archive and can call private functions.
public_tests = {}
internal_tests = {}
foreach folder : lapse_folders
  subdir(folder)
endforeach

foreach name, sources : public_tests + internal_tests
  library_dep = name in internal_tests ? lapse_internal_dep : lapse_dep
  program = executable('test-' + name, sources, dependencies: [library_dep, test_support_dep])
  test(name, program, env: test_env, protocol: 'tap', suite: 'c', timeout: 300)
endforeach

subdir('stress')
subdir('benchmarks')
if build_python
  subdir('bindings/python')
endif
if build_js
  subdir('bindings/js')
endif
if build_vapi and add_languages('vala', native: false, required: vapi_option)
  subdir('bindings/vala')
endif
if build_demos
  subdir('demos')
endif
subdir('docs')
subdir('packaging')
