# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the maps and the set have in common."""

from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from gi.repository import GObject
from gi.types import GObjectMeta

T = TypeVar("T")
C = TypeVar("C", bound="Container")


class ContainerMeta(GObjectMeta, ABCMeta):
    """Lets a GObject class inherit from the classes of collections.abc."""


class lazy(Generic[T]):
    """An attribute that is made on first use, since an object from C never sees __init__.

    Unlike functools.cached_property, it takes no lock and gives racing threads the same result.
    """

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type) -> T:
        if instance is None:
            raise AttributeError(self._name)
        made: T = vars(instance).setdefault(self._name, self._make(instance))
        return made


class Container(ABC):
    # The introspected class, whose methods the overrides hide.
    _native: Any

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith("gi.overrides."):
            raise TypeError("Lapse's containers cannot be subclassed")

    def __len__(self) -> int:
        size: int = self._native.get_size(self)
        return size

    def __copy__(self: C) -> C:
        return self.copy()

    @abstractmethod
    def update(self, other: Any = (), /) -> None:
        """Adds the contents of another collection."""

    def clear(self) -> None:
        self._native.remove_all(self)

    def copy(self: C) -> C:
        """Makes a container with the same settings and contents."""
        copy = self._new_empty()
        copy.update(self)
        return copy

    def insert_all(self, other: Any) -> None:
        self.update(other)

    def _new_empty(self: C) -> C:
        names = [spec.name.replace("-", "_") for spec in GObject.list_properties(type(self))]
        return type(self)(**{name: self._native.get_property(self, name) for name in names})

    def _remove_if(self, predicate: Callable[..., object]) -> int:
        """Stops at the predicate's first exception, which PyGObject would only print."""
        failures: list[BaseException] = []

        def ask(*entry: object) -> bool:
            try:
                return not failures and bool(predicate(*entry))
            except BaseException as failure:
                failures.append(failure)
                return False

        count: int = self._native.remove_if(self, ask)
        if failures:
            raise failures.pop()
        return count


def require_callable(function: object, role: str) -> None:
    if not callable(function):
        raise TypeError(f"the {role} must be callable, not {type(function).__name__}")
