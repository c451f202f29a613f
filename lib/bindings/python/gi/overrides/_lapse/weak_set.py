# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.WeakSet as a MutableSet."""

from collections.abc import Callable, Iterable, Iterator, MutableSet
from typing import Any

from . import native
from .container import Container, ContainerMeta, require_callable
from .values import Object, require_object


class WeakSet(Container, MutableSet[Any], native.WeakSet, metaclass=ContainerMeta):
    """A set of GObjects that does not keep them alive."""

    _native = native.WeakSet

    def __init__(self, members: Iterable[Any] | None = None, /, **properties: Any) -> None:
        self._native.__init__(self, **properties)
        if members is not None:
            self.update(members)

    # The inherited operators make their results with this.
    def _from_iterable(self, members: Iterable[Any]) -> "WeakSet":
        result = self._new_empty()
        result.update(members)
        return result

    def __contains__(self, member: object) -> bool:
        return isinstance(member, Object) and bool(self._native.contains(self, member))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.get_values())

    def __ne__(self, other: object) -> bool:
        return not self == other

    # By identity, as for any GObject.
    __hash__ = object.__hash__

    def __ior__(self, other: Any) -> "WeakSet":  # type: ignore[misc]
        self.update(other)
        return self

    def __repr__(self) -> str:
        return f"Lapse.WeakSet({list(self)!r})"

    def __str__(self) -> str:
        return str(self.to_string())

    def insert(self, member: Any) -> bool:
        return bool(self._native.insert(self, require_object(member, "member")))

    def intern(self, member: Any) -> Any:
        return self._native.intern(self, require_object(member, "member"))

    def lookup(self, member: Any) -> Any:
        return self._native.lookup(self, require_object(member, "member"))

    def contains(self, member: Any) -> bool:
        return bool(self._native.contains(self, require_object(member, "member")))

    def add(self, member: Any) -> None:
        self.insert(member)

    def discard(self, member: Any) -> None:
        self._native.remove(self, require_object(member, "member"))

    def remove(self, member: Any) -> bool:  # type: ignore[override]
        """Removes a member. As in any Python set, it is a KeyError if there is none."""
        if not self._native.remove(self, require_object(member, "member")):
            raise KeyError(member)
        return True

    def pop(self) -> Any:
        for member in reversed(self.get_values()):
            if self._native.remove(self, member):
                return member
        raise KeyError("pop from an empty WeakSet")

    def remove_if(self, predicate: Callable[..., object], *user_data: object) -> int:
        """Removes the members for which predicate(member) is true."""
        require_callable(predicate, "predicate")
        return self._remove_if(lambda member: predicate(member, *user_data))

    def update(self, other: Iterable[Any] = (), /) -> None:
        """Adds every object, or none if one is refused."""
        for member in [require_object(member, "member") for member in other]:
            self._native.insert(self, member)

    def union(self, other: Any) -> Any:
        return self | other

    def intersection(self, other: Any) -> Any:
        return self & other

    def difference(self, other: Any) -> Any:
        return self - other

    def symmetric_difference(self, other: Any) -> Any:
        return self ^ other

    def intersection_update(self, other: Any) -> None:
        self &= other

    def difference_update(self, other: Any) -> None:
        self -= other

    def symmetric_difference_update(self, other: Any) -> None:
        self ^= other

    def issubset(self, other: Iterable[Any]) -> bool:
        candidates = list(other)
        return len(self.intersection(candidates)) == len(self)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return all(member in self for member in other)
