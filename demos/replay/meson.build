# SPDX-License-Identifier: LGPL-2.1-or-later

replay = executable('replay', 'replay.c', 'trace.c', dependencies: lapse_dep)
