# SPDX-License-Identifier: LGPL-2.1-or-later
"""Callable references, and a queue whose blocking remove answers Ctrl-C."""

from typing import Any

from gi.repository import GLib

from . import native
from .interrupts import call_interruptibly
from .values import require_object


class _Reference:
    def __init__(self, referent: Any = None, queue: Any = None, **properties: Any) -> None:
        if referent is not None:
            require_object(referent, "referent")
        properties.update(referent=referent, queue=queue)
        super().__init__(**properties)

    def __call__(self) -> Any:
        """Gives the referent, or None."""
        return native.Reference.get(self)


class WeakReference(_Reference, native.WeakReference):
    """A reference that does not keep its referent alive. Call it to get the referent."""


class SoftReference(_Reference, native.SoftReference):
    """A reference that keeps its referent while there is room. Call it to get the referent."""


class PhantomReference(_Reference, native.PhantomReference):
    """A reference that only tells of its referent's finalization. Calling it gives None."""


class ReferenceQueue(native.ReferenceQueue):
    """Where references arrive after their referents have died."""

    def remove(self, timeout: int | None = None, cancellable: Any = None) -> Any:
        """Takes the oldest reference, waiting for up to timeout microseconds or else for ever."""
        deadline = None
        if timeout is not None and timeout >= 0:
            deadline = GLib.get_monotonic_time() + timeout

        def wait_in_c(cancellable: Any, _: object) -> Any:
            left = -1 if deadline is None else max(deadline - GLib.get_monotonic_time(), 0)
            return native.ReferenceQueue.remove(self, left, cancellable)

        return call_interruptibly(wait_in_c, cancellable)
