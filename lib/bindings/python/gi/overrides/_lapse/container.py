# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the maps and the set have in common."""

from abc import ABCMeta, abstractmethod
from typing import Any, TypeVar

from gi.repository import GObject
from gi.types import GObjectMeta

from . import core

C = TypeVar("C", bound="Container")


class ContainerMeta(GObjectMeta, ABCMeta):
    """Lets a GObject class inherit from the classes of collections.abc."""


class Container(core.Container):
    # The introspected class, whose methods the overrides hide.
    _native: Any

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith("gi.overrides."):
            raise TypeError("Lapse's containers cannot be subclassed")

    def __copy__(self: C) -> C:
        return self.copy()

    def __deepcopy__(self: C, memo: dict[int, Any]) -> C:
        return self.copy()

    @abstractmethod
    def update(self, *others: Any, **named: Any) -> None:
        """Adds the contents of another collection."""

    def copy(self: C) -> C:
        """Makes a container with the same settings, functions and entries, of the same ages."""
        copy = self._new_empty()
        copy._copy_entries(self)
        return copy

    def insert_all(self, other: Any) -> None:
        self.update(other)

    def _new_empty(self: C) -> C:
        names = [spec.name.replace("-", "_") for spec in GObject.list_properties(type(self))]
        empty = type(self)(**{name: self._native.get_property(self, name) for name in names})
        empty._copy_functions(self)
        return empty
