# SPDX-License-Identifier: LGPL-2.1-or-later
"""How Python's keys and values become GValues, and come back.

PyGObject picks a GValue's type from the `__gtype__` of an argument's class, so an encoder returns
an instance of a suitable class. That is several times cheaper than making a GObject.Value.
"""

import marshal
from collections.abc import Callable
from typing import Any

from gi.repository import GLib, GObject

Encoder = Callable[[Any], Any]

Object = GObject.Object
Bytes = GLib.Bytes
Variant = GLib.Variant

# A tuple, or a string that C cannot hold, is marshalled into a variant of this otherwise useless
# type. Later versions of the format depend on which items are shared, so equal keys would differ.
_PACKED = "(((ay)))"
_PACKED_TYPE = GLib.VariantType.new(_PACKED)
_MARSHAL_VERSION = 2

_INTEGER_RANGES = {
    GObject.TYPE_CHAR: range(GLib.MININT8, GLib.MAXINT8 + 1),
    GObject.TYPE_UCHAR: range(GLib.MAXUINT8 + 1),
    GObject.TYPE_INT: range(GLib.MININT, GLib.MAXINT + 1),
    GObject.TYPE_UINT: range(GLib.MAXUINT + 1),
    GObject.TYPE_LONG: range(GLib.MINLONG, GLib.MAXLONG + 1),
    GObject.TYPE_ULONG: range(GLib.MAXULONG + 1),
    GObject.TYPE_INT64: range(GLib.MININT64, GLib.MAXINT64 + 1),
    GObject.TYPE_UINT64: range(GLib.MAXUINT64 + 1),
    GObject.TYPE_ENUM: range(GLib.MININT, GLib.MAXINT + 1),
    GObject.TYPE_FLAGS: range(GLib.MAXUINT + 1),
}


class _Int64(int):
    __gtype__ = GObject.TYPE_INT64
    __slots__ = ()


class _UInt64(int):
    __gtype__ = GObject.TYPE_UINT64
    __slots__ = ()


class Held:
    """Carries a Python object through C unconverted, even None."""

    __gtype__ = GObject.TYPE_PYOBJECT
    __slots__ = ("value", "__weakref__")

    def __init__(self, value: object) -> None:
        self.value = value


def require_object(value: object, role: str = "value") -> Any:
    if isinstance(value, Object):
        return value
    raise TypeError(
        f"the {role} must be a GObject, not {type(value).__name__}: wrap it in a Lapse.Box"
    )


def _is_c_string(text: str) -> bool:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            return False
    return "\0" not in text


def _encode_integer(number: int) -> int:
    if -(2**31) <= number < 2**31:
        return number
    return _Int64(number) if number < 2**63 else _UInt64(number)


def _normalize(key: object) -> Any:
    """Gives the equal key that is made of the built-in types themselves, not of subclasses."""
    if isinstance(key, str):
        return str.__str__(key)
    if isinstance(key, int):
        number = int.__int__(key)
        if not -(2**63) <= number < 2**64:
            raise TypeError("an int key is out of range: it must fit in 64 bits")
        return number
    if isinstance(key, tuple):
        return tuple([_normalize(item) for item in key])
    if isinstance(key, bytes):
        return bytes(key)
    raise TypeError(
        "a key must be a str, bytes, a 64-bit int, a tuple of these or a GObject, "
        + ("and a tuple cannot hold " if isinstance(key, Object) else "not ")
        + type(key).__name__
    )


def encode_key(key: Any) -> Any:
    """Encodes a key of any kind."""
    kind = type(key)
    if kind is str and key.isascii() and "\0" not in key:
        return key
    if kind is int and -(2**31) <= key < 2**31:
        return key
    if isinstance(key, (Object, Bytes)):
        return key
    if kind is Variant:
        if key.get_type_string() == _PACKED:
            raise TypeError(f"a key cannot be a variant of type {_PACKED}, which is reserved")
        return key
    if kind is GObject.Value:
        return encode_key(key.get_value())

    key = _normalize(key)
    if isinstance(key, int):
        return _encode_integer(key)
    if isinstance(key, bytes):
        return Bytes.new(key)
    if isinstance(key, str) and _is_c_string(key):
        return key
    return Variant.new_from_bytes(
        _PACKED_TYPE, Bytes.new(marshal.dumps(key, _MARSHAL_VERSION)), True
    )


def encode_value(value: object) -> Any:
    """Encodes a value of any type, so that the very same object comes back."""
    return value if isinstance(value, (Object, GObject.Value)) else Held(value)


def decode(given: Any) -> Any:
    """Undoes any encoder. The result borrows nothing from the GValue that it came in."""
    kind = type(given)
    if kind is Held:
        return given.value
    if kind is Variant and given.get_type_string() == _PACKED:
        return marshal.loads(given.get_data_as_bytes().get_data())
    if kind is Bytes:
        return given.get_data() or b""
    if isinstance(given, GObject.GBoxed):
        return GObject.GBoxed.copy(given)
    return given


def _convert(gtype: Any, given: Any) -> Any:
    """Encodes for a container of one type. Returns None if the argument is of another."""
    if isinstance(given, GObject.Value):
        given = given.get_value()

    fundamental = gtype.fundamental
    if fundamental == GObject.TYPE_STRING:
        if not isinstance(given, str):
            return None
        if not _is_c_string(given):
            raise ValueError("it has a NUL or a lone surrogate")
        return str.__str__(given)

    if fundamental in _INTEGER_RANGES:
        if not isinstance(given, int):
            return None
        if int(given) not in _INTEGER_RANGES[fundamental]:
            raise ValueError("it is out of range")
        return _encode_integer(int(given))

    if fundamental in (GObject.TYPE_DOUBLE, GObject.TYPE_FLOAT):
        return float(given) if isinstance(given, (int, float)) else None
    if fundamental == GObject.TYPE_BOOLEAN:
        return given if isinstance(given, bool) else None
    if gtype == GObject.TYPE_PYOBJECT:
        return Held(given)
    if gtype == Bytes.__gtype__ and isinstance(given, bytes):
        return Bytes.new(given)
    if gtype == GObject.TYPE_STRV and isinstance(given, (list, tuple)):
        return GObject.Value(gtype, given)
    if gtype == GObject.TYPE_VARIANT and isinstance(given, tuple):
        return encode_key(given)

    own_type = getattr(type(given), "__gtype__", GObject.TYPE_INVALID)
    return given if own_type.is_a(gtype) else None


def typed_encoder(gtype: Any, role: str) -> Encoder:
    """Makes the encoder for a container's key-type or value-type."""
    if gtype == GObject.TYPE_NONE:
        return encode_key if role == "key" else encode_value

    def encode(given: object) -> Any:
        try:
            encoded = _convert(gtype, given)
        except (ValueError, OverflowError) as error:
            raise TypeError(f"the {role} does not fit in a {gtype.name}: {error}") from None
        if encoded is None:
            if gtype == GObject.TYPE_OBJECT:
                require_object(given, role)
            raise TypeError(f"the {role} must be a {gtype.name}, not {type(given).__name__}")
        return encoded

    def encode_string(given: object) -> Any:
        return given if type(given) is str and _is_c_string(given) else encode(given)

    return encode_string if gtype == GObject.TYPE_STRING else encode


def resolve_type(given: object, role: str) -> Any:
    """Gives the GType for a constructor's key_type or value_type."""
    gtype = Bytes.__gtype__ if given is bytes else GObject.GType(given)
    fundamental = gtype.fundamental

    if (
        gtype in (GObject.TYPE_NONE, GObject.TYPE_STRING, GObject.TYPE_VARIANT, Bytes.__gtype__)
        or gtype.is_a(GObject.TYPE_OBJECT)
        or fundamental in (GObject.TYPE_DOUBLE, GObject.TYPE_FLOAT)
        or (fundamental in _INTEGER_RANGES and not gtype.is_abstract())
        or (role == "value" and fundamental in (GObject.TYPE_BOOLEAN, GObject.TYPE_BOXED))
    ):
        return gtype
    raise TypeError(f"{role}s cannot have type {gtype.name}")
