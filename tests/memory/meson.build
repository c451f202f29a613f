# SPDX-License-Identifier: LGPL-2.1-or-later

public_tests += {
  'soft-reference': files('test-soft-reference.c'),
  'own-limit': files('test-own-limit.c'),
  'memory-limits': files('test-memory-limits.c'),
}
internal_tests += {
  'memory-monitor': files('test-memory-monitor.c') + memory_support,
  'room': files('test-room.c') + memory_support,
  'soft-pool': files('test-soft-pool.c') + memory_support,
  'soft-threads': files('test-soft-threads.c') + memory_support,
}
if lapse_system == 'linux'
  internal_tests += {'stalls': files('test-stalls.c') + memory_support}
  executable('guest-producer', 'guest/producer.c', dependencies: lapse_dep)
endif

if build_python
  test('soft-python', python, args: files('test_soft.py'),
    depends: lapse_gir, env: test_env, protocol: 'tap', suite: 'python',
  )
endif
if build_js
  test('soft-js', gjs, args: ['-m', files('test-soft.js')],
    depends: lapse_gir, env: test_env, protocol: 'tap', suite: 'js',
  )
endif
