# SPDX-License-Identifier: LGPL-2.1-or-later
"""Imports Lapse for a test, and runs the test's cases as TAP. --bare hides the overrides."""

import faulthandler
import os
import subprocess
import sys
import textwrap
import threading
import unittest

import gi

BARE = "--bare" in sys.argv
if BARE:
    sys.argv.remove("--bare")
    sys.modules["gi.overrides.Lapse"] = None

gi.require_version("Lapse", "1")
from gi.repository import Gio, GLib, GObject, Lapse

assert hasattr(Lapse, "memoize") != BARE

# Only a failing test ever waits this long.
PATIENCE = int(os.environ.get("LAPSE_TEST_PATIENCE", "120"))


def named(name):
    """An object with an attribute, which PyGObject therefore holds by a toggle reference."""
    item = GObject.Object()
    item.name = name
    return item


def iterate_until(condition, block=True):
    while not condition():
        GLib.MainContext.default().iteration(block)


def run_pending():
    while GLib.MainContext.default().iteration(False):
        pass


def load_async(cache, key, outcomes, cancellable=None):
    """Appends the value, or the exception, to outcomes."""

    def finish(source, result):
        try:
            outcomes.append(source.load_finish(result))
        except Exception as error:
            outcomes.append(error)

    cache.load_async(key, cancellable, finish)


class Worker(threading.Thread):
    """A thread that has started, and whose result or exception can be had."""

    def __init__(self, function, *arguments):
        super().__init__(daemon=True)
        self._call = lambda: function(*arguments)
        self._value = self._error = None
        self.start()

    def run(self):
        try:
            self._value = self._call()
        except BaseException as error:
            self._error = error

    def error(self):
        self.join()
        return self._error

    def result(self):
        if self.error() is not None:
            raise self._error
        return self._value


def await_misses(cache, count):
    while cache.get_statistics().misses < count:
        os.sched_yield()


def run_script(source):
    """Runs code in another interpreter, which has the names of this module."""
    preamble = f"import sys; sys.path.insert(0, {os.path.dirname(__file__)!r})\n"
    preamble += "from support import *\n"
    return subprocess.run(
        [sys.executable, "-c", preamble + textwrap.dedent(source), *["--bare"] * BARE],
        capture_output=True,
        text=True,
        timeout=PATIENCE / 2,
    )


def _run_case(case):
    result = unittest.TestResult()
    escaped = []
    # PyGObject prints the exceptions of callbacks, and carries on.
    sys.excepthook = lambda kind, error, traceback: escaped.append(repr(error))
    sys.unraisablehook = lambda event: escaped.append(repr(event.exc_value))

    faulthandler.dump_traceback_later(PATIENCE, exit=True)
    case.run(result)
    faulthandler.cancel_dump_traceback_later()

    problems = [f"{test}\n{text}" for test, text in result.errors + result.failures]
    return problems + escaped, "".join(f" # SKIP {reason}" for _, reason in result.skipped)


def main():
    suites = unittest.defaultTestLoader.loadTestsFromModule(sys.modules["__main__"])
    cases = [case for suite in suites for case in suite]
    cases = [case for case in cases if all(word in case.id() for word in sys.argv[1:])]

    faulthandler.enable()
    print(f"1..{len(cases)}")
    for number, case in enumerate(cases, 1):
        problems, remark = _run_case(case)
        for problem in problems:
            print(textwrap.indent(problem, "# ", lambda line: True).rstrip())
        name = case.id().removeprefix("__main__.")
        print("not ok" if problems else "ok", number, name + remark, flush=True)


__all__ = ["GLib", "GObject", "Gio", "Lapse", "Worker", "load_async", "named", "os", "threading"]
