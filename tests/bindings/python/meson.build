# SPDX-License-Identifier: LGPL-2.1-or-later

# These use only what the typelib has, so they run with the overrides and without.
either_way = ['exit', 'threads', 'typelib_containers', 'typelib_loading', 'typelib_references']
overrides_only = [
  'asyncio',
  'box',
  'collector',
  'condemned',
  'habits',
  'interrupts',
  'keys',
  'loading',
  'mappings',
  'memoize',
  'references',
  'stress',
  'weak_set',
]

foreach name : either_way + overrides_only
  foreach bare : name in either_way ? [false, true] : [false]
    test('python-' + name.replace('_', '-') + (bare ? '-bare' : ''), python,
      args: [files('test_@0@.py'.format(name)), bare ? '--bare' : []],
      depends: lapse_gir,
      env: test_env,
      protocol: 'tap',
      suite: 'python',
      timeout: 600,
    )
  endforeach
endforeach

test('python-install-dir', python,
  args: [files('test_install_dir.py'), files('../../../lib/bindings/python/find-install-dir.py')],
  suite: 'python',
)
