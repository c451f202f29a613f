# SPDX-License-Identifier: LGPL-2.1-or-later
"""The leak watcher as a context manager, and the way by which C asks Python for hints."""

from types import TracebackType
from typing import Any

from gi.repository import GObject

from . import native
from .properties import Converting, duration_setter, to_microseconds


class Leak(native.Leak):
    """A report on an object that should have been finalized. str() gives its text form."""

    def __str__(self) -> str:
        return str(self.to_string())


class LeakWatcher(Converting, native.LeakWatcher):
    """Reports objects that outlive their time. A with block ends by asserting that none did."""

    _converters = {"grace": to_microseconds}

    set_grace = duration_setter("grace")

    def expect_death(self, object: Any, description: str | None = None) -> None:
        """Says that a GObject should be finalized soon."""
        native.LeakWatcher.expect_death(self, object, description)

    def __enter__(self) -> "LeakWatcher":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        # An exception holds the variables of its frames, and is the better thing to report.
        if error is None and (leaks := self.wait()):
            raise AssertionError("\n".join(["leaked", *map(str, leaks)]))


class _Tracer(GObject.Object):
    """The library finds this type by its name. See lapse-python-hints.c."""

    __module__ = "Lapse"  # PyGObject registers no type for a class of gi.overrides
    __gtype_name__ = "LapsePythonTracer"
    __gsignals__ = {"trace": (GObject.SignalFlags.RUN_LAST, str, (str,))}

    def do_trace(self, addresses: str) -> str:
        from .leak_paths import find_hints

        hints = find_hints({int(address, 16) for address in addresses.split()})
        text = "\n".join(f"{address:x} {' '.join(hint.splitlines())}" for address, hint in hints)
        return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
