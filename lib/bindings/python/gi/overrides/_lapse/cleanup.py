# SPDX-License-Identifier: LGPL-2.1-or-later
"""Keeps the cleanup thread out of Python while the interpreter stops.

PyGObject can abort if another thread frees a wrapper just then, and crash if it does so later.
"""

import atexit
import os
import threading
from typing import Any

from gi.repository import GLib

from . import native

# An action that blocks must not keep the process alive.
_SECONDS_TO_WAIT = 1

# A forked child has no cleanup thread.
_pid_with_python_on_thread: int | None = None


def get_cleanup_context() -> Any:
    """Gives the cleanup thread's main context. Its work ends when the interpreter exits."""
    global _pid_with_python_on_thread

    _pid_with_python_on_thread = _pid_with_python_on_thread or os.getpid()
    return native.get_cleanup_context()


@atexit.register
def _park_cleanup_thread() -> None:
    if _pid_with_python_on_thread != os.getpid():
        return

    parked = threading.Event()

    def park(*_: object) -> None:
        parked.set()
        threading.Event().wait()

    source = GLib.idle_source_new()
    source.set_priority(GLib.PRIORITY_HIGH)
    source.set_callback(park)
    source.attach(native.get_cleanup_context())
    parked.wait(_SECONDS_TO_WAIT)
