# SPDX-License-Identifier: LGPL-2.1-or-later
"""Keeps the interpreter from going away under a daemon thread that is in the middle of a call.

PyGObject asks for the GIL when C code refs an object that has attributes, or copies or frees a
Python value. While the interpreter is stopping, that ends the thread. Once it is gone, that
crashes. So one of its last steps is to wait until each daemon thread has ended or is asleep. The
workers of a thread loader are such threads too.
"""

import atexit
import os
import sys
import threading
import time

from . import core

# A long computation in C must not keep the process alive.
SECONDS_TO_WAIT = 1


class _LastWait:
    """Waits when it is freed. No module's names can be relied on by then."""

    def __init__(self, threads: list[int | None]) -> None:
        self._paths = [f"/proc/self/task/{thread}/stat" for thread in threads]
        self._seconds = SECONDS_TO_WAIT
        self._open, self._read, self._close = os.open, os.read, os.close
        self._flags, self._gone = os.O_RDONLY, OSError
        self._sleep, self._now = time.sleep, time.monotonic

    def _is_running(self, path: str) -> bool:
        try:
            descriptor = self._open(path, self._flags)
            try:
                status = self._read(descriptor, 256)
            finally:
                self._close(descriptor)
        except self._gone:
            return False

        return status.rpartition(b") ")[2].startswith((b"R", b"D"))

    def __del__(self) -> None:
        deadline = self._now() + self._seconds
        # One look is not enough: a thread that was passed asleep may be woken by a later one.
        looks_left = 2

        while looks_left > 0 and self._now() < deadline:
            self._sleep(0.001)
            running = [path for path in self._paths if self._is_running(path)]
            looks_left = 2 if running else looks_left - 1


@atexit.register
def _plan_last_wait() -> None:
    core.turn_away_threads()
    daemons = [thread.native_id for thread in threading.enumerate() if thread.daemon]
    daemons += core.list_workers()

    # Threads still run Python now. When sys is cleared, they no longer can.
    if daemons:
        vars(sys)["_lapse_last_wait"] = _LastWait(daemons)
