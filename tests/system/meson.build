# SPDX-License-Identifier: LGPL-2.1-or-later

internal_tests += {'gauge': files('test-gauge.c') + memory_support}
