# SPDX-License-Identifier: LGPL-2.1-or-later

# An application that takes Lapse from the system, or else from subprojects/lapse.wrap.
project('consumer', 'c')

executable('cache', 'cache.c', dependencies: dependency('lapse-1'))
