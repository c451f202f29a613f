# SPDX-License-Identifier: LGPL-2.1-or-later

internal_tests += {'gauge': files('test-gauge-@0@.c'.format(lapse_system)) + memory_support}
