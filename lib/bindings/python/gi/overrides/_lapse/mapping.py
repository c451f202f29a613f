# SPDX-License-Identifier: LGPL-2.1-or-later
"""The mapping protocol, and the methods that every map has."""

import reprlib
from collections.abc import (
    Callable,
    ItemsView,
    Iterator,
    KeysView,
    Mapping,
    MutableMapping,
    ValuesView,
)
from typing import Any, TypeVar

from gi.repository import GLib, GObject

from . import core, native
from .box import to_text
from .container import Container
from .functions import require_callable

M = TypeVar("M", bound="Map")

_MISSING: Any = object()

_KEY_TYPES = (GObject.TYPE_NONE, GLib.Bytes.__gtype__, native.Tuple.__gtype__)
_KEY_FUNDAMENTALS = [
    getattr(GObject, f"TYPE_{name}")
    for name in "STRING VARIANT DOUBLE FLOAT CHAR UCHAR INT UINT LONG ULONG INT64 UINT64".split()
]


def _resolve_type(given: object, role: str) -> Any:
    """Gives the GType for a constructor's key_type or value_type."""
    gtype = GLib.Bytes.__gtype__ if given is bytes else GObject.GType(given)
    fundamental = gtype.fundamental

    if (
        gtype in _KEY_TYPES
        or fundamental in _KEY_FUNDAMENTALS
        or gtype.is_a(GObject.TYPE_OBJECT)
        or (fundamental in (GObject.TYPE_ENUM, GObject.TYPE_FLAGS) and not gtype.is_abstract())
        or (role == "value" and fundamental in (GObject.TYPE_BOOLEAN, GObject.TYPE_BOXED))
    ):
        return gtype
    raise TypeError(f"{role}s cannot have type {gtype.name}")


class _View:
    """A view that next() takes too, as it does the generators of weakref's dictionaries.

    The inherited views look each key up again, which counts as a use and can find it gone.
    """

    _mapping: "Map"
    _snapshot: Callable[["Map"], Iterator[Any]]
    _rest: Iterator[Any] | None = None

    def __iter__(self) -> Iterator[Any]:
        return self._rest or type(self)._snapshot(self._mapping)

    def __next__(self) -> Any:
        self._rest = iter(self)
        return next(self._rest)


class _Keys(_View, KeysView[Any]):
    _snapshot = core.Map.__iter__


class _Values(_View, ValuesView[Any]):
    _snapshot = core.Map._iterate_values

    def __contains__(self, value: object) -> bool:
        return value in self._mapping._iterate_values()


class _Items(_View, ItemsView[Any, Any]):
    _snapshot = core.Map._iterate_items


class Map(Container, core.Map, MutableMapping[Any, Any]):
    """The operations on one key are in the compiled base class."""

    def __init__(self, entries: Any = None, /, **properties: Any) -> None:
        for role in ("key", "value"):
            if f"{role}_type" in properties:
                properties[f"{role}_type"] = _resolve_type(properties[f"{role}_type"], role)

        super().__init__(**properties)
        if entries is not None:
            self.update(entries)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        if self is other:
            return True

        theirs = list(other.items())
        if len(theirs) != len(self):
            return False
        try:
            ours = [(key, self.get(key, _MISSING)) for key, _ in theirs]
        except TypeError:
            return False
        return ours == theirs

    def __ne__(self, other: object) -> bool:
        return not self == other

    # By identity, as for any GObject: PyGObject and its users keep objects in dictionaries.
    __hash__ = object.__hash__

    def __or__(self: M, other: Any) -> M:
        if not isinstance(other, Mapping):
            return NotImplemented
        merged = self.copy()
        merged.update(other)
        return merged

    def __ror__(self: M, other: object) -> M:
        if not isinstance(other, Mapping):
            return NotImplemented
        merged = self._new_empty()
        merged.update(other)
        merged.update(self)
        return merged

    def __ior__(self: M, other: Any) -> M:
        self.update(other)
        return self

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        entries = ", ".join(f"{key!r}: {value!r}" for key, value in self.items())
        return f"Lapse.{type(self).__name__}({{{entries}}})"

    @reprlib.recursive_repr()
    def __str__(self) -> str:
        rows = sorted((to_text(key), to_text(value)) for key, value in self.items())
        return "{" + ", ".join(f"{key}: {value}" for key, value in rows) + "}"

    def to_string(self) -> str:
        return str(self)

    def keys(self) -> KeysView[Any]:
        return _Keys(self)

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def items(self) -> ItemsView[Any, Any]:
        return _Items(self)

    def popitem(self) -> tuple[Any, Any]:
        """Removes the entry whose key came last."""
        item = self._pop_newest()
        if item is None:
            raise KeyError("popitem(): the map is empty")
        return item

    def setdefault(self, key: Any, default: Any = None) -> Any:
        """Gives the key's value, and stores the default in the same step if there is none."""
        try:
            return self.insert_if_absent(key, default)
        except TypeError:
            # As in weakref's dictionaries, a default that is not needed need not be valid.
            found = self.get(key, _MISSING)
            if found is _MISSING:
                raise
            return found

    def update(self, other: Any = (), /, **named: Any) -> None:
        """Stores every entry, or none if a key or a value is refused."""
        if isinstance(other, Mapping):
            other = other.items()
        elif hasattr(other, "keys"):
            other = [(key, other[key]) for key in other.keys()]

        entries = [*(other if other is not None else ()), *named.items()]
        self._insert_entries(tuple([(key, value) for key, value in entries]))

    def remove_if(self, predicate: Callable[..., object], *user_data: object) -> int:
        """Removes the entries for which predicate(key, value) is true."""
        require_callable(predicate, "predicate")
        return self._remove_if(lambda key, value: predicate(key, value, *user_data))

    def get_keys(self) -> list[Any]:
        return list(self)

    def get_values(self) -> list[Any]:
        return list(self.values())
