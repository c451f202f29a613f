# SPDX-License-Identifier: LGPL-2.1-or-later
"""Callable references, and a queue whose blocking remove answers Ctrl-C."""

import datetime
from typing import Any

from . import core, native
from .functions import gets_signals
from .properties import to_microseconds, to_signed_microseconds


class _Reference:
    def __init__(self, referent: Any = None, queue: Any = None, **properties: Any) -> None:
        if referent is not None:
            core.require_object(referent, "referent")
        properties.update(referent=referent, queue=queue)
        super().__init__(**properties)

    def get(self) -> Any:
        """Gives the referent, or None."""
        return core.get_referent(self)

    def __call__(self) -> Any:
        return core.get_referent(self)

    # As with weakref.ref, a copy is the reference itself.
    def __copy__(self) -> Any:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return self


class WeakReference(_Reference, native.WeakReference):
    """A reference that does not keep its referent alive. Call it to get the referent."""


class SoftReference(_Reference, native.SoftReference):
    """A reference that keeps its referent while there is room. Call it to get the referent."""


class PhantomReference(_Reference, native.PhantomReference):
    """A reference that only tells of its referent's finalization. Calling it gives None."""


class ReferenceQueue(native.ReferenceQueue):
    """Where references arrive after their referents have died."""

    def remove(self, timeout: Any = None, cancellable: Any = None) -> Any:
        """Takes the oldest reference. It waits for a timedelta, for microseconds, or for ever."""
        if isinstance(timeout, datetime.timedelta):
            timeout = to_microseconds(timeout)

        # As in C, a negative number is for ever too.
        microseconds = -1 if timeout is None else to_signed_microseconds(timeout)
        return core.wait_for_reference(self, microseconds, cancellable, gets_signals())
