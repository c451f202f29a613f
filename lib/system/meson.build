# SPDX-License-Identifier: LGPL-2.1-or-later

lapse_system = get_option('system')
if lapse_system == 'auto'
  lapse_system = host_machine.system() == 'linux' ? 'linux' : 'posix'
endif
summary('Back end', lapse_system, section: 'System')

lapse_sources += files(
  'lapse-allocator.c',
  'lapse-fork.c',
  'lapse-gauge-@0@.c'.format(lapse_system),
  'lapse-gauge.c',
  'lapse-heap.c',
  'lapse-process.c',
  'lapse-system-@0@.c'.format(lapse_system),
  'lapse-thread.c',
)
