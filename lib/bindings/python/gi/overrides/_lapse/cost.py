# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.cost_in_bytes, which also knows Python's own values."""

import sys
from typing import Any

from gi.repository import GObject

from . import native
from .box import Box


def cost_in_bytes(value: Any) -> int:
    """Says about how many bytes a value takes, without what it points to.

    A bytearray, or any other buffer, costs its length, in a box or as a memoized result.
    """
    contents = value.value if isinstance(value, Box) else value
    try:
        return memoryview(contents).nbytes
    except (TypeError, ValueError, BufferError):
        if isinstance(value, GObject.Object):
            return int(native.cost_in_bytes(value))
        return sys.getsizeof(value)
