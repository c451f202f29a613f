# SPDX-License-Identifier: LGPL-2.1-or-later

internal_tests += {
  'policies': files('driver.c', 'test-policies.c'),
  's3fifo': files('driver.c', 'test-s3fifo.c'),
}

if build_demos
  replay_env = test_env
  replay_env.set('REPLAY', replay.full_path())
  test('replay', executable('test-replay', 'test-replay.c', dependencies: gio_dep),
    depends: replay,
    env: replay_env,
    protocol: 'tap',
    suite: ['demos', 'c'],
  )
endif
