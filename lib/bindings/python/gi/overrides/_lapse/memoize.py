# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.memoize, which keeps a function's results in a cache."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from gi.repository import Gio, GLib, GObject

from . import core, native
from .cache import Cache
from .call_keys import make_key_function
from .functions import gets_signals, require_callable


class CacheInfo(NamedTuple):
    hits: int
    misses: int
    maxsize: int
    currsize: int


class _Holder(GObject.Object):
    """Stands in a cache for something that is no GObject."""

    __gtype_name__ = "LapsePythonHolder"

    def __init__(self, value: Any) -> None:
        super().__init__()
        self.value = value


def _hold(result: Any) -> Any:
    return result if isinstance(result, GObject.Object) else _Holder(result)


def _release(held: Any) -> Any:
    return held.value if type(held) is _Holder else held


def _wrap_function(function: Callable[..., Any], cache: Cache, cache_key: Any) -> Any:
    def memoized(*args: Any, **kwargs: Any) -> Any:
        key = cache_key(*args, **kwargs)
        found = cache.lookup(key)
        if found is not None:
            return _release(found)

        has_run = False

        def load(_: object) -> Any:
            nonlocal has_run
            has_run = True
            return _hold(function(*args, **kwargs))

        try:
            return _release(core.load_missing(cache, key, load, None, gets_signals()))
        except GLib.Error as error:
            if has_run or not _says_nothing_of_the_call(error):
                raise
        return function(*args, **kwargs)

    return memoized


def _says_nothing_of_the_call(error: Any) -> bool:
    """The shared call is waiting for this one, or was interrupted on its own thread."""
    return bool(
        error.matches(native.error_quark(), native.Error.DEADLOCK)
        or error.matches(Gio.io_error_quark(), Gio.IOErrorEnum.CANCELLED)
    )


def _wrap_coroutine_function(
    function: Callable[..., Any], cache: Cache, cache_key: Any, running: Cache
) -> Any:
    """The callers on one loop share a task, which is cancelled when the last of them is."""
    import asyncio

    def start(key: Any, place: Any, call: Callable[[], Any]) -> Any:
        async def run() -> Any:
            try:
                held = _hold(await call())
                # Unless cache_clear() has come between.
                if running.lookup(place) is shared:
                    cache[key] = held
                return held
            finally:
                running.remove_value(shared)

        shared = running[place] = _Holder(None)
        shared.n_waiting = 0
        shared.value = asyncio.ensure_future(run())
        return shared

    async def memoized(*args: Any, **kwargs: Any) -> Any:
        key = cache_key(*args, **kwargs)
        found = cache.lookup(key)
        if found is not None:
            return _release(found)

        place = (id(asyncio.get_running_loop()), key)
        shared = running.lookup(place) or start(key, place, lambda: function(*args, **kwargs))
        if shared.value is asyncio.current_task():
            return await function(*args, **kwargs)

        shared.n_waiting += 1
        try:
            return _release(await asyncio.shield(shared.value))
        finally:
            shared.n_waiting -= 1
            if shared.n_waiting == 0:
                running.remove_value(shared)
                # The task would keep the result until the collector came.
                task, shared.value = shared.value, None
                task.cancel()

    return memoized


def _is_coroutine_function(function: Any) -> bool:
    return any(map(inspect.iscoroutinefunction, (function, type(function).__call__)))


def memoize(
    function: Callable[..., Any] | None = None,
    /,
    *,
    cost: Callable[[Any], int] | None = None,
    **properties: Any,
) -> Any:
    """Makes a function return the same GObject while it lives, and anything else while retained.

    Use it bare, or with a cost function and the properties of a Lapse.Cache, such as
    max_retained_cost. Threads or tasks that ask at once share one call. The result has cache,
    cache_key(), which takes the function's arguments, cache_clear() and cache_info().
    """
    if function is None:
        return functools.partial(memoize, cost=cost, **properties)
    if isinstance(function, staticmethod):
        return staticmethod(memoize(function.__func__, cost=cost, **properties))

    require_callable(function, "function")
    cache, running, cache_key = Cache(**properties), Cache(), make_key_function(function)
    if cost is not None:
        require_callable(get_cost := cost, "cost function")
        cache.set_cost_func(lambda held: get_cost(_release(held)))

    if _is_coroutine_function(function):
        memoized = _wrap_coroutine_function(function, cache, cache_key, running)
    else:
        memoized = _wrap_function(function, cache, cache_key)

    earlier = [0, 0]

    def count() -> tuple[int, int]:
        statistics = cache.get_statistics()
        return statistics.retained_hits + statistics.weak_hits, statistics.misses

    def cache_clear() -> None:
        """Forgets every result, and starts the figures of cache_info() again."""
        running.clear()
        cache.clear()
        earlier[:] = count()

    def cache_info() -> CacheInfo:
        """As lru_cache's, where maxsize is max_retained_cost."""
        hits, misses = count()
        return CacheInfo(
            hits - earlier[0], misses - earlier[1], cache.get_max_retained_cost(), len(cache)
        )

    functools.update_wrapper(memoized, function)
    vars(memoized).update(
        cache=cache, cache_key=cache_key, cache_clear=cache_clear, cache_info=cache_info
    )
    return memoized
