# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Box, for any Python object."""

import sys
from typing import Any

from gi.repository import GObject

from . import native
from .sharing import Shared
from .values import Bytes, Held, Object, Variant, decode, encode_key

# The text is made at construction, so a large value must not pay for one.
_MAX_BYTES_TO_DESCRIBE = 16 * 1024

# C compares Python objects by address, and must not run __eq__ under its locks. So the boxes of
# equal objects hold one stand-in.
_stand_ins = Shared(Held)

# Starts the text of a box that a container made. An attribute would cost a toggle reference.
_IMPLICIT = "\N{INVISIBLE SEPARATOR}\N{WORD JOINER}"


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


def describe(value: object) -> str:
    try:
        text = str(value) if _is_small(value) else object.__repr__(value)
    except Exception:
        # An object that is still being built, say. It can be boxed all the same.
        text = object.__repr__(value)
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _encode(value: Any) -> tuple[Any, bool]:
    """Gives the box's contents, and whether the value can be had back from them."""
    kind: Any = type(value)
    if value is None or kind in (bool, float) or isinstance(value, (Object, GObject.Value)):
        return value, True
    if kind in (str, bytes, int, tuple, Bytes, Variant):
        try:
            return encode_key(value), kind in (str, bytes, int)
        except TypeError:
            pass
    if isinstance(value, GObject.GBoxed):
        return value, False
    if kind.__eq__ is not object.__eq__:
        try:
            stand_in = _stand_ins.obtain(value)
            return stand_in, stand_in.value is value
        except TypeError:
            pass
    return GObject.Value(GObject.TYPE_PYOBJECT, value), True


class Box(native.Box):
    """An immutable GObject around any Python object, so that it can be referenced.

    Boxes of equal hashable values of the same types are equal. Boxes of unhashable values are equal
    if they hold the same object.
    """

    _original: object = None

    def __init__(self, value: object = None, text: str | None = None) -> None:
        contents, recoverable = _encode(value)
        written_by_c = isinstance(contents, (Object, Bytes)) or (
            contents is value and isinstance(value, (str, Variant, GObject.Value))
        )
        if text is None and not written_by_c:
            text = describe(value)

        super().__init__(value=contents, text=text)
        if not recoverable:
            self._original = value

    @classmethod
    def new(cls, value: object) -> "Box":
        return cls(value)

    def get_value(self) -> Any:
        """Gives what the box holds."""
        if self._original is not None:
            return self._original
        return decode(native.Box.get_value(self))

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


def box_key(key: object) -> Box:
    """Boxes a plain key for a container that takes only objects. It comes back plain."""
    box = Box.__new__(Box)
    native.Box.__init__(box, value=encode_key(key), text=_IMPLICIT + ascii(key))
    return box


def decode_key(given: Any) -> Any:
    kind = type(given)
    if kind is str or kind is int:
        return given
    if kind is Box and given.to_string().startswith(_IMPLICIT):
        return given.value
    return decode(given)


def to_text(item: object) -> str:
    """Writes a key or a value out, objects in the way that C does."""
    return str(Box(item) if isinstance(item, Object) else item)
