# SPDX-License-Identifier: LGPL-2.1-or-later

version_parts = meson.project_version().split('.')
lapse_version_h = configure_file(
  input: 'lapse-version.h.in',
  output: 'lapse-version.h',
  configuration: {'MAJOR': version_parts[0], 'MINOR': version_parts[1], 'MICRO': version_parts[2]},
)

# Each folder adds to these, and includes only from the folders before it.
lapse_headers = files('lapse.h')
lapse_sources = []
lapse_folders = [
  'system',
  'core',
  'memory',
  'references',
  'keys',
  'policies',
  'map',
  'loading',
  'containers',
  'leaks',
]
foreach folder : lapse_folders
  subdir(folder)
endforeach

lapse_includes = include_directories('.', lapse_folders)
lapse_deps = [gio_dep, dependency('dl')]

# Tests that reach private functions link this archive; everything else links the shared library.
lapse_archive = static_library('lapse-internal', lapse_sources,
  c_args: ['-DLAPSE_COMPILATION', '-DG_LOG_DOMAIN="Lapse"', '-DG_DISABLE_CAST_CHECKS'],
  dependencies: lapse_deps,
  gnu_symbol_visibility: 'hidden',
  include_directories: lapse_includes,
  pic: true,
)
lapse_internal_dep = declare_dependency(
  compile_args: '-DLAPSE_COMPILATION',
  dependencies: lapse_deps,
  include_directories: lapse_includes,
  link_with: lapse_archive,
)

lapse_lib = library('lapse-' + api_version,
  dependencies: lapse_deps,
  # For the uninstalled pkg-config file.
  include_directories: lapse_includes,
  install: true,
  # The cleanup thread and the registered types outlive any dlclose().
  link_args: cc.get_supported_link_arguments('-Wl,-z,nodelete', '-Wl,-Bsymbolic-functions'),
  link_whole: lapse_archive,
  version: '0.0.0',
)
lapse_dep = declare_dependency(
  dependencies: gio_dep,
  include_directories: lapse_includes,
  link_with: lapse_lib,
)
meson.override_dependency('lapse-' + api_version, lapse_dep)
uninstalled_paths += {'LD_LIBRARY_PATH': meson.current_build_dir()}

import('pkgconfig').generate(lapse_lib,
  name: 'Lapse',
  description: 'Weak, soft and phantom references, and caches on them, for GObject',
  filebase: 'lapse-' + api_version,
  requires: gio_dep,
  subdirs: 'lapse-' + api_version,
)

install_headers(lapse_headers, lapse_version_h, subdir: 'lapse-' + api_version)

if build_gir
  lapse_gir = gnome.generate_gir(lapse_lib,
    sources: [lapse_headers, lapse_version_h, lapse_sources],
    namespace: 'Lapse',
    nsversion: api_version,
    export_packages: 'lapse-' + api_version,
    header: 'lapse.h',
    includes: 'Gio-2.0',
    include_directories: lapse_includes,
    extra_args: ['-DLAPSE_COMPILATION', '--quiet'],
    fatal_warnings: true,
    install: true,
  )
  uninstalled_paths += {'GI_TYPELIB_PATH': meson.current_build_dir()}
endif

if build_vapi
  lapse_vapi_dep = gnome.generate_vapi('lapse-' + api_version,
    sources: [lapse_gir[0], 'bindings/vala/Lapse-1-custom.vala'],
    packages: 'gio-2.0',
    metadata_dirs: meson.current_source_dir() / 'bindings/vala',
    install: true,
  )
  # Meson installs the .deps file, but leaves none beside the .vapi for a build used in place.
  configure_file(output: 'lapse-@0@.deps'.format(api_version),
    command: ['echo', 'gio-2.0'],
    capture: true,
  )
endif

if build_python
  subdir('bindings/python')
endif

if build_js
  subdir('bindings/js')
endif
