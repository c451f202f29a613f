# SPDX-License-Identifier: LGPL-2.1-or-later
"""One companion object for all equal keys, for as long as somebody holds it."""

import sys
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Shared(Generic[T]):
    def __init__(self, make: Callable[[Hashable], T]) -> None:
        self._make = make
        self._companions: weakref.WeakValueDictionary[Hashable, T] = weakref.WeakValueDictionary()
        # Reentrant, since a collection can run a finalizer at any point.
        self._lock = threading.RLock()

    def obtain(self, key: Hashable) -> T:
        # At exit the lock may belong to a daemon thread that will never run again.
        if sys.is_finalizing():
            return self._companions.setdefault(key, self._make(key))

        with self._lock:
            return self._companions.setdefault(key, self._make(key))
