# SPDX-License-Identifier: LGPL-2.1-or-later

basic_demos += {'leaks': [executable('leaks', 'leaks.c', dependencies: lapse_dep)]}
