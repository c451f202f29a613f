# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: test_pages.py LANGUAGE COMMAND...

Judges a program that opens and closes pages in a window, and prints each leak after dissecting it.
With no argument every page leaks. With one, all are mended, and it opens each 100 times.
"""

import re
import subprocess
import sys
from fnmatch import fnmatchcase

CLICKED = 'A handler of "clicked" on its child GtkButton held it'
PRESSED = 'A handler of "pressed" on its GtkGestureClick held it'
TIMEOUT = "The callback of a timeout held it"
WEAK_KEY = "A LapseWeakHashMap has it as a weak key, whose value, a *, may hold it"
DISPOSE = "Something that its dispose releases held it"
UPDATE = "It is held by the method *update (*pages.py:*), held by "
BY_C = "C code, as a handler or a callback"

# Every hint that each page must have, and it may have no other.
HINTS = {
    "c": {
        "handler on child": [CLICKED],
        "handler on settings": [],
        "timeout": [TIMEOUT],
        "list store": [],
        "forgotten unref": [],
        "data on child": ["It was held by its child GtkButton"],
        "value owns key": [WEAK_KEY, DISPOSE],
    },
    "vala": {
        "LambdaOnChild": [CLICKED],
        "LambdaOnController": [PRESSED],
        "LambdaOnAction": [],
        "MethodAsTimeout": [TIMEOUT],
        "MethodAsFilter": [],
        "FieldOfChild": ["It was held by its child GtkBox > Row"],
        "RetainedByCache": ['A LapseCache holds it as a retained value, *"notes.txt"', DISPOSE],
    },
    "python": {
        "MethodOnChild": [UPDATE + BY_C, CLICKED],
        "LambdaOnController": [f"* self in the function *<lambda> (*pages.py:*), *{BY_C}", PRESSED],
        "MethodOnSettings": [UPDATE + "an Adjustment, held by the global __main__.zoom"],
        "MethodAsTimeout": [UPDATE + BY_C],
        "InListStore": [],
        "InGlobalSet": ["It is held by a set, held by the global __main__.observers"],
        "CachedMethod": ["It is held by *_lru_cache_wrapper, held by the attribute get_title of *"],
        "ValueOwnsKey": [WEAK_KEY, "It is held by the value for 'page' in a dict, *", DISPOSE],
    },
    "js": {
        "arrow on child": [CLICKED],
        "arrow on controller": [PRESSED],
        "arrow on settings": [],
        "interval": [],
        "list store": [],
        "value owns key": [WEAK_KEY, DISPOSE],
    },
}

REPORT = re.compile(r"^\S+ \((.*)\) is still alive after .*\n((?:  .*\n)*)", re.MULTILINE)


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def matches(hints, patterns):
    return len(hints) == len(patterns) and all(map(fnmatchcase, hints, patterns))


def main(language, *command):
    expected = HINTS[language]
    leaking = run(*command)
    mended = run(*command, "mended")
    reports = REPORT.findall(leaking)
    hints = {name: [line.strip() for line in lines.splitlines()] for name, lines in reports}

    results = {
        "each leak is reported once": [name for name, _ in reports] == list(expected),
        **{name: name in hints and matches(hints[name], expected[name]) for name in expected},
        "mended pages are not reported": mended == "",
    }

    print(f"1..{len(results)}")
    for number, (title, has_passed) in enumerate(results.items(), 1):
        print("ok" if has_passed else "not ok", number, title)
    if not all(results.values()):
        sys.exit(f"Leaking:\n{leaking}Mended:\n{mended}")


main(*sys.argv[1:])
