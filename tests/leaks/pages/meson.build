# SPDX-License-Identifier: LGPL-2.1-or-later

in_xvfb = find_program('../../../demos/gallery/tests/in-xvfb')

# {language: the command that runs its pages}
page_programs = {'c': executable('pages-c', 'pages.c', dependencies: [lapse_dep, gtk4_dep])}
if tests_vala
  page_programs += {
    'vala': executable('pages-vala', 'pages.vala',
      c_args: '-w',
      dependencies: [lapse_dep, lapse_vapi_dep, gtk4_dep],
    ),
  }
endif
if build_python
  page_programs += {'python': [python.full_path(), files('pages.py')]}
endif
if build_js
  page_programs += {'js': [gjs.full_path(), '-m', files('pages.js')]}
endif

foreach language, command : page_programs
  test('leaking-pages-' + language, in_xvfb,
    args: ['python3', files('test_pages.py'), language, command],
    depends: build_gir ? lapse_gir : [],
    env: test_env,
    protocol: 'tap',
    suite: 'demos',
    timeout: 600,
  )
endforeach

test('leaking-widgets', in_xvfb,
  args: executable('test-widgets', 'test-widgets.c', dependencies: [lapse_dep, gtk4_dep]),
  env: test_env,
  protocol: 'tap',
  suite: 'demos',
  timeout: 600,
)
