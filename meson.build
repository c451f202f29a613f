# SPDX-License-Identifier: LGPL-2.1-or-later

project('lapse', 'c',
  version: '1.2.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'],
)

api_version = '1'
cc = meson.get_compiler('c')
gnome = import('gnome')

gio_dep = dependency('gio-2.0', version: '>= 2.74')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DGETTEXT_PACKAGE="lapse-@0@"'.format(api_version),
  '-DLOCALEDIR="@0@"'.format(get_option('prefix') / get_option('localedir')),
  '-DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_74',
  cc.get_supported_arguments(
    '-Wmissing-prototypes',
    '-Wshadow',
    '-Wstrict-prototypes',
    # Callbacks take the parameters that their signature dictates.
    '-Wno-unused-parameter',
    # On i386, GCC remarks on each 64-bit atomic field. None is in a public structure.
    '-Wno-psabi',
  ),
  language: 'c',
)

# A project that bundles Lapse gets the library and its bindings, and the rest only on request.
bundled = meson.is_subproject()
build_tests = get_option('tests').disable_auto_if(bundled).allowed()
build_demos = get_option('demos').disable_auto_if(bundled).allowed()

build_gir = find_program('g-ir-scanner', required: get_option('introspection')).found()
needs_gir = 'it needs the introspection option'

vapi_option = get_option('vapi').require(build_gir, error_message: needs_gir)
build_vapi = find_program('vapigen', required: vapi_option).found()

js_option = get_option('js').require(build_gir, error_message: needs_gir)
gjs = find_program('gjs', required: js_option)
build_js = gjs.found()

# The first python3 on PATH is often a private one, without PyGObject.
python_option = get_option('python').require(build_gir, error_message: needs_gir)
build_python = false
foreach candidate : python_option.allowed() ? ['python3', '/usr/bin/python3'] : []
  python = import('python').find_installation(candidate, modules: ['gi'], required: false)
  if python.found()
    build_python = true
    break
  endif
endforeach
python_option.require(build_python, error_message: 'no python3 has PyGObject')
if build_python
  python_deps = [
    python.dependency(include_type: 'system', required: python_option),
    dependency('pygobject-3.0', version: '>= 3.42', include_type: 'system', required: python_option),
  ]
  build_python = python_deps[0].found() and python_deps[1].found()
endif

documentation_option = get_option('documentation').disable_auto_if(bundled)
gi_docgen = find_program('gi-docgen',
  required: documentation_option.require(build_gir, error_message: needs_gir),
)
build_documentation = gi_docgen.found()

gallery_option = get_option('gallery').require(build_demos,
  error_message: 'it needs the demos option',
)
gtk4_dep = dependency('gtk4', version: '>= 4.8', required: gallery_option)
build_gallery = gtk4_dep.found()

build_nls = find_program('msgfmt', required: get_option('nls')).found()

# {variable: folder}: what a program needs in front of its search paths to use this build in place.
uninstalled_paths = {}

subdir('lib')
if build_nls
  subdir('po')
endif
if build_demos
  subdir('demos')
endif
if build_documentation
  subdir('docs')
endif
subdir('build-aux')
if build_tests
  subdir('tests')
endif

summary({
  'Introspection': build_gir,
  'Vala': build_vapi,
  'Python': build_python,
  'JavaScript': build_js,
}, section: 'Bindings', bool_yn: true)
summary({
  'Translations': build_nls,
  'Documentation': build_documentation,
  'Demos': build_demos,
  'Gallery': build_gallery,
  'Tests': build_tests,
}, section: 'Extras', bool_yn: true)
