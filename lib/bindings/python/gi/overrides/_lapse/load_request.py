# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.LoadRequest, and the ways in which a Python loader can answer one."""

import inspect
from collections.abc import Callable
from typing import Any

from gi.repository import GObject

from . import core, native, tasks


class LoadRequest(native.LoadRequest):
    """What a cache asks of its loader. Answer it once, now or later, from any thread."""

    def get_key(self) -> Any:
        return core.get_request_key(self)

    key = property(get_key)
    cancellable = property(lambda self: self.get_cancellable())

    def _answer(self, answer: object, is_failure: bool) -> bool:
        """Says whether this was the first answer. A later one does nothing."""
        claim = object()
        if self.__dict__.setdefault("_claim", claim) is not claim:
            return False
        core.answer_request(self, answer, is_failure)
        return True

    def _run(self, loader: Callable[..., Any]) -> None:
        try:
            value = loader(self)
            if inspect.iscoroutine(value):
                tasks.run_loader(value, self.get_cancellable(), self._answer)
        except BaseException as failure:
            if not self._answer(failure, True) or not isinstance(failure, Exception):
                raise
        else:
            # A loader that answers later often returns something by the way, such as a source's ID.
            if isinstance(value, GObject.Object):
                self._answer(value, False)

    def return_value(self, value: Any) -> None:
        """Answers with a GObject. If it cannot be stored, those who wait get the exception."""
        if not self._answer(value, False):
            raise RuntimeError("the request has been answered already")

    def return_error(self, error: BaseException) -> None:
        """Answers with any exception."""
        if not isinstance(error, BaseException):
            raise TypeError(f"the error must be an exception, not {type(error).__name__}")
        if not self._answer(error, True):
            raise RuntimeError("the request has been answered already")
