# SPDX-License-Identifier: LGPL-2.1-or-later

# {name: command}, for the tests.
basic_demos = {}

foreach name : ['cache', 'concurrent-cache', 'references', 'soft-hash-map', 'weak-hash-map']
  basic_demos += {name: [executable(name, name + '.c', dependencies: lapse_dep)]}
endforeach

if build_python
  basic_demos += {'cache-python': [python.full_path(), files('cache.py')]}
endif
if build_js
  basic_demos += {'cache-js': [gjs.full_path(), '-m', files('cache.js')]}
endif
