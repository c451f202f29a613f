# SPDX-License-Identifier: LGPL-2.1-or-later

leak_support = files('leak-support.c')
foreach name : ['dissection', 'leak-hints', 'leak-watcher']
  public_tests += {name: files('test-@0@.c'.format(name)) + leak_support}
endforeach

if build_python
  foreach name, option : {'python-leaks': [], 'python-leaks-bare': '--bare'}
    test(name, python,
      args: [files('test_leaks.py'), option],
      depends: lapse_gir,
      env: test_env,
      protocol: 'tap',
      suite: 'python',
      timeout: 600,
    )
  endforeach
endif

if build_js
  test('js-leaks', gjs,
    args: ['-m', files('test-leaks.js')],
    depends: lapse_gir,
    env: test_env,
    protocol: 'tap',
    suite: 'js',
    timeout: 120,
  )
endif

tests_vala = build_vapi and add_languages('vala', native: false, required: vapi_option)
if tests_vala
  test('vala-leaks',
    executable('test-vala-leaks', 'test-leaks.vala',
      # The C that valac writes is not ours to keep free of warnings.
      c_args: '-w',
      dependencies: [lapse_dep, lapse_vapi_dep, gio_dep],
    ),
    env: test_env,
    protocol: 'tap',
    suite: 'vala',
  )
endif

if build_gallery
  subdir('pages')
endif
