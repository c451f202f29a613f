# SPDX-License-Identifier: LGPL-2.1-or-later
"""Properties that take Python's own values, such as a timedelta, however they are set."""

import datetime
import math
from collections.abc import Callable, Iterator
from typing import Any

from gi.repository import GLib, GObject

from . import native

_MICROSECOND = datetime.timedelta(microseconds=1)


def to_signed_microseconds(duration: Any) -> int:
    if isinstance(duration, datetime.timedelta):
        duration //= _MICROSECOND
    elif not hasattr(duration, "__index__") and not hasattr(duration, "__float__"):
        raise TypeError(
            f"a duration must be a timedelta or microseconds, not {type(duration).__name__}"
        )
    elif 0 < abs(duration) < 1 or duration != duration:
        raise ValueError(f"a duration is in microseconds, so it cannot be {duration}: "
                         "give a timedelta")

    return math.trunc(max(GLib.MININT64, min(duration, GLib.MAXINT64)))  # type: ignore


def to_microseconds(duration: Any) -> int:
    microseconds = to_signed_microseconds(duration)
    if microseconds < 0:
        raise ValueError("a duration cannot be negative: 0 means no limit")
    return microseconds


def duration_setter(name: str) -> Callable[[Any, Any], None]:
    def set_duration(self: Any, *given: Any, **named: Any) -> None:
        (duration,) = *given, *named.values()
        self.set_property(name, duration)

    return set_duration


class _Props:
    """An object's props, by way of its own get_property() and set_property()."""

    __slots__ = ("_owner",)

    def __init__(self, owner: "Converting") -> None:
        object.__setattr__(self, "_owner", owner)

    def _get_plain(self) -> Any:
        return super(Converting, self._owner).props  # type: ignore[misc]

    def __getattr__(self, name: str) -> Any:
        if name in self._owner._converters:
            return self._owner.get_property(name)
        return getattr(self._get_plain(), name)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self._owner._converters:
            self._owner.set_property(name, value)
        else:
            setattr(self._get_plain(), name, value)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._get_plain())

    def __len__(self) -> int:
        return len(self._get_plain())

    def __dir__(self) -> list[str]:
        return dir(self._get_plain())


class _PropsAttribute:
    def __get__(self, instance: "Converting | None", owner: type) -> Any:
        if instance is None:
            return super(Converting, owner).props  # type: ignore[misc]
        return _Props(instance)


class Converting:
    """Goes before the introspected class among an override's bases."""

    # By each property's name, with underscores.
    _converters: dict[str, Callable[[Any], Any]] = {}

    props = _PropsAttribute()

    def __init__(self, **properties: Any) -> None:
        super().__init__(**self._convert(properties))

    def _convert(self, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self._converters.get(name.replace("-", "_"), lambda same: same)(value)
            for name, value in properties.items()
        }

    def get_property(self, name: str) -> Any:
        return GObject.Object.get_property(self, name)

    def set_property(self, name: str, value: object) -> None:
        GObject.Object.set_property(self, name, self._convert({name: value})[name])

    def set_properties(self, **properties: Any) -> None:
        GObject.Object.set_properties(self, **self._convert(properties))


class SoftPool(Converting, native.SoftPool):
    """Holds soft referents within a budget."""

    _converters = {"max_idle": to_microseconds}

    set_max_idle = duration_setter("max_idle")
