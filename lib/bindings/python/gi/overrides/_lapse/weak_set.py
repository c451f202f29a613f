# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.WeakSet as a MutableSet."""

from collections.abc import Callable, Iterable, MutableSet
from typing import Any

from . import core, native
from .container import Container, ContainerMeta
from .functions import require_callable


class WeakSet(Container, core.Set, MutableSet[Any], native.WeakSet, metaclass=ContainerMeta):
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

    def get_values(self) -> list[Any]:
        return list(self)

    def add(self, member: Any) -> None:
        self.insert(member)

    def discard(self, member: Any) -> None:
        self._remove(member)

    def remove(self, member: Any) -> bool:  # type: ignore[override]
        """Removes a member. As in any Python set, it is a KeyError if there is none."""
        if not self._remove(member):
            raise KeyError(member)
        return True

    def pop(self) -> Any:
        """Removes the member that came last."""
        item = self._pop_newest()
        if item is None:
            raise KeyError("pop from an empty WeakSet")
        return item[0]

    def remove_if(self, predicate: Callable[..., object], *user_data: object) -> int:
        """Removes the members for which predicate(member) is true."""
        require_callable(predicate, "predicate")
        return self._remove_if(lambda member, _: predicate(member, *user_data))

    def update(self, other: Iterable[Any] = (), /) -> None:
        """Adds every object, or none if one is refused."""
        self._insert_entries(tuple([(member, member) for member in other]))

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
