# SPDX-License-Identifier: LGPL-2.1-or-later
"""Carries a loader's exception to all who wait. C carries only a GError, which names it."""

import itertools
from collections.abc import Hashable
from typing import Any

from gi.repository import GLib

from .box import describe
from .sharing import Shared
from .values import decode

_DOMAIN = "lapse-python-error"
_codes = itertools.count()


class _Audience:
    """All who wait for one key."""

    def __init__(self, key: Hashable) -> None:
        self.waiters: set[Waiter] = set()


_audiences = Shared(_Audience)


def _find_audience(cache_id: int, key: Hashable) -> _Audience:
    if isinstance(key, GLib.Bytes):
        key = decode(key)
    elif isinstance(key, float) and key.is_integer():
        key = int(key)
    # Python and C disagree on which other keys are equal. Too wide an audience does no harm.
    if not isinstance(key, (str, bytes, int, tuple)):
        key = None
    return _audiences.obtain((cache_id, key))


class Waiter:
    """One caller's wait. It hears of the failures of its key until it leaves."""

    def __init__(self, cache_id: int, key: Hashable) -> None:
        self.failures: dict[int, BaseException] = {}
        self._audience = _find_audience(cache_id, key)
        self._audience.waiters.add(self)

    def leave(self) -> None:
        self._audience.waiters.discard(self)

    def explain(self, error: BaseException) -> BaseException:
        """Gives the exception that an error from C stands for, or else that error."""
        if isinstance(error, GLib.Error) and error.domain == _DOMAIN:
            error = self.failures.get(error.code, error)
        self.failures.clear()
        return error


def publish(cache_id: int, key: Hashable, failure: BaseException) -> Any:
    """Tells those who wait for the key of an exception, and gives the GLib.Error for C."""
    if isinstance(failure, GLib.Error):
        return failure

    code = next(_codes) % 2**31
    # KeyboardInterrupt and SystemExit are meant for the loader's own thread.
    if isinstance(failure, Exception):
        for waiter in list(_find_audience(cache_id, key).waiters):
            waiter.failures[code] = failure

    message = f"{type(failure).__name__}: {describe(failure)}"
    return GLib.Error(message, _DOMAIN, code)
