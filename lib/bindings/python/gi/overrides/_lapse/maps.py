# SPDX-License-Identifier: LGPL-2.1-or-later
"""The two shapes of map: any keys to objects, and objects to any values."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gi.repository import GObject

from . import core, native
from .container import ContainerMeta
from .functions import with_data
from .mapping import Map
from .references import WeakReference

M = TypeVar("M", bound=Map)


class Pair(native.Pair):
    """An entry of a snapshot. It unpacks as (key, value)."""

    def get_key(self) -> Any:
        return core.unpack_pair(self)[0]

    def get_value(self) -> Any:
        return core.unpack_pair(self)[1]

    def __iter__(self) -> Iterator[Any]:
        return iter(core.unpack_pair(self))


def _copy_deeply(item: Any, memo: dict[int, Any]) -> Any:
    """Most GObjects cannot be copied. They stand for themselves, in a tuple too."""
    pending = [item]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            pending += part
        elif hasattr(type(part), "__gtype__") and (
            getattr(type(part), "__deepcopy__", None) in (None, GObject.Object.__deepcopy__)
        ):
            memo[id(part)] = part
    return copy.deepcopy(item, memo)


class ObjectValueMap(Map):
    def __deepcopy__(self: M, memo: dict[int, Any]) -> M:
        """As in weakref, the keys are copied and the values are not."""
        twin = memo[id(self)] = self.copy()
        for key, value in twin.items():
            copied = _copy_deeply(key, memo)
            if copied not in twin:
                twin[copied] = value
                twin.remove(key)
        return twin

    def insert_with_cost(self, key: Any, value: Any, cost: int) -> bool:
        return self._insert_with_cost(key, value, cost)

    def contains_value(self, value: Any) -> bool:
        return bool(self._native.contains_value(self, core.require_object(value)))

    def set_cost_func(self, func: Callable[..., int] | None, *user_data: object) -> None:
        """Sets func(value) to give the costs. If it raises, the value is not stored."""
        core.set_function(self, "cost", with_data(func, "cost function", user_data))

    def itervaluerefs(self) -> Iterator[WeakReference]:
        return iter(self.valuerefs())

    def valuerefs(self) -> list[WeakReference]:
        """Gives a weak reference to each value."""
        return [WeakReference(value) for value in self.values()]


class SoftHashMap(ObjectValueMap, native.SoftHashMap, metaclass=ContainerMeta):
    """A mapping that keeps its values, which are GObjects, for as long as there is room."""

    _native = native.SoftHashMap


class ObjectKeyMap(Map):
    lookup_into = Map.lookup
    steal_into = Map.steal
    exchange_into = Map.exchange
    insert_if_absent_into = Map.insert_if_absent

    def __deepcopy__(self: M, memo: dict[int, Any]) -> M:
        """As in weakref, the values are copied and the keys are not."""
        twin = memo[id(self)] = self.copy()
        twin.update([(key, _copy_deeply(value, memo)) for key, value in twin.items()])
        return twin

    def contains_value(self, value: Any) -> bool:
        encoded = core.encode_value(self, value)
        if not isinstance(value, GObject.Object) and value in self.values():
            return True
        return bool(self._native.contains_value(self, encoded))

    def keyrefs(self) -> list[WeakReference]:
        """Gives a weak reference to each key that is a GObject."""
        return [WeakReference(key) for key in self if isinstance(key, GObject.Object)]


class WeakHashMap(ObjectKeyMap, native.WeakHashMap, metaclass=ContainerMeta):
    """A mapping from GObjects, which it does not keep alive, to any values."""

    _native = native.WeakHashMap


class ConcurrentCache(ObjectKeyMap, native.ConcurrentCache, metaclass=ContainerMeta):
    """A mapping in two generations. A key that is no GObject lasts only while it is in eden."""

    _native = native.ConcurrentCache
