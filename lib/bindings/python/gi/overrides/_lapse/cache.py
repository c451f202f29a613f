# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Cache: the search by value, the removed signal and loading."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from gi.repository import Gio, GLib, GObject

from . import native
from .container import ContainerMeta, require_callable
from .failures import Waiter, publish
from .interrupts import call_interruptibly
from .load_request import LoadRequest
from .maps import ObjectValueMap
from .values import decode, require_object


class _RemovedHandler:
    """Gives a handler its key decoded. It equals that handler, for disconnect_by_func()."""

    def __init__(self, handler: Callable[..., object]) -> None:
        self._handler = handler

    def __call__(self, source: object, key: object, *rest: object) -> object:
        return self._handler(source, decode(key), *rest)

    def __eq__(self, other: object) -> bool:
        return self._handler == other


def _decoding(connect: Callable[..., int]) -> Callable[..., int]:
    def connect_decoding(self: object, signal: str, handler: Any, *data: Any, **flags: Any) -> int:
        if signal == "removed" and callable(handler):
            handler = _RemovedHandler(handler)
        return connect(self, signal, handler, *data, **flags)

    return connect_decoding


def _count_required_arguments(function: Callable[..., object]) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 0
    return sum(p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty for p in parameters)


class Cache(ObjectValueMap, native.Cache, metaclass=ContainerMeta):
    """A mapping that does not keep its values, which are GObjects, alive."""

    _native = _getters = native.Cache

    connect = _decoding(GObject.Object.connect)
    connect_after = _decoding(GObject.Object.connect_after)
    connect_data = _decoding(GObject.Object.connect_data)
    connect_object = _decoding(GObject.Object.connect_object)
    connect_object_after = _decoding(GObject.Object.connect_object_after)

    def rekey(self, old_key: Any, new_key: Any) -> bool:
        return bool(self._native.rekey(self, self._encode_key(old_key), self._encode_key(new_key)))

    def get_keys_for_value(self, value: Any) -> list[Any]:
        return [decode(key) for key in self._native.get_keys_for_value(self, require_object(value))]

    def remove_value(self, value: Any) -> int:
        return int(self._native.remove_value(self, require_object(value)))

    def lookup_or_load(
        self, key: Any, load: Callable[..., Any], user_data: Any = None, cancellable: Any = None
    ) -> Any:
        """Gives the key's value, and calls load() for it if there is none, once for all who ask.

        A load that requires an argument is given a Gio.Cancellable, and then user_data.
        """
        require_callable(load, "loader")
        if cancellable is None and isinstance(user_data, Gio.Cancellable):
            user_data, cancellable = None, user_data

        encoded = self._encode_key(key)
        # Only a lookup counts in the statistics, and a miss is about to be counted.
        if cancellable is None and self._native.contains(self, encoded):
            found = self._native.lookup(self, encoded)
            if found is not None:
                return found

        def run(load_cancellable: Any) -> Any:
            count = 2 if user_data is not None else _count_required_arguments(load)
            return load(*(load_cancellable, user_data)[:count])

        return call_interruptibly(functools.partial(self._load, key, encoded, run), cancellable)

    def _load(
        self,
        key: Any,
        encoded: Any,
        run: Callable[[Any], Any],
        cancellable: Any,
        on_start: Callable[[], None],
    ) -> Any:
        own_failures: list[BaseException] = []

        def load(load_cancellable: Any, _: None) -> Any:
            try:
                on_start()
                value = run(load_cancellable)
                return None if value is None else self._costs.prepare(value)
            except BaseException as failure:
                own_failures.append(failure)
                raise publish(id(self), key, failure)

        waiter = Waiter(id(self), key)
        try:
            return self._native.lookup_or_load(self, encoded, load, None, cancellable)
        except GLib.Error as error:
            own_failures.append(waiter.explain(error))
        finally:
            waiter.leave()

        # Raised outside the handler, so that the exception's context stays its own.
        del own_failures[1:]
        raise own_failures.pop()

    def set_loader(self, loader: Callable[..., Any] | None, *user_data: object) -> None:
        """Sets loader(request) to get the values that load_async() misses.

        It returns the value, or raises, or keeps the request to answer it later. Under asyncio it
        may be a coroutine function.
        """
        if loader is None:
            self._native.set_loader(self, None)
            return

        require_callable(loader, "loader")
        # C holds this closure, so it must not hold the cache.
        function, cache_id, costs = loader, id(self), self._costs

        def start(request: LoadRequest) -> None:
            request._cache_id, request._costs = cache_id, costs
            request._run(function, user_data)

        self._native.set_loader(self, start)

    def load_async(
        self,
        key: Any,
        cancellable: Any = None,
        callback: Callable[..., object] | None = None,
        *user_data: object,
    ) -> Any:
        """Gets the key's value, from the loader if need be, then calls callback(cache, result)."""
        encoded = self._encode_key(key)
        if callback is None:
            # PyGObject 3.50 and later make this awaitable.
            return self._native.load_async(self, encoded, cancellable)

        require_callable(callback, "callback")
        function, waiter = callback, Waiter(id(self), key)

        def finish(cache: Cache, result: Any) -> None:
            waiter.leave()
            if waiter.failures:
                result._lapse_waiter = waiter
            function(cache, result, *user_data)

        try:
            return self._native.load_async(self, encoded, cancellable, finish)
        except BaseException:
            waiter.leave()
            raise

    def load_finish(self, result: Any) -> Any:
        """Gives the value, or raises what the loader raised."""
        try:
            return self._native.load_finish(self, result)
        except GLib.Error as error:
            if not hasattr(result, "_lapse_waiter"):
                raise
            failures = [result._lapse_waiter.explain(error)]
        raise failures.pop()
