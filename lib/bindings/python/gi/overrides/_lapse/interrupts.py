# SPDX-License-Identifier: LGPL-2.1-or-later
"""Blocking C calls that Ctrl-C can end.

Python runs a signal's handler only once the main thread is back from C, but it writes to its
wake-up descriptor at once. A thread that sleeps on that descriptor cancels the call.
"""

import _thread
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from gi.repository import Gio, GLib, GObject

T = TypeVar("T")

# Takes the cancellable to use, and a function to call if it turns out not to block.
BlockingCall = Callable[[Any, Callable[[], None]], T]

_CANCELLED = Gio.IOErrorEnum.CANCELLED


class _Watcher:
    def __init__(self) -> None:
        self.pid = os.getpid()
        self._cancellable: Any = None
        self._displaced_fd = -1
        self._read_fd, self._write_fd = os.pipe()
        os.set_blocking(self._write_fd, False)
        # Not a threading.Thread, which programs would find among their own.
        started = threading.Event()
        _thread.start_new_thread(self._run, (started,))
        # Python 3.11.2 crashes in a thread that gets its first turn as the interpreter stops.
        started.wait()

    def _run(self, started: threading.Event) -> None:
        started.set()
        while signal_numbers := os.read(self._read_fd, 64):
            cancellable = self._cancellable
            # An event loop, such as asyncio's, may be counting on these.
            if self._displaced_fd >= 0:
                with contextlib.suppress(OSError):
                    os.write(self._displaced_fd, signal_numbers)
            if cancellable is not None:
                cancellable.cancel()

    def watch(self, cancellable: Any, undo: contextlib.ExitStack) -> None:
        undo.callback(setattr, self, "_cancellable", self._cancellable)
        self._cancellable = cancellable

        # Inside map() no handler runs, so none can raise between a change and the record of it.
        displaced: list[int] = []
        undo.callback(any, map(signal.set_wakeup_fd, displaced))
        displaced.extend(map(signal.set_wakeup_fd, [self._write_fd]))
        if displaced[0] != self._write_fd:
            self._displaced_fd = displaced[0]


_watcher: _Watcher | None = None


def _watch(cancellable: Any, undo: contextlib.ExitStack) -> None:
    global _watcher

    # Python refuses new threads at exit, and descriptors outside the main interpreter.
    with contextlib.suppress(RuntimeError, ValueError):
        if _watcher is None or _watcher.pid != os.getpid():
            _watcher = _Watcher()
        _watcher.watch(cancellable, undo)


def _catch_lost_exceptions(lost: list[BaseException], undo: contextlib.ExitStack) -> None:
    """After a cancelled call, the first Python code to run is the constructor of its GLib.Error.

    So that is where a signal's handler raises. PyGObject hands that exception to sys.excepthook,
    and raises a RuntimeError instead. It does the same with Ctrl-C on the way into a callback.
    """
    displaced = sys.excepthook

    def hook(kind: Any, error: BaseException, traceback: Any) -> None:
        code = None if traceback is None else traceback.tb_frame.f_code
        if isinstance(error, KeyboardInterrupt) or code is GLib.Error.__init__.__code__:
            lost.append(error)
        else:
            displaced(kind, error, traceback)

    def restore() -> None:
        if sys.excepthook is hook:
            sys.excepthook = displaced

    undo.callback(restore)
    sys.excepthook = hook


def call_interruptibly(call: BlockingCall[T], cancellable: Any) -> T:
    """Makes the call, and makes it again after each signal whose handler does not raise."""
    if cancellable is not None and not isinstance(cancellable, Gio.Cancellable):
        raise TypeError(f"expected a Gio.Cancellable, not {type(cancellable).__name__}")
    # An interpreter that is stopping runs no other thread, so the watcher would never start.
    if threading.get_ident() != threading.main_thread().ident or sys.is_finalizing():
        return call(cancellable, lambda: None)

    lost: list[BaseException] = []
    while not lost:
        own = Gio.Cancellable()
        with contextlib.ExitStack() as link, contextlib.ExitStack() as watch:
            if cancellable is not None:
                handler = GObject.Object.connect(cancellable, "cancelled", lambda _: own.cancel())
                link.callback(GObject.signal_handler_disconnect, cancellable, handler)
                if cancellable.is_cancelled():
                    own.cancel()

            _catch_lost_exceptions(lost, watch)
            _watch(own, watch)
            try:
                result = call(own, watch.close)
                if not lost:
                    return result
            except GLib.Error as error:
                if not lost and (
                    not own.is_cancelled()
                    or not error.matches(Gio.io_error_quark(), _CANCELLED)
                    or (cancellable is not None and cancellable.is_cancelled())
                ):
                    raise
            except RuntimeError:
                if not lost:
                    raise
    raise lost.pop()
