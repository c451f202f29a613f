# SPDX-License-Identifier: LGPL-2.1-or-later

benchmark_program = executable('compare',
  files('compare.c', 'measure.c', 'subjects.c', 'work-other.c', 'work-pauses.c', 'work-table.c'),
  dependencies: lapse_dep,
)
benchmark('c', benchmark_program, timeout: 0, verbose: true)
