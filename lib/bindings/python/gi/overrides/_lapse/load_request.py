# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.LoadRequest, and the ways in which a Python loader can answer one."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any

from gi.repository import GObject

from . import native
from .costs import Costs
from .failures import publish
from .values import decode


class LoadRequest(native.LoadRequest):
    """What a cache asks of its loader. Answer it once, now or later, from any thread."""

    _cache_id = 0
    _costs = Costs()

    def get_key(self) -> Any:
        return decode(native.LoadRequest.get_key(self))

    key = property(get_key)
    cancellable = property(lambda self: self.get_cancellable())

    def _claim(self) -> bool:
        claim = object()
        return self.__dict__.setdefault("_answer", claim) is claim

    def _fail(self, failure: BaseException) -> None:
        native.LoadRequest.return_error(self, publish(self._cache_id, self.key, failure))

    def _run(self, loader: Callable[..., Any], user_data: tuple[object, ...]) -> None:
        try:
            value = loader(self, *user_data)
            if inspect.iscoroutine(value):
                self._await(value)
        except BaseException as failure:
            if not self._claim():
                raise
            self._fail(failure)
            if not isinstance(failure, Exception):
                raise
        else:
            # A loader that answers later often returns something by the way, such as a source's ID.
            if isinstance(value, GObject.Object) and "_answer" not in vars(self):
                self.return_value(value)

    def _await(self, coroutine: Coroutine[Any, Any, Any]) -> None:
        # Slow to import, and already loaded by a program that gets here.
        import asyncio

        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            coroutine.close()
            raise RuntimeError("a coroutine loader needs a running asyncio event loop") from None

        task, cancellable = loop.create_task(coroutine), self.get_cancellable()

        def cancel(_: object) -> None:
            loop.call_soon_threadsafe(task.cancel)

        # The loop holds its tasks weakly. This handler holds ours until it is done.
        handler = GObject.Object.connect(cancellable, "cancelled", cancel)

        def answer(_: object) -> None:
            GObject.signal_handler_disconnect(cancellable, handler)
            try:
                value = task.result()
            except BaseException as failure:
                self.return_error(failure)
            else:
                if "_answer" not in vars(self):
                    self.return_value(value)

        task.add_done_callback(answer)

    def return_value(self, value: Any) -> None:
        """Answers with a GObject. If it cannot be stored, those who wait get the exception."""
        if not self._claim():
            raise RuntimeError("the request has been answered already")
        try:
            if value is not None:
                self._costs.prepare(value)
        except BaseException as failure:
            self._fail(failure)
            if not isinstance(failure, Exception):
                raise
        else:
            native.LoadRequest.return_value(self, value)

    def return_error(self, error: BaseException) -> None:
        """Answers with any exception."""
        if not isinstance(error, BaseException):
            raise TypeError(f"the error must be an exception, not {type(error).__name__}")
        if not self._claim():
            raise RuntimeError("the request has been answered already")
        self._fail(error)
