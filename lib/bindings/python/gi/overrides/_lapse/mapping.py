# SPDX-License-Identifier: LGPL-2.1-or-later
"""The mapping protocol, and the methods that every map has."""

import reprlib
from collections.abc import Callable, ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from typing import Any, TypeVar

from .box import decode_key, to_text
from .container import Container, lazy, require_callable
from .values import Encoder, decode, resolve_type

M = TypeVar("M", bound="Map")

_MISSING: Any = object()


# The inherited views look each key up again, which counts as a use and can find it gone.
class _Values(ValuesView[Any]):
    _mapping: "Map"

    def __iter__(self) -> Iterator[Any]:
        return (pair.get_value() for pair in self._mapping._pairs())

    def __contains__(self, value: object) -> bool:
        return value in iter(self)


class _Items(ItemsView[Any, Any]):
    _mapping: "Map"

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return ((pair.get_key(), pair.get_value()) for pair in self._mapping._pairs())


class Map(Container, MutableMapping[Any, Any]):
    """C answers a miss with None, and no encoded value is None."""

    # The introspected lookup, steal, exchange and insert_if_absent.
    _getters: Any

    _encode_key: lazy[Encoder]
    _encode_value: lazy[Encoder]

    def __init__(self, entries: Any = None, /, **properties: Any) -> None:
        for role in ("key", "value"):
            if f"{role}_type" in properties:
                properties[f"{role}_type"] = resolve_type(properties[f"{role}_type"], role)

        self._native.__init__(self, **properties)
        if entries is not None:
            self.update(entries)

    def _pairs(self) -> Iterator[Any]:
        """Iterates over a snapshot, and lets go of each entry once it is past."""
        pairs = self._native.get_entries(self)[::-1]
        return (pairs.pop() for _ in range(len(pairs)))

    def __getitem__(self, key: Any) -> Any:
        found = self._getters.lookup(self, self._encode_key(key))
        if found is None:
            raise KeyError(key)
        return decode(found)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._native.insert(self, self._encode_key(key), self._encode_value(value))

    def __delitem__(self, key: Any) -> None:
        if not self.remove(key):
            raise KeyError(key)

    def __iter__(self) -> Iterator[Any]:
        return (pair.get_key() for pair in self._pairs())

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

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def items(self) -> ItemsView[Any, Any]:
        return _Items(self)

    def get(self, key: Any, default: Any = None) -> Any:
        found = self._getters.lookup(self, self._encode_key(key))
        return default if found is None else decode(found)

    def pop(self, key: Any, default: Any = _MISSING) -> Any:
        found = self._getters.steal(self, self._encode_key(key))
        if found is not None:
            return decode(found)
        if default is _MISSING:
            raise KeyError(key)
        return default

    def popitem(self) -> tuple[Any, Any]:
        """Removes the newest entry. It takes a snapshot to find that."""
        for pair in reversed(self._native.get_entries(self)):
            key = pair.get_key()
            found = self._getters.steal(self, self._encode_key(key))
            if found is not None:
                return key, decode(found)
        raise KeyError("popitem(): the map is empty")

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

        self._insert_entries([*(other if other is not None else ()), *named.items()])

    def _insert_entries(self, entries: list[Any]) -> None:
        for entry in [(self._encode_key(key), self._encode_value(value)) for key, value in entries]:
            self._native.insert(self, *entry)

    def insert(self, key: Any, value: Any) -> bool:
        is_new: bool = self._native.insert(self, self._encode_key(key), self._encode_value(value))
        return is_new

    def exchange(self, key: Any, value: Any) -> Any:
        old = self._getters.exchange(self, self._encode_key(key), self._encode_value(value))
        return decode(old)

    def insert_if_absent(self, key: Any, value: Any) -> Any:
        return decode(
            self._getters.insert_if_absent(self, self._encode_key(key), self._encode_value(value))
        )

    def lookup(self, key: Any) -> Any:
        return decode(self._getters.lookup(self, self._encode_key(key)))

    def contains(self, key: Any) -> bool:
        return bool(self._native.contains(self, self._encode_key(key)))

    def __contains__(self, key: object) -> bool:
        found: bool = self._native.contains(self, self._encode_key(key))
        return found

    def remove(self, key: Any) -> bool:
        found: bool = self._native.remove(self, self._encode_key(key))
        return found

    def steal(self, key: Any) -> Any:
        return self.pop(key, None)

    def remove_if(self, predicate: Callable[..., object], *user_data: object) -> int:
        """Removes the entries for which predicate(key, value) is true."""
        require_callable(predicate, "predicate")
        return self._remove_if(lambda k, v: predicate(decode_key(k), decode(v), *user_data))

    def get_keys(self) -> list[Any]:
        return list(self)

    def get_values(self) -> list[Any]:
        return list(self.values())
