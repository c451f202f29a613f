# SPDX-License-Identifier: LGPL-2.1-or-later

public_tests += {'soft-reference': files('test-soft-reference.c')}
