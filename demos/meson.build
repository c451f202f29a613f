# SPDX-License-Identifier: LGPL-2.1-or-later

subdir('basic')
subdir('grid')
subdir('leaks')
subdir('replay')
if build_gallery
  subdir('gallery')
endif
