# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Box, for any Python object."""

import re
import sys
from typing import Any

from gi.repository import GLib, GObject

from . import core, native

# The text is made at construction, so a large value must not pay for one.
_MAX_BYTES_TO_DESCRIBE = 16 * 1024

_INTROSPECTED = (GObject.Object, GObject.GBoxed, GLib.Variant)
_RECOVERABLE = (GObject.Object, GObject.Value)


def _is_small(value: object) -> bool:
    room = _MAX_BYTES_TO_DESCRIBE
    pending = [value]
    while pending:
        item = pending.pop()
        room -= sys.getsizeof(item, 0)
        if room < 0:
            return False
        if isinstance(item, dict):
            pending += item.values()
        if isinstance(item, (dict, list, tuple, set, frozenset)):
            pending += item
    return True


def _describe(value: object) -> str:
    try:
        text = str(value) if _is_small(value) else object.__repr__(value)
    except Exception:
        # An object that is still being built, say. It can be boxed all the same.
        text = object.__repr__(value)
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _is_written_by_c(value: object) -> bool:
    if type(value) is str:
        return not re.search("[\0\ud800-\udfff]", value)
    return type(value) is bytes or isinstance(value, (*_RECOVERABLE, GLib.Bytes, GLib.Variant))


def _encode(value: Any) -> Any:
    """Gives the box's contents. C can read them wherever it has such a type."""
    kind: Any = type(value)
    if value is None or kind in (bool, float) or isinstance(value, _INTROSPECTED):
        return value
    try:
        return core.encode_content(value, kind not in (str, bytes, int))
    except TypeError:
        return GObject.Value(GObject.TYPE_PYOBJECT, value)


class Box(native.Box):
    """An immutable GObject around any Python object, so that it can be referenced.

    Boxes of equal hashable values are equal. Boxes of unhashable values are equal if they hold the
    same object.
    """

    _original: object = None

    def __init__(self, value: object = None, text: str | None = None) -> None:
        if text is None and not _is_written_by_c(value):
            text = _describe(value)

        super().__init__(value=_encode(value), text=text)
        if isinstance(value, _INTROSPECTED) and not isinstance(value, _RECOVERABLE):
            self._original = value

    @classmethod
    def new(cls, value: object) -> "Box":
        return cls(value)

    def get_value(self) -> Any:
        """Gives what the box holds."""
        if self._original is not None:
            return self._original
        return core.get_box_value(self)

    value = property(get_value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Box):
            return NotImplemented
        return bool(native.Box.equal(self, other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return int(native.Box.hash(self))

    def __str__(self) -> str:
        return str(self.to_string())

    def __repr__(self) -> str:
        return f"Lapse.Box({self.value!r})"


def to_text(item: object) -> str:
    """Writes a key or a value out, objects in the way that C does."""
    return str(Box(item) if isinstance(item, GObject.Object) else item)
