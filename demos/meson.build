# SPDX-License-Identifier: LGPL-2.1-or-later

# {name: command}, for the tests. demos/run finds the same names from the files alone.
demos = {}

subdir('basic')
subdir('replay')
if build_gallery
  subdir('gallery')
endif
