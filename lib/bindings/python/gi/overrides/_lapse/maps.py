# SPDX-License-Identifier: LGPL-2.1-or-later
"""The two shapes of map: plain keys to objects, and objects to any value."""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from . import native
from .box import box_key, decode_key
from .container import ContainerMeta, lazy, require_callable
from .costs import Costs, check_cost
from .mapping import Map
from .values import Encoder, Object, decode, require_object, typed_encoder

M = TypeVar("M", bound="ObjectValueMap")


class Pair(native.Pair):
    """An entry of a snapshot. It unpacks as (key, value)."""

    def get_key(self) -> Any:
        return decode_key(native.Pair.get_key(self))

    def get_value(self) -> Any:
        return decode(native.Pair.get_value(self))

    def __iter__(self) -> Iterator[Any]:
        return iter((self.get_key(), self.get_value()))


class ObjectValueMap(Map):
    _costs: lazy[Costs] = lazy(lambda self: Costs())
    _encode_key = lazy(lambda self: typed_encoder(self.props.key_type, "key"))
    _encode_value = lazy(lambda self: cast(Encoder, self._costs.prepare))

    # The hottest calls, without the decoding that an object does not need.
    def __getitem__(self, key: Any) -> Any:
        found = self._native.lookup(self, self._encode_key(key))
        if found is None:
            raise KeyError(key)
        return found

    def lookup(self, key: Any) -> Any:
        return self._native.lookup(self, self._encode_key(key))

    # With the cost given, C calls no Python code, in which Ctrl-C would be lost.
    def insert(self, key: Any, value: Any) -> bool:
        encoded, value = self._encode_key(key), require_object(value)
        if self._costs.function is None:
            return bool(self._native.insert(self, encoded, value))
        return bool(self._native.insert_with_cost(self, encoded, value, self._costs.of(value)))

    def __setitem__(self, key: Any, value: Any) -> None:
        self.insert(key, value)

    def _new_empty(self: M) -> M:
        empty = super()._new_empty()
        empty.set_cost_func(self._costs.function)
        return empty

    def _insert_entries(self, entries: list[Any]) -> None:
        if self._costs.function is None:
            super()._insert_entries(entries)
            return

        for entry in [
            (self._encode_key(key), require_object(value), self._costs.of(value))
            for key, value in entries
        ]:
            self._native.insert_with_cost(self, *entry)

    def insert_with_cost(self, key: Any, value: Any, cost: int) -> bool:
        is_new: bool = self._native.insert_with_cost(
            self, self._encode_key(key), require_object(value), check_cost(cost)
        )
        return is_new

    def contains_value(self, value: Any) -> bool:
        return bool(self._native.contains_value(self, require_object(value)))

    def set_cost_func(self, func: Callable[..., int] | None, *user_data: object) -> None:
        """Sets func(value) to give the costs. If it raises, the value is not stored."""
        if func is None:
            self._costs.function = None
            self._native.set_cost_func(self, None)
        else:
            require_callable(func, "cost function")
            function = func
            self._costs.function = lambda value: function(value, *user_data)
            self._native.set_cost_func(self, self._costs.answer)


class SoftHashMap(ObjectValueMap, native.SoftHashMap, metaclass=ContainerMeta):
    """A mapping that keeps its values, which are GObjects, for as long as there is room."""

    _native = _getters = native.SoftHashMap


def _encode_object_key(key: object) -> Any:
    return key if key is None or isinstance(key, Object) else require_object(key, "key")


def _encode_any_key(key: object) -> Any:
    return key if key is None or isinstance(key, Object) else box_key(key)


def _find_getters(native_class: Any) -> SimpleNamespace:
    """PyGObject never frees a GValue that a call returns, but does free one that it fills."""
    names = ("lookup", "steal", "exchange", "insert_if_absent")
    return SimpleNamespace(**{name: getattr(native_class, f"{name}_into") for name in names})


class ObjectKeyMap(Map):
    _encode_value = lazy(lambda self: typed_encoder(self.props.value_type, "value"))

    lookup_into = Map.lookup
    steal_into = Map.steal
    exchange_into = Map.exchange
    insert_if_absent_into = Map.insert_if_absent

    def contains_value(self, value: Any) -> bool:
        encoded = self._encode_value(value)
        if isinstance(encoded, Object):
            return bool(self._native.contains_value(self, encoded))
        return value in self.values() or bool(self._native.contains_value(self, encoded))


class WeakHashMap(ObjectKeyMap, native.WeakHashMap, metaclass=ContainerMeta):
    """A mapping from GObjects, which it does not keep alive, to any values."""

    _native = native.WeakHashMap
    _getters = _find_getters(_native)
    _encode_key = lazy(lambda self: _encode_object_key)

    def __contains__(self, key: object) -> bool:
        return (key is None or isinstance(key, Object)) and self.contains(key)


def _choose_key_encoder(cache: Any) -> Encoder:
    # By identity, a box made for one call would never be found again.
    return _encode_object_key if cache.props.identity else _encode_any_key


class ConcurrentCache(ObjectKeyMap, native.ConcurrentCache, metaclass=ContainerMeta):
    """A mapping in two generations. A key that is no GObject lasts only while it is in eden."""

    _native = native.ConcurrentCache
    _getters = _find_getters(_native)
    _encode_key = lazy(_choose_key_encoder)
