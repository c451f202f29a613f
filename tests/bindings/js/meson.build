# SPDX-License-Identifier: LGPL-2.1-or-later

worker_sources = files('worker.c', 'worker.h')
worker = shared_library('worker', worker_sources, dependencies: lapse_dep)
worker_gir = gnome.generate_gir(worker,
  sources: worker_sources,
  namespace: 'Worker',
  nsversion: '1',
  includes: 'Gio-2.0',
  extra_args: '--quiet',
  fatal_warnings: true,
)

js_env = test_env
js_env.prepend('GI_TYPELIB_PATH', meson.current_build_dir())
js_env.prepend('LD_LIBRARY_PATH', meson.current_build_dir())

foreach name : [
  'typelib', 'callbacks', 'containers', 'conversion', 'loading', 'no-loop', 'queue', 'exit',
  'tuples', 'stress', 'condemned', 'budget', 'slot', 'load-settings',
]
  test('js-' + name, gjs,
    args: ['-m', files('test-@0@.js'.format(name))],
    depends: [lapse_gir, worker_gir],
    env: js_env,
    protocol: 'tap',
    suite: 'js',
    timeout: 120,
  )
endforeach
