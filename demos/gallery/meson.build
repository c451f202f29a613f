# SPDX-License-Identifier: LGPL-2.1-or-later

# Where there is glycin, gdk-pixbuf decodes with it.
glycin_dep = dependency('glycin-2', required: false)
if glycin_dep.found()
  glycin_dep = declare_dependency(compile_args: '-DHAVE_GLYCIN', dependencies: glycin_dep)
endif

gallery_dep = declare_dependency(
  compile_args: ['-DG_LOG_DOMAIN="Gallery"', '-DGDK_VERSION_MIN_REQUIRED=GDK_VERSION_4_8'],
  dependencies: [lapse_dep, gtk4_dep, glycin_dep, cc.find_library('m', required: false)],
  include_directories: '.',
)

# Everything but main (), so that the tests can drive the same window.
gallery_parts = static_library('gallery-parts',
  'gallery-cache.c',
  'gallery-decode.c',
  'gallery-landscape.c',
  'gallery-panel.c',
  'gallery-pictures.c',
  'gallery-plot.c',
  'gallery-thumbnail.c',
  'gallery-window.c',
  gnome.compile_resources('gallery-resources', 'gallery.gresource.xml'),
  dependencies: gallery_dep,
)

# The demo is never installed, so its translations are those of the build.
gallery = executable('gallery', 'main.c',
  c_args: '-DGALLERY_LOCALEDIR="@0@"'.format(meson.project_build_root() / 'po'),
  dependencies: gallery_dep,
  link_whole: gallery_parts,
)

if build_tests
  subdir('tests')
endif
