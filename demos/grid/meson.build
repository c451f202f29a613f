# SPDX-License-Identifier: LGPL-2.1-or-later

# The demos are scripts, and need no building. Their tests need GTK, as the gallery does.
if build_tests and build_gallery
  subdir('tests')
endif
