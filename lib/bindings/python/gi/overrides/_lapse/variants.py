# SPDX-License-Identifier: LGPL-2.1-or-later
"""Packs a tuple into a GLib.Variant, for a container whose type is that."""

import marshal
from typing import Any

from gi.repository import GLib

# An otherwise useless type, which keys.c reserves.
PACKED = "(((ay)))"

# Later versions of the format depend on which items are shared, so equal keys would differ.
_MARSHAL_VERSION = 2


def _normalize(part: object) -> Any:
    """Gives the equal part that is made of the built-in types themselves, not of subclasses."""
    if isinstance(part, str):
        return str.__str__(part)
    if isinstance(part, int):
        return int.__int__(part)
    if isinstance(part, tuple):
        return tuple(map(_normalize, part))
    if isinstance(part, bytes):
        return bytes(part)
    raise TypeError(f"a tuple in a GVariant cannot hold {type(part).__name__}")


def pack(parts: tuple[Any, ...]) -> Any:
    data = GLib.Bytes.new(marshal.dumps(_normalize(parts), _MARSHAL_VERSION))
    return GLib.Variant.new_from_bytes(GLib.VariantType.new(PACKED), data, True)


def unpack(variant: Any) -> Any:
    return marshal.loads(variant.get_data_as_bytes().get_data())
