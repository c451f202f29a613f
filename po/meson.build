# SPDX-License-Identifier: LGPL-2.1-or-later

catalogues = import('i18n').gettext('lapse-' + api_version,
  preset: 'glib',
  args: [
    '--add-location=file',
    '--add-comments=Translators:',
    '--copyright-holder=the Lapse authors',
  ],
)[0]

if build_tests
  subdir('tests')
endif
