# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Cache: the search by value, the removed signal and loading."""

import functools
from collections.abc import Callable
from typing import Any

from gi.repository import Gio, GLib, GObject

from . import core, native, tasks, variants
from .container import ContainerMeta
from .functions import (
    count_required_arguments,
    find_parameters,
    gets_signals,
    require_callable,
    with_data,
)
from .maps import ObjectValueMap
from .properties import Converting, duration_setter, to_microseconds, to_signed_microseconds

_DURATIONS = ("max_age", "max_idle", "load_timeout", "max_failure_age", "refresh_age")


class _RemovedHandler:
    """Gives a handler its key as it went in. It equals that handler, for disconnect_by_func()."""

    def __init__(self, handler: Callable[..., object]) -> None:
        self._handler = handler

    def __call__(self, source: Any, key: Any, *rest: object) -> object:
        if type(key) is GLib.Bytes:
            key = key.get_data() or b""
        elif type(key) is GLib.Variant and key.get_type_string() == variants.PACKED:
            key = variants.unpack(key)
        elif isinstance(key, GObject.GBoxed) and source.props.key_type != GObject.TYPE_NONE:
            # PyGObject only borrows it from the signal.
            key = GObject.GBoxed.copy(key)
        return self._handler(source, key, *rest)

    def __eq__(self, other: object) -> bool:
        return self._handler == other


def _decoding(connect: Callable[..., int]) -> Callable[..., int]:
    def connect_decoding(self: object, signal: str, handler: Any, *data: Any, **flags: Any) -> int:
        if signal == "removed" and callable(handler):
            handler = _RemovedHandler(handler)
        return connect(self, signal, handler, *data, **flags)

    return connect_decoding


def _takes_only_a_key(function: Callable[..., object]) -> bool:
    parameters = find_parameters(function)
    kinds = [p.kind for p in parameters or [] if p.kind <= p.VAR_POSITIONAL]
    return len(kinds) == 1 and kinds[0].name != "VAR_POSITIONAL"


class Cache(ObjectValueMap, Converting, native.Cache, metaclass=ContainerMeta):
    """A mapping that does not keep its values, which are GObjects, alive."""

    _native = native.Cache
    _converters = dict.fromkeys(_DURATIONS, to_microseconds)

    connect = _decoding(GObject.Object.connect)
    connect_after = _decoding(GObject.Object.connect_after)
    connect_data = _decoding(GObject.Object.connect_data)
    connect_object = _decoding(GObject.Object.connect_object)
    connect_object_after = _decoding(GObject.Object.connect_object_after)

    set_max_age = duration_setter("max_age")
    set_max_idle = duration_setter("max_idle")
    set_load_timeout = duration_setter("load_timeout")
    set_max_failure_age = duration_setter("max_failure_age")
    set_refresh_age = duration_setter("refresh_age")

    def rekey(self, old_key: Any, new_key: Any) -> bool:
        return core.rekey(self, old_key, new_key)

    def get_keys_for_value(self, value: Any) -> list[Any]:
        return core.get_keys_for_value(self, value)

    def remove_value(self, value: Any) -> int:
        return int(self._native.remove_value(self, core.require_object(value)))

    def remove_prefix(self, prefix: tuple[Any, ...]) -> int:
        """Removes the tuples that begin with these parts, and says how many there were."""
        return core.remove_prefix(self, prefix)

    def set_age_func(self, func: Callable[..., Any] | None, *user_data: object) -> None:
        """Sets func(value) to give each entry's longest age, or None to leave it to max_age."""
        function = with_data(func, "age function", user_data)

        def get_age(value: object) -> int:
            age = function(value)
            return 0 if age is None else to_signed_microseconds(age)

        core.set_function(self, "age", None if function is None else get_age)

    def lookup_or_load(
        self, key: Any, load: Callable[..., Any], user_data: Any = None, cancellable: Any = None
    ) -> Any:
        """Gives the key's value, and calls load() for it if there is none, once for all who ask.

        A load that requires an argument is given a Gio.Cancellable, and then user_data.
        """
        require_callable(load, "loader")
        if cancellable is None and isinstance(user_data, Gio.Cancellable):
            user_data, cancellable = None, user_data
        if cancellable is not None:
            Gio.Cancellable.set_error_if_cancelled(cancellable)

        found = self.lookup(key)
        if found is not None:
            return found

        def run(load_cancellable: Any) -> Any:
            count = 2 if user_data is not None else count_required_arguments(load)
            return load(*(load_cancellable, user_data)[:count])

        tasks.end_orphans()
        return core.load_missing(self, key, run, cancellable, gets_signals())

    def set_loader(self, loader: Callable[..., Any] | None, *user_data: object) -> None:
        """Sets loader(request) to get the values that load_async() and slots miss.

        It returns the value, or raises, or keeps the request to answer it later. Under asyncio it
        may be a coroutine function.
        """
        function = with_data(loader, "loader", user_data)
        core.set_function(
            self, "loader", None if function is None else lambda request: request._run(function)
        )

    def set_thread_loader(self, loader: Callable[..., Any] | None, *user_data: object) -> None:
        """Sets loader(key, cancellable), or loader(key), to return those values on a worker."""
        function = with_data(loader, "loader", user_data)
        if function is not None and _takes_only_a_key(function):
            core.set_function(self, "thread loader", lambda key, _: function(key))
        else:
            core.set_function(self, "thread loader", function)

    def load_async(
        self,
        key: Any,
        cancellable: Any = None,
        callback: Callable[..., object] | None = None,
        *user_data: object,
    ) -> Any:
        """Gets the key's value, from the loader if need be, then calls callback(cache, result).

        With no callback, under asyncio, it returns a future of the value.
        """
        return self.load_with_priority_async(
            key, GLib.PRIORITY_DEFAULT, cancellable, callback, *user_data
        )

    def load_with_priority_async(
        self,
        key: Any,
        io_priority: int,
        cancellable: Any = None,
        callback: Callable[..., object] | None = None,
        *user_data: object,
    ) -> Any:
        """Like load_async(), with a priority among the loads that wait: lower is more urgent."""
        lent = tasks.find_lent_cancellable() or cancellable
        start = functools.partial(core.load_async, self, lent, key, io_priority)
        loop = tasks.find_running_loop() if callback is None else None

        tasks.end_orphans()
        if loop is not None:
            return tasks.await_load(loop, start, cancellable)
        return start(cancellable, with_data(callback, "callback", user_data))

    def load_finish(self, result: Any) -> Any:
        """Gives the value, or raises what the loader raised."""
        return core.load_finish(self, result)

    def refresh(self, key: Any) -> None:
        """Loads the key again. The old value is served meanwhile, and stays if that fails."""
        tasks.end_orphans()
        core.refresh(self, key)
